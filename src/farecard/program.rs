//! The refill program: backward induction with a two-dimensional suffix minimum.
//!
//! A day's table reaches, in each account, the most rides that the rest of the month can take. A
//! ride beyond that is never used, so buying it cannot gain, and holding it adds a known cost. The
//! cap therefore never binds, and larger balances act as the cap does.

use super::sweep::{BEST, LANES, MORE_DISCOUNT, STAY, Sweep};
use super::{Balances, Costs, Fares, most_rides};
use crate::base::error::Result;
use crate::base::watch::Watch;

#[derive(Debug, Clone, Copy)]
struct Day {
    start: usize,
    rows: usize,
    width: usize,
}

/// The optimal policy for one month, in one byte for each day and pair of balances.
#[derive(Debug)]
pub struct Program {
    days: Vec<Day>,
    marks: Vec<u8>,
    /// The expected cost of the month, from empty accounts.
    pub expected_cost: f64,
}

impl Program {
    /// Solves for each day's `chances` of 0, 1, ... rides, for balances up to `caps` at least.
    pub fn solve(
        chances: &[&[f64]],
        fares: Fares,
        costs: Costs,
        caps: Balances,
        watch: &Watch,
    ) -> Result<Self> {
        let mut usable: usize = chances.iter().map(|chances| most_rides(chances)).sum();
        let (mut days, mut start) = (Vec::with_capacity(chances.len()), 0);
        for chances in chances {
            let [rows, width] = caps.map(|cap| cap.min(usable) + 1);
            let width = width.next_multiple_of(LANES);
            days.push(Day { start, rows, width });
            start += rows * width;
            usable -= most_rides(chances);
        }
        let most = chances.iter().map(|chances| most_rides(chances)).fold(0, usize::max);
        let mut sweep = Sweep::new(fares, costs, [days[0].rows, days[0].width], most);
        let mut marks = vec![0; start];
        for (day, chances) in days.iter().zip(chances).rev() {
            let cells = day.rows * day.width;
            if cells > 1 << 14 {
                watch.report_fraction(start - day.start, start);
                watch.check()?;
            }
            let chances = &chances[..=most_rides(chances)];
            sweep.step_back([day.rows, day.width], chances, &mut marks[day.start..][..cells]);
        }
        Ok(Self { days, marks, expected_cost: sweep.cost_from_empty() })
    }

    pub fn days(&self) -> usize {
        self.days.len()
    }

    /// The number of balances of each account in a day's table.
    pub fn shape(&self, day: usize) -> Balances {
        [self.days[day].rows, self.days[day].width]
    }

    /// The best balances to refill to. A refill that gains nothing is not made.
    pub fn refill(&self, day: usize, balances: Balances) -> Balances {
        let Day { start, rows, width } = self.days[day];
        let (mut discount, mut regular) = (balances[0].min(rows - 1), balances[1].min(width - 1));
        let mark = |discount: usize, regular: usize| self.marks[start + discount * width + regular];
        if mark(discount, regular) & STAY != 0 {
            return balances;
        }
        while mark(discount, regular) & (BEST | MORE_DISCOUNT) == MORE_DISCOUNT {
            discount += 1;
        }
        while regular + 1 < width && mark(discount, regular) & BEST == 0 {
            regular += 1;
        }
        [discount.max(balances[0]), regular.max(balances[1])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_that_binds_raises_the_cost() {
        let chances = [&[0.2, 0.1, 0.5, 0.1, 0.1][..]; 30];
        let (fares, costs) =
            (Fares { discount: 0.5, regular: 0.9, cash: 1.0 }, [2.0, 0.007, 0.003].into());
        for (cap, cost, tolerance) in [(usize::MAX, 35.483783, 1e-6), (20, 36.287, 1e-3)] {
            let program = Program::solve(&chances, fares, costs, [cap; 2], &Watch::unlimited());
            assert!((program.unwrap().expected_cost - cost).abs() < tolerance);
        }
    }
}
