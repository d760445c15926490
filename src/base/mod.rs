//! What every room stands on: errors, threads, vectors, the watch and small numerical tools.

pub(crate) mod blocks;
pub mod error;
pub mod hull;
pub mod least;
pub mod parallel;
pub mod recursion;
pub mod vector;
pub mod watch;
pub mod weight;
