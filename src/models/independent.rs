//! Demand that does not depend on what else is offered.

use super::ChoiceModel;

/// Each product's chance of being bought, if it is offered.
#[derive(Debug, Clone)]
pub struct Independent(pub Vec<f64>);

impl ChoiceModel for Independent {
    fn products(&self) -> usize {
        self.0.len()
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64]) {
        for ((chance, &open), &demand) in chances.iter_mut().zip(offered).zip(&self.0) {
            *chance = if open { demand } else { 0.0 };
        }
    }
}
