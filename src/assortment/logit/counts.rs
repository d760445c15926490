//! MNL under limits on counts that nest in one another: exact, by Dinkelbach's iteration.
//!
//! Such limits form a matroid, so at each threshold `z` it is best to take products by falling
//! `v (r - z)` while they fit.

use crate::assortment::answer::Assortment;
use crate::assortment::dinkelbach;
use crate::assortment::effort::Effort;
use crate::assortment::rules::{Fixed, Limit, Room, Rules, State};
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, ROOT};

pub fn best_set(
    tree: &LogitTree,
    revenues: &[f64],
    rules: &Rules,
    _: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    if tree.nodes().len() > 1
        || !tree.plain().is_faithful
        || !is_laminar(&rules.limits, revenues.len())
    {
        return Ok(None);
    }
    let (weights, fixed) = (&tree.plain().weights, rules.fixed());
    let term = |product: usize| Point::of(weights[product], revenues[product]);
    let forced = (0..fixed.0.len()).filter(|&product| fixed.of(product) == State::In);
    let base =
        forced.clone().fold(Point::of(tree.plain().outside[ROOT], 0.0), |sum, j| sum + term(j));
    let valued = |chosen: Vec<usize>| {
        let total = chosen.iter().fold(base, |sum, &product| sum + term(product));
        (total.mean(), chosen)
    };
    let mut scores = Scores { weights, revenues, fixed, passing: vec![(0, 0); revenues.len()] };
    let (revenue, chosen) = if let [Limit { rows: None, holds, .. }] = &rules.limits[..] {
        let most = holds[0] as usize - forced.count();
        let start = valued(scores.rough_top(most));
        let mut last = start.1.clone();
        let best_at = |z| {
            // As many products as are wanted score at least as much as the worst of the last ones.
            let scored = last.iter().map(|&j| weights[j] * (revenues[j] - z));
            let floor = if last.len() == most { scored.fold(f64::MAX, f64::min) } else { 0.0 };
            let passing = scores.above(z, floor.next_down().max(0.0));
            if passing.len() > most {
                passing.select_nth_unstable(most);
            }
            last = passing.iter().take(most).map(|entry| entry.1 as usize).collect();
            Ok(valued(last.clone()))
        };
        let empty = valued(Vec::new());
        dinkelbach::iterate(if start.0 > empty.0 { start } else { empty }, best_at, watch)?
    } else {
        let best_at = |z| {
            let passing = scores.above(z, 0.0);
            passing.sort_unstable();
            let mut offered = fixed.forced(revenues.len());
            let order = passing.iter().map(|entry| entry.1 as usize);
            Room::after(rules, &offered).fill(&mut offered, order.clone());
            Ok(valued(order.filter(|&product| offered[product]).collect()))
        };
        dinkelbach::iterate(valued(Vec::new()), best_at, watch)?
    };
    let mut offered = fixed.forced(revenues.len());
    chosen.into_iter().for_each(|product| offered[product] = true);
    Ok(Some(Assortment::optimal(offered, revenue, "dinkelbach")))
}

struct Scores<'a> {
    weights: &'a [f64],
    revenues: &'a [f64],
    fixed: Fixed<'a>,
    passing: Vec<(u64, u32)>,
}

impl Scores<'_> {
    /// The free products whose `v (r - z)` exceeds `floor`, with keys that rise as that falls.
    fn above(&mut self, z: f64, floor: f64) -> &mut [(u64, u32)] {
        let mut count = 0;
        for (product, (weight, revenue)) in self.weights.iter().zip(self.revenues).enumerate() {
            let score = weight * (revenue - z);
            self.passing[count] = (!score.to_bits(), product as u32);
            count += usize::from((score > floor) & (self.fixed.of(product) == State::Free));
        }
        &mut self.passing[..count]
    }

    /// A good set of at most `most`, in one pass: the dearest product of each of so many blocks.
    fn rough_top(&self, most: usize) -> Vec<usize> {
        let products = self.revenues.len();
        let block = |at: usize| at * products / most..(at + 1) * products / most;
        let score = |j: usize| self.weights[j] * self.revenues[j] * self.revenues[j].abs();
        let top = |at| {
            block(at)
                .map(|j| (score(j), j))
                .fold((0.0, usize::MAX), |a, b| if b.0 > a.0 { b } else { a })
        };
        (0..most)
            .map(|at| top(at).1)
            .filter(|&j| j < products && self.fixed.of(j) == State::Free)
            .collect()
    }
}

/// Whether all limits count products, and of any two of them one's rows lie within the other's.
fn is_laminar(limits: &[Limit], products: usize) -> bool {
    let refines = |fine: &Limit, coarse: &Limit| {
        let mut homes = vec![None; fine.holds.len()];
        (0..products).all(|j| *homes[fine.row(j)].get_or_insert(coarse.row(j)) == coarse.row(j))
    };
    let nested =
        |at: usize| limits[..at].iter().all(|a| refines(a, &limits[at]) || refines(&limits[at], a));
    limits.iter().all(|limit| limit.sizes.is_none()) && (0..limits.len()).all(nested)
}
