//! What a model must tell the problems.

use std::any::Any;

use super::answer::Assortment;
use super::effort::Effort;
use super::frontier::Frontier;
use super::oracle::{Oracle, Surplus};
use super::rules::{Fixed, Rules};
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::{ChoiceModel, mixture};

pub type Mixture = mixture::Mixture<dyn Solvable>;
pub type Segment = mixture::Segment<dyn Solvable>;

/// What problems ask of a model besides its probabilities. Revenues may be negative.
///
/// A model must give `best_within`, `flips` and `chance_range`. The rest only make it faster.
pub trait Solvable: ChoiceModel + Any {
    /// A set that keeps `fixed`, and a bound on all such sets, without a search.
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment>;

    /// Returns the set's revenue, and writes an estimate of what opening or closing each product gains.
    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        watch: &Watch,
    ) -> Result<f64>;

    /// Limits on each free product's chance in the sets that keep `fixed` and offer it.
    /// `(0, 1)` is always right; tighter ones make searches shorter.
    fn chance_range(&self, fixed: Fixed, watch: &Watch) -> Vec<(f64, f64)>;

    /// The answer by a method that is better than the general search, if one fits these rules.
    fn own_method(
        &self,
        _revenues: &[f64],
        _: &Rules,
        _: Effort,
        _: &Watch,
    ) -> Result<Option<Assortment>> {
        Ok(None)
    }

    /// The frontier, if the model has a quicker way to it than through best sets.
    fn own_frontier(&self, _revenues: &[f64], _: &Watch) -> Result<Option<Frontier>> {
        Ok(None)
    }

    /// Bounds revenue less penalties, over sets with at most `most` free products, more tightly
    /// than `chance_range` lets one.
    fn oracle<'a>(
        &'a self,
        _revenues: &'a [f64],
        _: Fixed<'a>,
        _most: usize,
    ) -> Option<Box<dyn Oracle + 'a>> {
        None
    }

    /// If revenue is a ratio `N / D`, bounds `N - z D` less penalties.
    fn surplus<'a>(&'a self, _revenues: &'a [f64], _: Fixed<'a>, _z: f64) -> Option<Surplus<'a>> {
        None
    }
}

impl dyn Solvable {
    /// The model itself, if it is a `T`.
    pub fn downcast<T: Solvable>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
