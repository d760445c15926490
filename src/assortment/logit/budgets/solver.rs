//! Shares a budget out from the root down, by a knapsack at each node's own threshold.

use super::plan::Plan;
use super::tables::Table;
use crate::assortment::dinkelbach;
use crate::assortment::logit::pruning;
use crate::base::error::{Error, Result};
use crate::base::vector;
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::models::logit::{LogitTree, ROOT};

/// The most entries in a knapsack's table.
const MOST_ENTRIES: usize = 100_000_000;

pub struct Solution {
    /// The best revenue that the tables allow.
    pub revenue: f64,
    pub offered: Vec<bool>,
    /// What each nest was given to spend.
    pub shares: Vec<usize>,
}

/// What a node's budget is spent on.
#[derive(Default)]
struct Spending {
    total: Mass,
    slots: Vec<usize>,
    /// Each open nest, with its budget and its chosen point.
    nests: Vec<(usize, usize, Mass)>,
}

pub struct Solver<'a> {
    tree: &'a LogitTree,
    /// By slot.
    revenues: &'a [f64],
    plan: &'a Plan,
    tables: Vec<Table>,
    nests: Vec<Vec<usize>>,
}

impl<'a> Solver<'a> {
    pub fn new(
        tree: &'a LogitTree,
        revenues: &'a [f64],
        plan: &'a Plan,
        tables: Vec<Table>,
    ) -> Self {
        let mut nests = vec![Vec::new(); tables.len()];
        (ROOT + 1..tables.len()).for_each(|at| nests[tree.nodes()[at].parent].push(at));
        Self { tree, revenues, plan, tables, nests }
    }

    /// Some set is known to earn more than `floor`.
    pub fn solve(&self, floor: f64, watch: &Watch) -> Result<Solution> {
        let nodes = self.tree.nodes();
        let (outside, budget) = (nodes[ROOT].no_purchase, self.plan.budgets[ROOT].unwrap_or(0));
        let best_at = |z| {
            let spending = self.spend(ROOT, budget, z, outside, watch)?;
            Ok(((spending.total + Mass::outside(outside)).revenue, spending))
        };
        let (revenue, root) = dinkelbach::iterate((floor, Spending::default()), best_at, watch)?;
        let mut offered = vec![false; self.revenues.len()];
        let mut shares = vec![0; nodes.len()];
        let mut open = vec![(revenue, root)];
        while let Some((above, Spending { slots, nests, .. })) = open.pop() {
            slots.into_iter().for_each(|slot| offered[self.tree.product(slot)] = true);
            for (nest, share, chosen) in nests {
                let exponent = nodes[nest].dissimilarity;
                let threshold =
                    pruning::threshold(&nodes[nest], above, chosen.revenue) * (1.0 - 1e-13);
                let counted = self.plan.budgets[nodes[nest].parent].is_some();
                let budget = if counted { share } else { self.plan.budgets[nest].unwrap_or(0) };
                shares[nest] = budget;
                let unit = chosen.weight.powf(exponent.recip());
                open.push((threshold, self.spend(nest, budget, threshold, unit, watch)?));
            }
        }
        Ok(Solution { revenue, offered, shares })
    }

    /// Maximizes `Σ V (R - threshold)` over a node's children. Weights near `unit` keep their digits.
    fn spend(
        &self,
        at: usize,
        budget: usize,
        threshold: f64,
        unit: Weight,
        watch: &Watch,
    ) -> Result<Spending> {
        let node = &self.tree.nodes()[at];
        let worth = |mass: Mass| {
            mass.weight.over(unit).clamp(1e-200, 1e150) * (mass.revenue - threshold).max(0.0)
        };
        let own = |slot: usize| Mass {
            weight: self.tree.weight(node, slot),
            revenue: self.revenues[slot],
        };
        let point = |nest: usize, share: usize| {
            let hull = &self.tables[nest][share];
            hull[hull.partition_point(|piece| piece.below > threshold) - 1].line
        };
        // Products of one size form one item, whose options are the best so many of them.
        let mut members: Vec<_> = self.plan.members[at]
            .iter()
            .map(|&(slot, size)| (size, worth(own(slot)), slot))
            .collect();
        members.retain(|member| member.1 > 0.0);
        members.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let runs: Vec<_> = members.chunk_by(|a, b| a.0 == b.0).collect();
        let mut items: Vec<Vec<(usize, f64)>> = Vec::new();
        for run in &runs {
            let sums = run.iter().scan((0, 0.0), |sum, member| {
                Some((sum.0 + member.0, sum.1 + member.1)).inspect(|&next| *sum = next)
            });
            items.push([(0, 0.0)].into_iter().chain(sums).collect());
        }
        for &nest in &self.nests[at] {
            items.push(
                (0..self.tables[nest].len())
                    .map(|share| (share, worth(point(nest, share))))
                    .collect(),
            );
        }
        let picks = knapsack(&items, budget, watch)?;

        let mut spending = Spending::default();
        for (run, &count) in runs.iter().zip(&picks) {
            let taken = if run[0].0 == 0 { run } else { &run[..count] };
            spending.slots.extend(taken.iter().map(|member| member.2));
        }
        spending.total = spending.slots.iter().fold(Mass::EMPTY, |sum, &slot| sum + own(slot));
        for (&nest, &share) in self.nests[at].iter().zip(&picks[runs.len()..]) {
            let chosen = point(nest, share);
            if !chosen.weight.is_zero() {
                spending.total += chosen;
                spending.nests.push((nest, share, chosen));
            }
        }
        Ok(spending)
    }
}

/// Picks one `(size, worth)` option of each item, by position. Sizes rise from zero within an item.
fn knapsack(items: &[Vec<(usize, f64)>], budget: usize, watch: &Watch) -> Result<Vec<usize>> {
    let width = 1 + budget.min(items.iter().map(|options| options[options.len() - 1].0).sum());
    if (items.len() + 1).saturating_mul(width) > MOST_ENTRIES {
        return Err(Error::TimeLimit);
    }
    let mut best = vec![0.0; (items.len() + 1) * width];
    for (at, options) in items.iter().enumerate() {
        let (before, after) = best[at * width..(at + 2) * width].split_at_mut(width);
        let mut known = -1.0;
        for &(size, worth) in options.iter().take_while(|option| option.0 < width) {
            if worth > std::mem::replace(&mut known, worth) {
                vector::raise_to(&mut after[size..], before, worth);
            }
        }
        if width * options.len() > 1 << 14 {
            watch.check()?;
        }
    }
    let (mut picks, mut left) = (vec![0; items.len()], width - 1);
    for (at, options) in items.iter().enumerate().rev() {
        // Of options that tie in rounded sums, the one worth more to its own item wins.
        let fitting = options.iter().enumerate().take_while(|(_, option)| option.0 <= left);
        let totals = fitting
            .map(|(pick, &(size, worth))| ((best[at * width + left - size] + worth, worth), pick));
        picks[at] = totals.fold(((-1.0, 0.0), 0), |a, b| if b.0 > a.0 { b } else { a }).1;
        left -= options[picks[at]].0;
    }
    Ok(picks)
}
