//! What customers do.

pub mod buydown;
pub mod independent;
pub mod logit;
pub mod markov;
pub mod mixture;
pub mod ranking;

use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;

/// A rule for the chance that a customer buys each product, given the products on offer.
pub trait ChoiceModel: Send + Sync {
    fn products(&self) -> usize;

    /// Writes every product's purchase chance to `chances`. The rest of the mass buys nothing.
    /// It fails only on an interrupt, for which a model listens if this can take seconds.
    fn write_probabilities(
        &self,
        offered: &[bool],
        chances: &mut [f64],
        watch: &Watch,
    ) -> Result<()>;

    fn probabilities(&self, offered: &[bool], watch: &Watch) -> Result<Vec<f64>> {
        let mut chances = vec![0.0; self.products()];
        self.write_probabilities(offered, &mut chances, watch)?;
        Ok(chances)
    }

    fn expected_revenue(&self, revenues: &[f64], offered: &[bool], watch: &Watch) -> Result<f64> {
        Ok(vector::dot(&self.probabilities(offered, watch)?, revenues))
    }
}
