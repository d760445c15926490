//! Reads limits as budgets on the nodes of a tree, where they have that form.

use crate::assortment::rules::{Rules, State, binding};
use crate::models::logit::{LogitTree, ROOT};

/// The largest whole-number limit on space that is worth a table.
const MOST_SPACE: f64 = 300.0;

pub struct Plan {
    /// Each node's slots that could be worth offering, with their sizes.
    pub members: Vec<Vec<(usize, usize)>>,
    /// The most that each node may spend; `None` if neither it nor any ancestor has a limit.
    pub budgets: Vec<Option<usize>>,
}

impl Plan {
    /// `None` unless each limit counts the products under a node, or the only limit is small and whole.
    pub fn new(tree: &LogitTree, revenues: &[f64], rules: &Rules) -> Option<Self> {
        let (nodes, fixed) = (tree.nodes(), rules.fixed());
        let whole = |size: &f64| size.fract() == 0.0;
        let sizes = match &rules.limits[..] {
            _ if fixed.any(State::In) || !tree.is_standard() => return None,
            limits if limits.iter().all(|limit| limit.sizes.is_none()) => None,
            // With two levels the search is the quicker way.
            [only] if only.holds[0] <= MOST_SPACE && !tree.has_two_levels_at_most() => {
                Some(only.sizes.as_ref().filter(|sizes| sizes.iter().all(whole))?)
            }
            _ => return None,
        };
        let members = nodes.iter().map(|node| {
            let worthy = |&slot: &usize| {
                let product = tree.product(slot);
                fixed.of(product) == State::Free
                    && revenues[product] > 0.0
                    && !tree.weight(node, slot).is_zero()
            };
            let sized = |slot| {
                (
                    slot,
                    sizes.map_or(1, |sizes| {
                        sizes[tree.product(slot)].min(2.0 * MOST_SPACE) as usize
                    }),
                )
            };
            node.slots.clone().filter(worthy).map(sized).collect()
        });
        let mut plan = Self { members: members.collect(), budgets: vec![None; nodes.len()] };

        for limit in &rules.limits {
            let mut unplaced = binding(limit, fixed, revenues.len());
            let mut counts = vec![0; unplaced.len()];
            plan.members
                .iter()
                .flatten()
                .for_each(|member| counts[limit.row(tree.product(member.0))] += 1);
            // Under each node: how many members there are, and their least and greatest row.
            let mut spans = vec![(0, usize::MAX, 0); nodes.len()];
            for (at, node) in nodes.iter().enumerate().rev() {
                let join = |a: (usize, usize, usize), b: (usize, usize, usize)| {
                    (a.0 + b.0, a.1.min(b.1), a.2.max(b.2))
                };
                let rows = plan.members[at].iter().map(|member| limit.row(tree.product(member.0)));
                let span @ (count, row, last) =
                    rows.fold(spans[at], |span, row| join(span, (1, row, row)));
                if row == last && count == counts[row] && std::mem::take(&mut unplaced[row]) {
                    plan.budgets[at] =
                        Some(plan.budgets[at].unwrap_or(usize::MAX).min(limit.holds[row] as usize));
                }
                spans[node.parent] = join(spans[node.parent], span);
            }
            let fits = |row: usize| sizes.is_none() && counts[row] as f64 <= limit.holds[row];
            if (0..counts.len()).any(|row| unplaced[row] && counts[row] > 0 && !fits(row)) {
                return None;
            }
        }
        for (at, node) in nodes.iter().enumerate().skip(ROOT + 1) {
            plan.budgets[at] = plan.budgets[at].into_iter().chain(plan.budgets[node.parent]).min();
        }
        for (members, _) in
            plan.members.iter_mut().zip(&plan.budgets).filter(|pair| pair.1.is_none())
        {
            members.iter_mut().for_each(|member| member.1 = 0);
        }
        Some(plan)
    }
}
