//! The penalized problem of one segment, which is all that a bound asks of a model.

use crate::base::error::Result;
use crate::base::watch::Watch;

/// One segment's problem at one node of the search.
pub trait Oracle: Sync {
    /// Maximizes the value of a set, or of a blend of sets, less the `penalties` of its free
    /// products, to about `tolerance`. `point` comes as zeros and gets the maximizer.
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        watch: &Watch,
    ) -> Result<Maximum>;
}

/// What an oracle's point reaches, and what no point exceeds.
#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    pub reached: f64,
    pub bound: f64,
}

impl Maximum {
    pub fn exact(value: f64) -> Self {
        Self { reached: value, bound: value }
    }
}

impl std::ops::Add for Maximum {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { reached: self.reached + other.reached, bound: self.bound + other.bound }
    }
}

/// The problem `max N - z D` of a model whose revenue is `N / D`.
pub struct Surplus<'a> {
    pub oracle: Box<dyn Oracle + 'a>,
    /// The least and the most that `D` can be.
    pub denominator: (f64, f64),
}
