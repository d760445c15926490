//! The general search: local search for sets, a relaxation for bounds, and branching for proof.
//!
//! Work is shared out by counts and never by the clock, so only a time limit can change a result.

mod apart;
pub mod branching;
pub mod local;
pub mod objective;

pub use apart::apart;
