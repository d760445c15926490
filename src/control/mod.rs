//! Selling limited capacity over time.

pub mod leg;
pub mod network;
