//! The Markov chain choice model (Blanchet, Gallego and Goyal; Feldman, 2015, chapter 2).
//!
//! A large chain that customers soon leave is solved by iteration, and any other by elimination.

mod dense;
pub mod reduction;
mod sparse;
pub mod transitions;

use super::ChoiceModel;
use crate::error::Result;
use crate::watch::Watch;
use reduction::Reduction;
use transitions::Transitions;

/// A sparse chain up to this size can be eliminated however it fills in.
const ALWAYS_SOLVABLE: usize = 5_000;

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
        let chain = Self { first_choice, transitions, horizon };
        if horizon.is_none() && !chain.transitions.is_dense() && states > ALWAYS_SOLVABLE {
            let most_stored = 2_000_000 + 4 * chain.transitions.stored();
            Reduction::new(&chain, |_| false, most_stored).close_all(|_| true, watch)?;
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
    /// stand. `visit` hears of each group that leaves a closed product.
    pub fn walk(
        &self,
        offered: &[bool],
        sweeps: usize,
        mut visit: impl FnMut(usize, f64),
    ) -> Vec<f64> {
        let mut customers = self.first_choice.clone();
        let negligible = 1e-14 * customers.iter().sum::<f64>();
        for _ in 0..sweeps {
            for state in (0..offered.len()).filter(|&state| !offered[state]) {
                visit(state, self.transitions.step(state, &mut customers));
            }
            let mut totals = [0.0; 2];
            offered.iter().zip(&customers).for_each(|(&open, c)| totals[usize::from(open)] += c);
            if totals[0] <= 1e-16 * totals[1].max(negligible) {
                break;
            }
        }
        customers
    }
}

impl ChoiceModel for MarkovChain {
    fn products(&self) -> usize {
        self.first_choice.len()
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64]) {
        let customers = if self.horizon.is_some() {
            self.walk(offered, usize::MAX, |_, _| {})
        } else {
            let mut reduction = Reduction::new(self, |state| offered[state], usize::MAX);
            // With no limit on time or memory, nothing can fail.
            _ = reduction.close_all(|state| !offered[state], &Watch::unlimited());
            reduction.customers
        };
        for ((chance, &open), customers) in chances.iter_mut().zip(offered).zip(customers) {
            *chance = if open { customers } else { 0.0 };
        }
    }
}
