//! Trees of any depth under limits on the count in all or under any node: exact.
//!
//! Tables of hulls go up the tree, and a knapsack shares the budget out on the way down. Most nests
//! get few products, so a nest's table is exact only up to a depth and optimistic beyond it. Depths
//! grow until the optimistic entries go unused.

mod plan;
mod solver;
mod tables;

use super::pruning;
use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::revenue;
use crate::assortment::rules::{Room, Rules};
use crate::base::error::{Error, Result};
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, Node};
use plan::Plan;
use solver::{Solution, Solver};

/// Trees up to this size are done in moments, with two levels and with more.
const SMALL: [usize; 2] = [20_000, 300];

pub fn best_set(
    tree: &LogitTree,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let Some(plan) = Plan::new(tree, revenues, rules) else { return Ok(None) };
    let by_slot = tree.by_slot(revenues);
    let mut earning = vec![0.0; revenues.len()];
    plan.members
        .iter()
        .flatten()
        .for_each(|&(slot, _)| earning[tree.product(slot)] = by_slot[slot]);
    let free = pruning::best_set(tree, &earning, watch)?;
    if Room::after(rules, &free.offered).is_kept() {
        return Ok(Some(free));
    }
    // A good set raises the least threshold that matters, and stands in if time runs out.
    let mut known = if revenues.len() <= SMALL[usize::from(!tree.has_two_levels_at_most())] {
        trimmed(tree, revenues, rules, &free)
    } else {
        revenue::best_set(tree, revenues, rules, Effort::QUICK, watch)?
    };
    let shallow = |node: &Node| {
        if plan.budgets[node.parent].is_some() && !node.has_nests { 0 } else { usize::MAX }
    };
    let mut depths: Vec<_> = tree.nodes().iter().map(shallow).collect();
    while known.upper_bound > known.revenue * (1.0 + 1e-11) {
        let floor = known.revenue * (1.0 - 1e-9);
        let solved = tables::tables(tree, &by_slot, &plan, &depths, floor, watch)
            .and_then(|tables| Solver::new(tree, &by_slot, &plan, tables).solve(floor, watch));
        let Solution { revenue: upper_bound, offered, shares } = match solved {
            Err(Error::TimeLimit) => break,
            solved => solved?,
        };
        let revenue = tree.revenue(revenues, &offered);
        known = known.merged(Assortment { offered, revenue, upper_bound, method: "budgets" });
        if depths.iter().zip(&shares).any(|(depth, share)| share > depth) {
            depths
                .iter_mut()
                .zip(shares)
                .for_each(|(depth, share)| *depth = (*depth).max(share + share / 2 + 2));
        } else if depths.iter().any(|&depth| depth < usize::MAX) {
            depths.fill(usize::MAX);
        } else {
            break;
        }
    }
    Ok((effort.is_content(&known) || watch.should_stop())
        .then_some(Assortment { method: "budgets", ..known }))
}

/// The best sellers of the unconstrained optimum that fit.
fn trimmed(tree: &LogitTree, revenues: &[f64], rules: &Rules, free: &Assortment) -> Assortment {
    let chances = tree.chances(&free.offered);
    let score = |j: usize| chances[j] * (revenues[j] - 0.8 * free.revenue);
    let mut order: Vec<_> =
        (0..revenues.len()).filter(|&j| free.offered[j]).map(|j| (score(j), j)).collect();
    // Only a stretch at the head needs to be in order, as a rough set will do.
    let head = (2 * rules.most_free(rules.fixed(), revenues.len())).min(order.len() - 1);
    order
        .select_nth_unstable_by(head, |a, b| b.0.total_cmp(&a.0))
        .0
        .sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut offered = vec![false; revenues.len()];
    Room::after(rules, &offered).fill(&mut offered, order.iter().map(|entry| entry.1));
    let revenue = tree.revenue(revenues, &offered);
    Assortment { offered, revenue, upper_bound: free.upper_bound, method: "budgets" }
}
