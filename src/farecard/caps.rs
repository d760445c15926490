//! Small tables for a rider who starts the month with nothing and has the same chances every day.
//!
//! Let a rider who refills an account to `n` buy one ride fewer and otherwise act the same. She
//! misses that ride no sooner than the day on which her rides since then reach `n`. Until then she
//! saves its holding cost. If that and its price outweigh the chance of paying cash, however many
//! days are left, then no refill needs to reach `n`.

use super::program::Program;
use super::{Costs, Fares, most_rides};
use crate::base::error::Result;
use crate::base::vector::add_scaled;
use crate::base::watch::Watch;

pub struct Habit<'a> {
    pub chances: Vec<&'a [f64]>,
    /// `unused[j][n]` is the chance that `j + 1` days take at most `n` rides.
    unused: Vec<Vec<f64>>,
}

impl<'a> Habit<'a> {
    pub fn new(chances: &'a [f64], days: usize) -> Self {
        let most = most_rides(chances);
        let mut unused = vec![vec![1.0; most * days + 1]];
        for day in 0..days {
            let mut next = vec![0.0; most * days + 1];
            for (rides, &chance) in chances[..=most].iter().enumerate() {
                add_scaled(&mut next[rides..], chance, &unused[day]);
            }
            unused.push(next);
        }
        unused.remove(0);
        Self { chances: vec![chances; days], unused }
    }

    /// The largest balance worth buying, for a ride that gains `used` if taken and loses `unused`
    /// if not.
    fn cap(&self, used: f64, unused: f64, holding: f64) -> usize {
        let may_gain = |balance: usize| {
            let mut held = 0.0;
            self.unused.iter().any(|chances| {
                let left = chances[balance];
                held += holding * left;
                used * (1.0 - left) > unused * left + held
            })
        };
        let (mut low, mut high) = (0, self.unused[0].len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            if may_gain(middle) { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// Solves the program on all balances that can be reached from empty accounts.
    pub fn solve(&self, fares: Fares, costs: Costs, watch: &Watch) -> Result<Program> {
        watch.check()?;
        let caps = [
            self.cap(fares.cash - fares.discount, fares.discount, costs.discount_holding),
            self.cap(fares.cash - fares.regular, 0.0, costs.regular_holding),
        ];
        Program::solve(&self.chances, fares, costs, caps, watch)
    }
}
