//! What a rider buys and how she pays under a policy: on given rides, and in expectation.

use super::program::Program;
use super::{Balances, Fares};

/// Refills, rides bought for each account, and rides taken from each account and in cash.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Usage {
    pub refills: f64,
    pub bought: [f64; 2],
    pub taken: [f64; 3],
}

impl Usage {
    /// What the operator keeps: regular rides that are not taken are refunded.
    pub fn spending(&self, fares: Fares) -> f64 {
        fares.discount * self.bought[0] + fares.regular * self.taken[1] + fares.cash * self.taken[2]
    }

    pub fn to_array(self) -> [f64; 6] {
        let Self { refills, bought, taken } = self;
        [refills, bought[0], bought[1], taken[0], taken[1], taken[2]]
    }

    fn refill(&mut self, program: &Program, day: usize, before: Balances, weight: f64) -> Balances {
        let after = program.refill(day, before);
        if after != before {
            self.refills += weight;
            self.bought[0] += weight * (after[0] - before[0]) as f64;
            self.bought[1] += weight * (after[1] - before[1]) as f64;
        }
        after
    }

    fn ride(&mut self, balances: Balances, rides: usize, weight: f64) -> Balances {
        let discount = rides.min(balances[0]);
        let regular = (rides - discount).min(balances[1]);
        for (total, count) in
            self.taken.iter_mut().zip([discount, regular, rides - discount - regular])
        {
            *total += weight * count as f64;
        }
        [balances[0] - discount, balances[1] - regular]
    }
}

/// Follows the policy from empty accounts through a month of `rides`, which ends with the program's
/// last day. `nightly` hears the totals so far after each day.
pub fn replay(program: &Program, rides: &[i64], mut nightly: impl FnMut(&Usage)) -> Usage {
    let (mut usage, mut balances) = (Usage::default(), [0, 0]);
    for (day, &rides) in (program.days() - rides.len()..).zip(rides) {
        balances = usage.refill(program, day, balances, 1.0);
        balances = usage.ride(balances, rides as usize, 1.0);
        nightly(&usage);
    }
    usage
}

/// The expected usage of a month from empty accounts, by carrying the chance of each state forward.
pub fn expected(program: &Program, chances: &[&[f64]]) -> Usage {
    let [rows, width] = program.shape(0);
    let (mut today, mut tomorrow) = (vec![0.0; rows * width], vec![0.0; rows * width]);
    let mut usage = Usage::default();
    today[0] = 1.0;
    for (day, chances) in chances.iter().enumerate() {
        for (at, mass) in today.iter_mut().enumerate().filter(|(_, mass)| **mass > 0.0) {
            let mass = std::mem::take(mass);
            let balances = usage.refill(program, day, [at / width, at % width], mass);
            for (rides, chance) in chances.iter().enumerate() {
                let [discount, regular] = usage.ride(balances, rides, mass * chance);
                tomorrow[discount * width + regular] += mass * chance;
            }
        }
        std::mem::swap(&mut today, &mut tomorrow);
    }
    usage
}
