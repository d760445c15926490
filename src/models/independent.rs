//! Demand that does not depend on what else is offered.

use super::ChoiceModel;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Each product's chance of being bought, if it is offered.
#[derive(Debug, Clone)]
pub struct Independent(pub Vec<f64>);

impl ChoiceModel for Independent {
    fn products(&self) -> usize {
        self.0.len()
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64], _: &Watch) -> Result<()> {
        for ((chance, &open), &demand) in chances.iter_mut().zip(offered).zip(&self.0) {
            *chance = if open { demand } else { 0.0 };
        }
        Ok(())
    }
}
