//! The algorithms behind the `offerset` Python package, as plain Rust on slices.
//!
//! The Python layer checks input. Functions here assume finite numbers and matching lengths.

pub mod assortment;
pub mod base;
pub mod batch;
pub mod control;
pub mod estimation;
pub mod farecard;
pub mod models;
pub mod pricing;
pub mod production;

#[cfg(feature = "python")]
pub mod bindings;
