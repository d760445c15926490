//! One preference list. A mixture of these is the ranked-list model.

use super::ChoiceModel;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A customer who buys the first offered of this many products.
#[derive(Debug, Clone)]
pub struct Ranking(pub usize);

impl ChoiceModel for Ranking {
    fn products(&self) -> usize {
        self.0
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64], _: &Watch) -> Result<()> {
        chances.fill(0.0);
        if let Some(first) = offered.iter().position(|&open| open) {
            chances[first] = 1.0;
        }
        Ok(())
    }
}
