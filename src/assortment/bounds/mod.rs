//! Lagrangian bounds: limits, and the rule that all segments see one set, become penalties on
//! offering a product (Feldman, 2015, chapter 4 and appendix B.2). Any penalties give a valid bound.

mod block;
mod bundle;
pub mod cells;
mod chances;
mod dual;
pub mod polytopes;
mod ratio;
mod split;

use crate::error::Result;
use crate::watch::Watch;
pub use block::Block;
pub use dual::relax_whole;
pub use ratio::relax_ratio;
pub use split::Split;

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
