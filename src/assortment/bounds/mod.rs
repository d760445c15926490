//! Lagrangian bounds: limits, and the rule that all segments see one set, become penalties on
//! offering a product (Feldman, 2015, chapter 4 and appendix B.2). Any penalties give a valid bound.

pub mod block;
pub mod bundle;
pub mod cells;
mod chances;
mod dual;
mod fixing;
pub mod polytopes;
pub mod ratio;
pub mod split;
