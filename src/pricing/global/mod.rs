//! Bounds on profit over all prices, for positive sensitivities.
//!
//! Each nest's `frontier` is hemmed in by `lines`. With those, `proof` shows that no prices of one
//! segment earn more than some that are known, or finds some that do.

mod amount;
mod frontier;
mod lines;
mod proof;

pub use proof::{bound, improve};
