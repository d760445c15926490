//! Which products to offer.

pub mod bounds;
mod buydown;
mod crossing;
mod dinkelbach;
pub mod enumerate;
pub mod frontier;
mod independent;
pub mod logit;
mod markov;
pub mod mixture;
mod ranking;
pub mod rules;
pub mod search;

use std::any::Any;

use crate::error::Result;
use crate::models::ChoiceModel;
use crate::watch::Watch;
use bounds::{Oracle, Surplus};
use frontier::Frontier;
use rules::{Fixed, Rules};
use search::Effort;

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

    /// The better set and the tighter bound of two answers to one problem.
    pub fn merged(self, other: Self) -> Self {
        let bound = self.upper_bound.min(other.upper_bound);
        let best = if other.revenue >= self.revenue { other } else { self };
        Self { upper_bound: bound.max(best.revenue), ..best }
    }
}

/// What problems ask of a model besides its probabilities. Revenues may be negative.
///
/// A model must give `best_within`, `flips` and `chance_range`. The rest only make it faster.
pub trait Solvable: ChoiceModel + Any {
    /// A set that keeps `fixed`, and a bound on all such sets, without a search.
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment>;

    /// Returns the set's revenue, and writes an estimate of what opening or closing each product gains.
    fn flips(&self, revenues: &[f64], offered: &[bool], gains: &mut [f64]) -> f64;

    /// Limits on each free product's chance in the sets that keep `fixed` and offer it.
    /// `(0, 1)` is always right; tighter ones make searches shorter.
    fn chance_range(&self, fixed: Fixed) -> Vec<(f64, f64)>;

    /// As `flips`. A model for which that can take seconds listens for an interrupt.
    fn watched_flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        _: &Watch,
    ) -> Result<f64> {
        Ok(self.flips(revenues, offered, gains))
    }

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

    /// The set that earns the most. At the time limit a search returns its best, with a bound.
    pub fn best_set(
        &self,
        revenues: &[f64],
        rules: &Rules,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Assortment> {
        let mut relaxed = None;
        if rules.limits.is_empty() {
            let found = self.best_within(revenues, rules.fixed(), watch)?;
            if effort.is_content(&found) {
                return Ok(found);
            }
            relaxed = Some(found);
        }
        if let Some(found) = self.own_method(revenues, rules, effort, watch)? {
            return Ok(relaxed.into_iter().fold(found, |found, relaxed| relaxed.merged(found)));
        }
        search::best_set(self, revenues, rules, effort, watch)
    }

    /// The best sets as a common charge on every sale grows from zero.
    pub fn frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Frontier> {
        match self.own_frontier(revenues, watch)? {
            Some(frontier) => Ok(frontier),
            None => crossing::frontier(self, revenues, watch),
        }
    }
}
