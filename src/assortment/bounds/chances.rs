//! The penalized problem of any model, through its best set.
//!
//! If an offered product's chance lies in `[low, high]`, a penalty `λ` on offering it costs at least
//! `λ / high` a sale, and a reward brings at most `-λ / low`. So penalties fold into revenues.

use crate::assortment::oracle::{Maximum, Oracle};
use crate::assortment::rules::Fixed;
use crate::assortment::solvable::Solvable;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A reward is simply granted if the chance can vary by more than this factor.
const WIDEST: f64 = 3.0;
const RAREST: f64 = 1e-30;

pub struct ByChances<'a> {
    model: &'a dyn Solvable,
    revenues: &'a [f64],
    fixed: Fixed<'a>,
    ranges: Vec<(f64, f64)>,
}

impl<'a> ByChances<'a> {
    pub fn new(
        model: &'a dyn Solvable,
        revenues: &'a [f64],
        fixed: Fixed<'a>,
        watch: &Watch,
    ) -> Self {
        Self { model, revenues, fixed, ranges: model.chance_range(fixed, watch) }
    }

    /// The chance by which a product's penalty is divided, unless it is a reward that is granted.
    fn divisor(&self, product: usize, penalty: f64) -> Option<f64> {
        match self.ranges[product] {
            (_, high) if penalty >= 0.0 => Some(high.max(RAREST)),
            (low, high) => (low >= RAREST && high <= WIDEST * low).then_some(low),
        }
    }
}

impl Oracle for ByChances<'_> {
    fn maximize(
        &self,
        penalties: &[f64],
        _: f64,
        point: &mut [f64],
        watch: &Watch,
    ) -> Result<Maximum> {
        let (mut net, mut granted) = (self.revenues.to_vec(), 0.0);
        for product in self.fixed.free(point.len()) {
            match self.divisor(product, penalties[product]) {
                Some(chance) => net[product] -= penalties[product] / chance,
                None => granted -= penalties[product],
            }
        }
        let best = self.model.best_within(&net, self.fixed, watch)?;
        let chances = self.model.probabilities(&best.offered, watch)?;
        for product in self.fixed.free(point.len()) {
            point[product] =
                self.divisor(product, penalties[product]).map_or(1.0, |d| chances[product] / d);
        }
        Ok(Maximum { reached: best.revenue, bound: best.upper_bound } + Maximum::exact(granted))
    }
}
