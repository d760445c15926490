//! The refill program: backward induction with a two-dimensional suffix minimum.
//!
//! A day's table reaches, in each account, the most rides that the rest of the month can take. A
//! ride beyond that is never used, so buying it cannot gain, and holding it adds a known cost. The
//! cap therefore never binds, and larger balances act as the cap does.

use super::{Balances, Costs, Fares, most_rides};
use crate::error::Result;
use crate::vector::add_scaled;
use crate::watch::Watch;

/// Choices within this part of the costs at stake count as equally good.
const TIE: f64 = 1e-13;

#[derive(Debug, Clone, Copy, Default)]
struct Day {
    start: usize,
    rows: usize,
    width: usize,
}

/// The optimal policy for one month. Solving again reuses its memory.
#[derive(Debug, Default)]
pub struct Program {
    days: Vec<Day>,
    /// By the balances after refilling: their price plus the expected cost from then on.
    cost: Vec<f64>,
    /// The least `cost` over all balances that are at least as large.
    least: Vec<f64>,
    refill_cost: f64,
    tie: f64,
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Program {
    /// Solves for each day's `chances` of 0, 1, ... rides, with no balance above `caps`.
    pub fn solve(
        &mut self,
        chances: &[&[f64]],
        fares: Fares,
        costs: Costs,
        caps: Balances,
        watch: &Watch,
    ) -> Result<()> {
        self.lay_out(chances, caps);
        self.refill_cost = costs.refill;
        let size = self.days[0].rows * self.days[0].width;
        let counts: Vec<_> = (0..self.days[0].width).map(|count| count as f64).collect();
        let (mut evening, mut line) = (Vec::with_capacity(size), Vec::new());
        for (day, chances) in chances.iter().enumerate().rev() {
            let Day { start, rows, width } = self.days[day];
            if rows * width > 4096 {
                watch.check()?;
            }
            self.evening_costs(day, fares, costs, &counts, &mut evening);
            let cost = &mut self.cost[start..start + rows * width];
            for (discount, row) in cost.chunks_exact_mut(width).enumerate() {
                let paid = fares.discount * discount as f64;
                row.iter_mut().zip(&counts).for_each(|(cost, n)| *cost = paid + fares.regular * n);
            }
            // With the discount account empty, a shortfall continues the regular one below zero.
            let most = most_rides(chances);
            line.clear();
            line.extend((0..most).map(|at| evening[0] + fares.cash * (most - at) as f64));
            line.extend_from_slice(&evening[..width]);
            for (rides, &chance) in chances.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
                let (short, covered) = cost.split_at_mut(rides.min(rows) * width);
                add_scaled(covered, chance, &evening);
                for (discount, row) in short.chunks_exact_mut(width).enumerate() {
                    add_scaled(row, chance, &line[most + discount - rides..]);
                }
            }
            suffix_minima(cost, &mut self.least[start..start + rows * width], width);
        }
        self.tie = TIE * (self.least[0].abs() + fares.cash);
        Ok(())
    }

    fn lay_out(&mut self, chances: &[&[f64]], caps: Balances) {
        let mut usable: usize = chances.iter().map(|chances| most_rides(chances)).sum();
        let mut start = 0;
        self.days.clear();
        for chances in chances {
            let [rows, width] = caps.map(|cap| cap.min(usable) + 1);
            self.days.push(Day { start, rows, width });
            start += rows * width;
            usable -= most_rides(chances);
        }
        if self.cost.len() < start {
            (self.cost, self.least) = (vec![0.0; start], vec![0.0; start]);
        }
    }

    /// The cost of ending `day` with each pair of balances: holding them, and all that follows.
    fn evening_costs(&self, day: usize, fares: Fares, costs: Costs, counts: &[f64], out: &mut Vec<f64>) {
        let Day { rows, width, .. } = self.days[day];
        let nights = (self.days.len() - day) as f64;
        let (start, known_rows, known, cost, least) = match self.days.get(day + 1) {
            Some(next) => (next.start, next.rows, next.width, &self.cost[..], &self.least[..]),
            None => (0, 1, 1, &[0.0][..], &[0.0][..]),
        };
        let per_regular = costs.regular_holding - fares.regular;
        let per_spare_regular = nights * costs.regular_holding - fares.regular;
        out.clear();
        for discount in 0..rows {
            let row = discount.min(known_rows - 1);
            let base = (costs.discount_holding - fares.discount) * row as f64
                + nights * costs.discount_holding * (discount - row) as f64;
            let cells = start + row * known..start + (row + 1) * known;
            let choices = cost[cells.clone()].iter().zip(&least[cells]).zip(counts);
            out.extend(choices.map(|((&stay, &least), regular)| {
                lesser(stay, least + costs.refill) + base + per_regular * regular
            }));
            let last = out[out.len() - 1];
            out.extend(counts[1..=width - known].iter().map(|spare| last + per_spare_regular * spare));
        }
    }

    pub fn days(&self) -> usize {
        self.days.len()
    }

    /// The number of balances of each account in a day's table.
    pub fn shape(&self, day: usize) -> Balances {
        [self.days[day].rows, self.days[day].width]
    }

    /// The expected cost of the month, from empty accounts.
    pub fn expected_cost(&self) -> f64 {
        lesser(self.cost[0], self.least[0] + self.refill_cost).max(0.0)
    }

    /// The best balances to refill to. A refill that gains nothing is not made.
    pub fn refill(&self, day: usize, balances: Balances) -> Balances {
        let Day { start, rows, width } = self.days[day];
        let (mut discount, mut regular) = (balances[0].min(rows - 1), balances[1].min(width - 1));
        let mut at = start + discount * width + regular;
        let goal = self.least[at] + self.tie;
        if self.cost[at] <= goal + self.refill_cost {
            return balances;
        }
        while discount + 1 < rows && self.cost[at] > goal && self.least[at + width] <= goal {
            (discount, at) = (discount + 1, at + width);
        }
        while regular + 1 < width && self.cost[at] > goal {
            (regular, at) = (regular + 1, at + 1);
        }
        [discount.max(balances[0]), regular.max(balances[1])]
    }
}

fn suffix_minima(cost: &[f64], least: &mut [f64], width: usize) {
    let mut below = &cost[cost.len() - width..];
    for (cost, least) in cost.rchunks_exact(width).zip(least.rchunks_exact_mut(width)) {
        let mut running = f64::INFINITY;
        for ((least, &cost), &below) in least.iter_mut().zip(cost).zip(below).rev() {
            running = lesser(running, lesser(cost, below));
            *least = running;
        }
        below = least;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_that_binds_raises_the_cost() {
        let chances = [&[0.2, 0.1, 0.5, 0.1, 0.1][..]; 30];
        let (fares, costs) = ([0.5, 0.9, 1.0].into(), [2.0, 0.007, 0.003].into());
        let mut program = Program::default();
        for (cap, cost, tolerance) in [(usize::MAX, 35.483783, 1e-6), (20, 36.287, 1e-3)] {
            program.solve(&chances, fares, costs, [cap; 2], &Watch::unlimited()).unwrap();
            assert!((program.expected_cost() - cost).abs() < tolerance);
        }
    }
}
