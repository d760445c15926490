//! Selling limited capacity over time.

pub mod leg;
