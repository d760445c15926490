//! The prices that earn the most, under logit trees and mixtures of them.
//!
//! `optimize` is the entry point. Inside, everything works on margins (price less unit cost), so a
//! thin margin on a large cost keeps its digits.

mod climb;
mod demand;
pub mod dynamic;
pub mod elasticity;
pub mod fault;
mod global;
mod leaves;
mod line_search;
pub mod lists;
pub mod markdown;
mod market;
mod markup;
mod optimize;
mod peaks;
pub mod problem;
mod proof;
mod pupd;
mod starts;

pub use global::bound;
pub use optimize::optimize;
