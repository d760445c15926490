//! The algorithms behind the `offerset` Python package, as plain Rust on slices.
//!
//! The Python layer checks input. Functions here assume finite numbers and matching lengths.

pub mod assortment;
pub mod batch;
mod blocks;
pub mod control;
pub mod error;
pub mod farecard;
pub mod hull;
pub mod least;
pub mod likelihood;
pub mod models;
pub mod parallel;
pub mod pricing;
pub mod production;
pub mod vector;
pub mod watch;

#[cfg(feature = "python")]
pub mod bindings;
