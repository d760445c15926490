//! The 4-approximation for two levels under a limit on space (Feldman, 2015, section 3.5).
//!
//! A nest's candidates are its single products and the leading runs of its products ranked by
//! `v (r - u) / size`, for every `u` and every cap on a product's size.
//! The LP that picks one candidate a nest has a fixed point `z`
//! in revenue, and at most one nest is split there. Rounding that nest either way gives two sets.

use super::ranks;
use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::rules::{Limit, Room, Rules, State};
use crate::assortment::{dinkelbach, revenue};
use crate::base::error::Result;
use crate::base::hull::{self, Point};
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::models::logit::{LogitTree, ROOT};

/// A nest's candidates grow with the cube of its size.
const LARGEST_NEST: usize = 100;

#[derive(Clone, Copy, Default)]
struct Candidate {
    seen: Point,
    space: f64,
    /// The last product, and the candidate that holds the others. Candidate 0 is empty.
    product: usize,
    rest: usize,
}

/// Only a quick answer takes this way.
pub fn best_set(
    tree: &LogitTree,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let [limit @ Limit { rows: None, sizes: Some(_), .. }] = &rules.limits[..] else {
        return Ok(None);
    };
    let fits = tree.is_standard() && tree.has_two_levels_at_most() && tree.plain().is_faithful;
    let small = tree.nodes().iter().all(|node| node.slots.len() <= LARGEST_NEST);
    if effort.nodes > 0 || !fits || !small || rules.fixed().any(State::In) {
        return Ok(None);
    }
    let mut nests = Vec::new();
    for at in 0..tree.nodes().len() {
        nests.push(candidates(tree, at, revenues, rules, limit, watch)?);
    }
    let outside = Point::of(tree.plain().outside[ROOT], 0.0);
    let best_at = |z| {
        let (picks, split) = relaxation(&nests, z, limit.holds[0]);
        let mut total =
            nests.iter().zip(&picks).fold(outside, |sum, (nest, &pick)| sum + nest[pick].seen);
        if let Some((at, pick, part)) = split {
            let step = nests[at][pick].seen - nests[at][picks[at]].seen;
            total = total + Point { weight: part * step.weight, moment: part * step.moment };
        }
        Ok((total.mean(), (picks, split)))
    };
    let (_, (picks, split)) = dinkelbach::iterate((0.0, (Vec::new(), None)), best_at, watch)?;

    // The bound is that of the general search, whose own quick set may be the better one.
    let mut best = revenue::best_set(tree, revenues, rules, effort, watch)?;
    let alone = split.map(|(at, pick, _)| (at, pick));
    for chosen in [picks.into_iter().enumerate().collect(), Vec::from_iter(alone)] {
        let mut offered = vec![false; revenues.len()];
        for (at, mut pick) in chosen {
            while pick > 0 {
                offered[nests[at][pick].product] = true;
                pick = nests[at][pick].rest;
            }
        }
        if Room::after(rules, &offered).is_kept() {
            let revenue = tree.revenue(revenues, &offered);
            best = best.merged(Assortment {
                offered,
                revenue,
                upper_bound: f64::INFINITY,
                method: "",
            });
        }
    }
    Ok(Some(Assortment { method: "approximate", ..best }))
}

fn candidates(
    tree: &LogitTree,
    at: usize,
    revenues: &[f64],
    rules: &Rules,
    limit: &Limit,
    watch: &Watch,
) -> Result<Vec<Candidate>> {
    let plain = tree.plain();
    let members =
        tree.nodes()[at].slots.clone().map(|slot| (tree.product(slot), plain.weights[slot]));
    let usable = |&(j, weight): &(usize, f64)| {
        weight > 0.0
            && revenues[j] > 0.0
            && rules.fixed().of(j) == State::Free
            && limit.size(j) <= limit.holds[0]
    };
    let mut members: Vec<_> = members.filter(usable).collect();
    members.sort_by(|a, b| limit.size(a.0).total_cmp(&limit.size(b.0)));
    let mut found = vec![Candidate::default()];
    let mut add = |(rest, sum): (usize, Point), (product, weight): (usize, f64)| {
        let sum = sum + Point::of(weight, revenues[product]);
        let space = found[rest].space + limit.size(product);
        found.push(Candidate { seen: tree.seen(plain, at, sum), space, product, rest });
        (found.len() - 1, sum)
    };
    let mut runs = vec![(0, Point::default()); members.len() + 1];
    members.iter().for_each(|&member| _ = add(runs[0], member));
    let per_space = |&(j, weight): &(usize, f64)| Mass {
        weight: Weight::new(weight / limit.size(j).max(1e-100)),
        revenue: revenues[j],
    };
    for smallest in 2..=members.len() {
        let lines: Vec<_> = members[..smallest].iter().map(per_space).collect();
        ranks::sweep(&lines, 0.0, |order, rank| {
            runs[rank + 1] = add(runs[rank], members[order[rank]]);
            Ok(())
        })?;
        watch.check_interrupt()?;
    }
    Ok(found)
}

/// A nest, the candidate that it takes in part, and that part.
type Split = Option<(usize, usize, f64)>;

/// The LP of the multiple-choice knapsack at threshold `z`: each nest's whole candidate, and a split.
fn relaxation(nests: &[Vec<Candidate>], z: f64, mut room: f64) -> (Vec<usize>, Split) {
    let mut steps = Vec::new();
    for (at, nest) in nests.iter().enumerate() {
        let line = |(pick, c): (usize, &Candidate)| {
            (Point { weight: c.space, moment: c.seen.moment - z * c.seen.weight }, pick)
        };
        let mut lines: Vec<_> =
            nest.iter().enumerate().map(line).filter(|line| line.0.weight <= room).collect();
        lines.sort_by(|a, b| a.0.weight.total_cmp(&b.0.weight));
        steps
            .extend(hull::envelope(lines, 0.0).iter().map(|piece| (piece.below, at, piece.line.1)));
    }
    steps.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut picks = vec![0; nests.len()];
    for (_, at, pick) in steps {
        let needed = nests[at][pick].space - nests[at][picks[at]].space;
        if needed > room {
            return (picks, Some((at, pick, room / needed)));
        }
        (picks[at], room) = (pick, room - needed);
    }
    (picks, None)
}
