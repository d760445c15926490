//! Which products to offer.

pub mod enumerate;
pub mod frontier;
pub mod logit;

use std::any::Any;

use crate::error::Result;
use crate::models::ChoiceModel;
use crate::watch::Watch;
use frontier::Frontier;

/// An offer set, with a proof of its quality.
#[derive(Debug, Clone, PartialEq)]
pub struct Assortment {
    pub offered: Vec<bool>,
    pub revenue: f64,
    /// No feasible set earns more.
    pub upper_bound: f64,
    /// The name of the algorithm that found the set.
    pub method: &'static str,
}

impl Assortment {
    pub fn optimal(offered: Vec<bool>, revenue: f64, method: &'static str) -> Self {
        Self { offered, revenue, upper_bound: revenue, method }
    }
}

/// What every problem asks of a model besides its probabilities.
pub trait Solvable: ChoiceModel + Any {
    /// The set that earns the most. Revenues may be negative.
    fn best_set(&self, revenues: &[f64], watch: &Watch) -> Result<Assortment>;

    /// The best sets as a common charge on every sale grows from zero.
    fn frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Frontier>;
}

impl dyn Solvable {
    /// The model itself, if it is a `T`.
    pub fn downcast<T: Solvable>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
