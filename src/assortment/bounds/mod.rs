//! Lagrangian bounds: limits, and the rule that all segments see one set, become penalties on
//! offering a product (Feldman, 2015, chapter 4 and appendix B.2). Any penalties give a valid bound.

pub mod cells;
mod chances;
mod descent;
mod dual;
pub mod polytopes;
mod ratio;
mod split;

use crate::error::Result;
use crate::watch::Watch;
pub use dual::relax_whole;
pub use ratio::relax_ratio;
pub use split::Split;

/// One segment's problem at one node of the search.
pub trait Oracle: Sync {
    /// A limit on the value of a set less the `penalties` of its free products, which should lie
    /// within `tolerance` of the least that the method can prove. `point` gets the maximizer.
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        watch: &Watch,
    ) -> Result<f64>;
}

/// The problem `max N - z D` of a model whose revenue is `N / D`.
pub struct Surplus<'a> {
    pub oracle: Box<dyn Oracle + 'a>,
    /// The least and the most that `D` can be.
    pub denominator: (f64, f64),
}
