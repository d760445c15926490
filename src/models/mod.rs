//! What customers do.

pub mod buydown;
pub mod independent;
pub mod logit;
pub mod markov;
pub mod mixture;
pub mod ranking;
pub mod weight;

use crate::error::Result;
use crate::vector;
use crate::watch::Watch;

/// A rule for the chance that a customer buys each product, given the products on offer.
pub trait ChoiceModel: Send + Sync {
    fn products(&self) -> usize;

    /// Writes every product's purchase chance to `chances`. The rest of the mass buys nothing.
    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64]);

    fn probabilities(&self, offered: &[bool]) -> Vec<f64> {
        let mut chances = vec![0.0; self.products()];
        self.write_probabilities(offered, &mut chances);
        chances
    }

    /// As `probabilities`. A model for which that can take seconds listens for an interrupt.
    fn watched_probabilities(&self, offered: &[bool], _: &Watch) -> Result<Vec<f64>> {
        Ok(self.probabilities(offered))
    }

    fn expected_revenue(&self, revenues: &[f64], offered: &[bool]) -> f64 {
        vector::dot(&self.probabilities(offered), revenues)
    }
}
