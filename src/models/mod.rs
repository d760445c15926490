//! What customers do.

pub mod buydown;
pub mod independent;
pub mod logit;
pub mod markov;
pub mod mixture;
pub mod ranking;
pub mod weight;

use crate::vector;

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

    fn expected_revenue(&self, revenues: &[f64], offered: &[bool]) -> f64 {
        vector::dot(&self.probabilities(offered), revenues)
    }
}
