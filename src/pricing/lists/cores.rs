//! Where to look for a good list first.

use super::dual::Oracle;
use super::graph::Graph;
use super::majorant::Outlook;
use super::refine::review;
use super::relaxation::{Branch, Relaxation};
use super::task::{Best, Task};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A small part of a branch in which a good list is likely: about `size` options beyond one list,
/// which lose least at the best multipliers for the tangents.
pub fn core(
    task: &Task,
    whole: &Branch,
    best: &mut Best,
    size: usize,
    watch: &Watch,
) -> Result<Option<Branch>> {
    let (shop, links, mut branch) = (task.shop, &task.links[..], whole.clone());
    if !branch.node.settle(shop, links, watch)? || branch.node.variables.is_empty() {
        return Ok(None);
    }
    for round in 0.. {
        if branch.spans(shop, links).is_none() {
            break;
        }
        let outlook = Outlook::new(shop, links, &branch.node, None);
        let (level, graph) = (best.value, Graph::new(&branch.node, links));
        let relaxation = Relaxation::new(task, &branch, &outlook, f64::NEG_INFINITY);
        let (mut oracle, rows) = (Oracle::new(&graph, watch), Vec::from_iter(&relaxation.rows));
        let dual = oracle.minimize(&rows, &relaxation.aims, &relaxation.recalled(&branch), 1e-7)?;
        let (multipliers, mix) = relaxation.seated(&branch, &dual.multipliers);
        review(task, &branch, &relaxation, &dual, &mix, best);
        let leader = &dual.columns[dual.blend[0].0].choice;
        let merit =
            |choice: &[u32]| relaxation.merit(&mix, &branch.node.evaluate(shop, links, choice).1);
        let (now, mut step) = (merit(&branch.node.anchor), leader.clone());
        // Tangents overshoot, so a step that does not gain is halved.
        let mut moved: Vec<_> =
            branch.node.places().filter(|&at| step[at] != branch.node.anchor[at]).collect();
        let known = if level.is_finite() { level.abs() } else { 0.0 };
        let enough = 1e-4 * (now - relaxation.merit(&[], &[])).abs().max(known);
        let mut gain = merit(&step) - now;
        while gain <= 0.0 && moved.len() > 1 && relaxation.is_curved {
            let back = moved.iter().skip(1).step_by(2);
            back.for_each(|&at| step[at] = branch.node.anchor[at]);
            moved = moved.into_iter().step_by(2).collect();
            gain = merit(&step) - now;
        }
        let done = round >= 12 || gain <= enough || dual.bound < 0.0;
        let mut losses = if done { oracle.losses(&rows, &dual.multipliers).1 } else { Vec::new() };
        if done {
            let lists = dual.blend.iter().map(|&(at, _)| &dual.columns[at].choice);
            lists.flatten().for_each(|&slot| losses[slot as usize] = -1.0);
            let mut order = Vec::from_iter(0..losses.len());
            let count =
                (losses.iter().filter(|&&loss| loss < 0.0).count() + size).min(order.len() - 1);
            order.select_nth_unstable_by(count, |&a, &b| losses[a].total_cmp(&losses[b]));
            order[..=count].iter().for_each(|&slot| losses[slot] = -1.0);
        }
        (branch.multipliers, branch.mix) = (multipliers, mix);
        branch.node.anchor = if done { leader.clone() } else { step };
        if done {
            branch.depth = 1;
            return Ok(branch.node.retain(|_, slot| losses[slot] < 0.0).then_some(branch));
        }
    }
    Ok(None)
}
