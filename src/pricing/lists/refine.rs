//! The work at one branch: bound it, and remove the options that the bound rules out.

use super::branching::{Split, split};
use super::dual::{Dual, Oracle};
use super::graph::Graph;
use super::majorant::{Outlook, Row};
use super::nests::sift;
use super::relaxation::{Branch, Relaxation};
use super::task::{Best, Task};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// How near its least a bound is brought, as a part of its distance from the cutoff.
const PRECISION: f64 = 0.02;

/// Offers the promising columns. Gives the list with the most merit, if that is not the anchor,
/// and by how much the rows flatter the blend.
pub fn review(
    task: &Task,
    branch: &Branch,
    relaxation: &Relaxation,
    dual: &Dual,
    mix: &[f64],
    best: &mut Best,
) -> (Option<usize>, f64) {
    let node = &branch.node;
    let keeps = |at: &usize| {
        dual.columns[*at].rows.iter().zip(&relaxation.aims).all(|(x, aim)| *x >= 0.0 || *aim > 0.0)
    };
    let mut kept: Vec<_> = (0..dual.columns.len()).filter(keeps).collect();
    kept.sort_by(|&a, &b| dual.columns[b].rows[0].total_cmp(&dual.columns[a].rows[0]));
    for &at in kept.iter().take(if relaxation.is_curved { 3 } else { 1 }) {
        best.offer(task, node, &dual.columns[at].choice);
    }
    if !relaxation.is_curved || dual.bound < 0.0 {
        return (None, 0.0);
    }
    let mut top = (relaxation.merit(mix, &best.offer(task, node, &node.anchor)), None);
    let mut flattery = dual.bound;
    for &(at, part) in &dual.blend {
        let merit = relaxation.merit(mix, &best.offer(task, node, &dual.columns[at].choice));
        flattery -= part * merit;
        if merit > top.0 + 0.02 * dual.bound {
            top = (merit, Some(at));
        }
    }
    (top.1, flattery)
}

/// Narrows each nest's range to the weights of the lists that keep all rows. Gives the part of
/// the ranges that is left, or `None` if there is no such list.
fn narrow(
    oracle: &mut Oracle,
    outlook: &Outlook,
    relaxation: &Relaxation,
    ranges: &mut [[f64; 2]],
) -> Result<Option<f64>> {
    let mut aims = vec![0.0; relaxation.rows.len() + 1];
    aims[0] = 1.0;
    let (mut starts, mut before, mut after) = ([aims.clone(), aims.clone()], 1e-300, 0.0);
    for (nest, span) in
        outlook.spans.iter().enumerate().filter(|(_, x)| x.high > x.low * (1.0 + 1e-7))
    {
        let mut range = [span.low, span.high];
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            let far = range[1 - side];
            let own = outlook.weight_row(nest, sign, far);
            if own.constant.is_finite() {
                let rows: Vec<&Row> = [&own].into_iter().chain(&relaxation.rows).collect();
                let dual = oracle.minimize(&rows, &aims, &starts[side], 0.03)?;
                if dual.bound < 0.0 {
                    return Ok(None);
                }
                range[side] = (far + sign * dual.bound).clamp(range[0], range[1]);
                starts[side] = dual.multipliers;
            }
        }
        ranges[nest] = range;
        before += 1.0 - span.low / span.high;
        after += (range[1] - range[0]) / span.high;
    }
    Ok(Some(if after > 0.0 { after / before } else { 1.0 }))
}

/// Tightens a branch while that pays. Gives how to split it, or `None` if it holds no better list.
pub fn refine(
    task: &Task,
    branch: &mut Branch,
    best: &mut Best,
    watch: &Watch,
) -> Result<Option<Split>> {
    let (shop, links) = (task.shop, &task.links[..]);
    let mut narrowing = branch.depth.is_multiple_of(8);
    let mut sifting = true;
    for round in 0.. {
        watch.check()?;
        if !branch.node.settle(shop, links, watch)? {
            break;
        }
        if branch.node.options.len() == branch.node.variables.len() {
            best.offer(task, &branch.node, &branch.node.anchor);
            break;
        }
        let Some(spans) = branch.spans(shop, links) else { break };
        let (node, cutoff) = (&branch.node, best.cutoff());
        let outlook = Outlook::new(shop, links, node, Some(spans));
        let relaxation = Relaxation::new(task, branch, &outlook, cutoff);
        let mut marks = vec![true; node.options.len()];
        relaxation.rule_out(node, &mut marks);
        if node.places().any(|place| !marks[node.slots(place)].contains(&true)) {
            break;
        }
        if let Some(forms) = relaxation.parts(&branch.mix).filter(|_| sifting && cutoff.is_finite())
            && let Some(sieve) =
                sift(shop, links, node, &outlook, &forms, cutoff - best.value, watch)?
        {
            branch.bound = branch.bound.min(relaxation.bound(sieve.bound));
            for (range, [low, high]) in branch.ranges.iter_mut().zip(sieve.ranges) {
                *range = [range[0].max(low), range[1].min(high)];
            }
            sifting = false;
            if sieve.bound < 0.0 || !branch.node.retain(|_, slot| marks[slot] && sieve.marks[slot])
            {
                break;
            }
            continue;
        }
        let graph = Graph::new(node, links);
        let (mut oracle, rows) = (Oracle::new(&graph, watch), Vec::from_iter(&relaxation.rows));
        let precision = if cutoff.is_finite() { PRECISION } else { 1e-5 };
        let dual =
            oracle.minimize(&rows, &relaxation.aims, &relaxation.recalled(branch), precision)?;
        let (multipliers, mix) = relaxation.seated(branch, &dual.multipliers);
        let (moved, flattery) = review(task, branch, &relaxation, &dual, &mix, best);
        branch.bound = branch.bound.min(relaxation.bound(dual.bound));
        if dual.bound < 0.0 || branch.bound <= best.cutoff() {
            break;
        }
        let mut fix = |rows: &[&Row], multipliers: &[f64]| {
            let (room, losses) = oracle.losses(rows, multipliers);
            marks.iter_mut().zip(losses).for_each(|(mark, loss)| *mark &= loss <= room);
        };
        fix(&rows, &dual.multipliers);
        if branch.depth == 0 && !node.links.is_empty() {
            rows.iter().skip(1).take(16).for_each(|row| fix(&[row], &[1.0]));
        }
        let removed = marks.iter().filter(|&&mark| !mark).count();
        let mut again = 8 * removed > marks.len() || (best.cutoff() > cutoff && round < 50);
        let flattered = flattery > 0.3 * dual.bound;
        let unmixed = relaxation.is_curved && branch.mix.is_empty() && !mix.is_empty();
        again |= (moved.is_some() && round < if branch.depth == 0 { 8 } else { 1 })
            || (unmixed && round < 50);
        if !again && flattered && narrowing && cutoff.is_finite() {
            let Some(left) = narrow(&mut oracle, &outlook, &relaxation, &mut branch.ranges)? else {
                break;
            };
            (again, narrowing) = (left < 0.97, left < 0.9 && round < 50);
        }
        let chosen = (!again).then(|| split(task, branch, &outlook, &relaxation, &dual, flattered));
        (branch.multipliers, branch.mix) = (multipliers, mix);
        if let Some(at) = moved {
            branch.node.anchor.clone_from(&dual.columns[at].choice);
        }
        if !branch.node.retain(|_, slot| marks[slot]) {
            break;
        }
        if chosen.is_some() {
            return Ok(chosen);
        }
    }
    Ok(None)
}
