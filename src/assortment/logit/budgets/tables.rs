//! For each nest and each budget, the upper hull of the points `(V, V R)` of its sets.

use super::plan::Plan;
use crate::assortment::logit::ranks;
use crate::base::error::{Error, Result};
use crate::base::hull::{self, Piece};
use crate::base::least::Least;
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::models::logit::{LogitTree, ROOT};

/// Past this many points in all, the tables would take more than about a gigabyte.
const MOST_PIECES: usize = 30_000_000;

pub type Hull = Vec<Piece<Mass>>;
/// A hull for each budget from zero. The last one serves all larger budgets.
pub type Table = Vec<Hull>;

/// Each nest's table as its parent sees it, for thresholds above `floor`. `revenues` is by slot.
/// Past a nest's depth its table only bounds its sets. Tables that grow too large fail like a time limit.
pub fn tables(
    tree: &LogitTree,
    revenues: &[f64],
    plan: &Plan,
    depths: &[usize],
    floor: f64,
    watch: &Watch,
) -> Result<Vec<Table>> {
    let nodes = tree.nodes();
    let mut builder = Builder { floor, watch, steps: 0 };
    let mut inner: Vec<Option<Table>> = vec![None; nodes.len()];
    let mut outer = vec![Table::new(); nodes.len()];
    let mut stored = 0;
    for (at, node) in nodes.iter().enumerate().skip(ROOT + 1).rev() {
        watch.report_fraction(nodes.len() - at, nodes.len());
        let budget = plan.budgets[at].unwrap_or(0);
        let members = plan.members[at].iter().filter(|member| revenues[member.0] > floor);
        let members: Vec<_> = members
            .map(|&(slot, size)| {
                (Mass { weight: tree.weight(node, slot), revenue: revenues[slot] }, size)
            })
            .collect();
        let depth = if members.iter().all(|member| member.1 == 1) {
            depths[at].min(budget)
        } else {
            budget
        };
        let mut table = builder.products(&members, depth)?;
        if depth < budget.min(members.len()) {
            table.resize(depth + 1, table[table.len() - 1].clone());
            extend_optimistically(&mut table, &members, budget, floor);
        }
        if let Some(nests) = inner[at].take() {
            table = builder.sum(&nests, &table, budget)?;
        }
        if plan.budgets[node.parent].is_none() {
            table.drain(..table.len() - 1);
        }
        let mut last = (Hull::new(), Hull::new());
        for hull in &mut table {
            if *hull != last.0 {
                let seen = hull.iter().map(|piece| piece.line.nested(node.dissimilarity));
                last.1 = hull::envelope(seen, floor);
                last.0.clone_from(hull);
            }
            hull.clone_from(&last.1);
            stored += hull.len();
        }
        if stored > MOST_PIECES {
            return Err(Error::TimeLimit);
        } else if node.parent != ROOT {
            let budget = plan.budgets[node.parent].unwrap_or(0);
            inner[node.parent] = Some(match inner[node.parent].take() {
                Some(siblings) => builder.sum(&siblings, &table, budget)?,
                None => table.clone(),
            });
        }
        outer[at] = table;
    }
    Ok(outer)
}

struct Builder<'a> {
    floor: f64,
    watch: &'a Watch<'a>,
    steps: usize,
}

impl Builder<'_> {
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps < 1 << 16 {
            return Ok(());
        }
        self.steps = 0;
        self.watch.check()
    }

    fn nothing(&self) -> Hull {
        hull::envelope([Mass::EMPTY], self.floor)
    }

    /// The table of a node's own products, given with their sizes.
    fn products(&mut self, members: &[(Mass, usize)], budget: usize) -> Result<Table> {
        let (floor, mut lines) =
            (self.floor, members.iter().map(|member| member.0).collect::<Vec<_>>());
        if members.iter().all(|member| member.1 == 0) {
            lines.sort_by(|a, b| b.revenue.total_cmp(&a.revenue));
            let prefixes = lines
                .iter()
                .scan(Mass::EMPTY, |sum, &line| Some(*sum + line).inspect(|&next| *sum = next));
            return Ok(vec![hull::envelope([Mass::EMPTY].into_iter().chain(prefixes), floor)]);
        } else if members.iter().any(|member| member.1 != 1) {
            let mut table = vec![self.nothing()];
            for &(line, size) in members.iter().filter(|member| member.1 <= budget) {
                let mut own = vec![self.nothing(); size + 1];
                hull::extend(&mut own[size], line, floor);
                table = self.sum(&table, &own, budget)?;
            }
            return Ok(table);
        }
        // The best `b` products at `u` are the top `b` by `v (r - u)`.
        let lines = contenders(lines, budget, floor);
        let mut table = vec![self.nothing()];
        let mut prefixes = vec![Mass::EMPTY];
        ranks::sweep(&lines, floor, |order, rank| {
            if rank < budget {
                let sum = prefixes[rank] + lines[order[rank]];
                if table.len() == rank + 1 {
                    table.push(table[rank].clone());
                    prefixes.push(sum);
                }
                prefixes[rank + 1] = sum;
                hull::extend(&mut table[rank + 1], sum, floor);
            }
            self.spend(1)
        })?;
        Ok(table)
    }

    /// The table of two sets of children together: Minkowski sums over the splits of each budget.
    fn sum(&mut self, left: &Table, right: &Table, budget: usize) -> Result<Table> {
        let (mut table, mut stored) = (Table::new(), 0);
        for total in 0..=budget.min(left.len() + right.len() - 2) {
            let mut best = self.nothing();
            for own in total.saturating_sub(left.len() - 1)..=total.min(right.len() - 1) {
                if own > 0 && total - own + 1 < left.len() && right[own] == right[own - 1] {
                    continue;
                }
                let sums = hull::pairs(&left[total - own], &right[own]).map(|(a, b)| a + b);
                best = self.union(&best, sums);
                self.spend(best.len())?;
            }
            stored += best.len();
            if stored > MOST_PIECES {
                return Err(Error::TimeLimit);
            }
            table.push(best);
        }
        Ok(table)
    }

    fn union(&self, hull: &Hull, others: impl Iterator<Item = Mass>) -> Hull {
        let mut merged = Vec::with_capacity(hull.len() + 8);
        let mut known = hull.iter().map(|piece| piece.line).peekable();
        for other in others {
            while let Some(line) = known.next_if(|line| line.weight.over(other.weight) <= 1.0) {
                hull::extend(&mut merged, line, self.floor);
            }
            hull::extend(&mut merged, other, self.floor);
        }
        known.for_each(|line| hull::extend(&mut merged, line, self.floor));
        merged
    }
}

/// Drops the lines that `budget` others beat at every `u` above `floor`.
fn contenders(mut lines: Vec<Mass>, budget: usize, floor: f64) -> Vec<Mass> {
    if budget == 0 {
        return Vec::new();
    } else if lines.len() <= 2 * budget {
        return lines;
    }
    lines.sort_by(|a, b| b.revenue.total_cmp(&a.revenue));
    // The best heights at `floor` among the dearer lines, as logarithms.
    let mut heights = Least::new((0..budget).map(|_| f64::MIN));
    lines.retain(|line| {
        let height = line.weight.ln() + (line.revenue - floor).ln();
        heights
            .first()
            .filter(|lowest| height > lowest.1)
            .map(|lowest| heights.set(lowest.0, height))
            .is_some()
    });
    lines
}

/// Gives a table of counted products a hull for each further budget that no set rises above.
///
/// For `u ≥ floor`, `v (r - u)` is at most `v (r - floor) / (top - floor)` times `top - u`, where
/// `top` is the highest revenue. So `b` products do no better than one at that revenue with the sum
/// of the `b` greatest such weights, and the same holds after the power `η`.
fn extend_optimistically(table: &mut Table, members: &[(Mass, usize)], budget: usize, floor: f64) {
    let top = members.iter().fold(floor, |top, member| top.max(member.0.revenue));
    let part = |line: Mass| line.weight.times(((line.revenue - floor) / (top - floor)).max(1e-100));
    let mut weights: Vec<_> = members.iter().map(|member| part(member.0)).collect();
    if weights.iter().all(|weight| weight.scale == weights[0].scale) {
        weights.sort_unstable_by_key(|weight| !weight.value.to_bits());
    } else {
        weights.sort_unstable_by(|a, b| b.ln().total_cmp(&a.ln()));
    }
    let (depth, last) = (table.len() - 1, budget.min(weights.len()));
    let mut sum = weights[..depth].iter().fold(Weight::ZERO, |sum, &weight| sum + weight);
    while table.len() <= last {
        // Budgets far past the depth share an entry, which spares the knapsack.
        let end = (table.len() + (table.len() - depth) / 8).min(last);
        sum = weights[table.len() - 1..end].iter().fold(sum, |sum, &weight| sum + weight);
        table.resize(
            end + 1,
            hull::envelope([Mass::EMPTY, Mass { weight: sum, revenue: top }], floor),
        );
    }
}
