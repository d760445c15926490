//! The Markov chain choice model (Blanchet, Gallego and Goyal; Feldman, 2015, chapter 2).
//!
//! A large chain that customers soon leave is solved by iteration, and any other by elimination.

mod dense;
pub mod reduction;
mod sparse;
pub mod transitions;

use super::ChoiceModel;
use crate::base::error::{Error, Result};
use crate::base::watch::Watch;
use reduction::Reduction;
use transitions::Transitions;

/// A sparse chain up to this size can be eliminated however it fills in.
const ALWAYS_SOLVABLE: usize = 5_000;
/// Up to this size that takes about a second.
const QUICKLY_SOLVABLE: usize = 2_000;
/// The most expected steps for which iteration is ever used.
const LONG_HORIZON: f64 = 2_001.0;
/// Chains up to this size are walked without a look at the clock.
const UNWATCHED: usize = 200;

#[derive(Debug, Clone)]
pub struct MarkovChain {
    first_choice: Vec<f64>,
    transitions: Transitions,
    horizon: Option<f64>,
}

impl MarkovChain {
    /// Fails for a sparse chain that neither method could solve, so that `probabilities` cannot.
    pub fn new(first_choice: Vec<f64>, transitions: Transitions, watch: &Watch) -> Result<Self> {
        let states = first_choice.len();
        let horizon = match transitions.is_dense() {
            true => transitions.horizon(states as f64 / 60.0),
            false => transitions.horizon((states as f64 / 20.0).min(200.0)),
        };
        let mut chain = Self { first_choice, transitions, horizon };
        if horizon.is_none() && !chain.transitions.is_dense() && states > QUICKLY_SOLVABLE {
            let stored = 4 * chain.transitions.stored();
            let eliminate = |most| chain.reduction(|_| false, most).close_all(|_| true, watch);
            let least_exit = chain.transitions.exit.iter().copied().fold(1.0, f64::min);
            if least_exit * LONG_HORIZON >= 1.0 {
                // Many sweeps still beat an elimination that fills in.
                let fills_in = eliminate(200_000 + stored).is_err();
                watch.check_interrupt()?;
                chain.horizon = fills_in.then_some(least_exit.recip());
            } else if states > ALWAYS_SOLVABLE {
                eliminate(2_000_000 + stored)?;
            }
        }
        Ok(chain)
    }

    pub fn first_choice(&self) -> &[f64] {
        &self.first_choice
    }

    pub fn transitions(&self) -> &Transitions {
        &self.transitions
    }

    /// A limit on any customer's expected steps, if it is so short that iteration is quicker.
    pub fn horizon(&self) -> Option<f64> {
        self.horizon
    }

    /// Walks customers on from closed products for at most `sweeps` rounds, and returns where they
    /// stand. `visit` hears of each group that leaves a closed product. An interrupt ends the walk.
    pub fn walk(
        &self,
        offered: &[bool],
        sweeps: usize,
        mut visit: impl FnMut(usize, f64),
        watch: &Watch,
    ) -> Vec<f64> {
        let mut customers = self.first_choice.clone();
        let negligible = 1e-14 * customers.iter().sum::<f64>();
        for _ in 0..sweeps {
            for state in (0..offered.len()).filter(|&state| !offered[state]) {
                visit(state, self.transitions.step(state, &mut customers));
            }
            let mut totals = [0.0; 2];
            offered.iter().zip(&customers).for_each(|(&open, c)| totals[usize::from(open)] += c);
            if totals[0] <= 1e-16 * totals[1].max(negligible) || self.is_interrupted(watch) {
                break;
            }
        }
        customers
    }

    /// The chain, ready for its states to be eliminated. Those that are `kept` cannot be.
    pub fn reduction(&self, kept: impl Fn(usize) -> bool, most_stored: usize) -> Reduction {
        Reduction::new(&self.first_choice, &self.transitions, kept, most_stored)
    }

    pub fn is_interrupted(&self, watch: &Watch) -> bool {
        self.first_choice.len() > UNWATCHED && watch.check_interrupt().is_err()
    }
}

impl ChoiceModel for MarkovChain {
    fn products(&self) -> usize {
        self.first_choice.len()
    }

    fn write_probabilities(
        &self,
        offered: &[bool],
        chances: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        let customers = if self.horizon.is_some() {
            self.walk(offered, usize::MAX, |_, _| {}, watch)
        } else {
            let mut reduction = self.reduction(|state| offered[state], usize::MAX);
            reduction.close_all(|state| !offered[state], watch)?;
            reduction.customers
        };
        for ((chance, &open), first) in chances.iter_mut().zip(offered).zip(customers) {
            *chance = if open { first } else { 0.0 };
        }
        if self.is_interrupted(watch) { Err(Error::Interrupted) } else { Ok(()) }
    }
}
