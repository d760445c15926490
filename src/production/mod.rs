//! Joint plans for sales, production and stock (Biller, Chan, Simchi-Levi and Swann, 2002).
//!
//! All quantities are whole. Every solver assumes that the minimum sales can be met.

mod chain;
pub mod curve;
pub mod flow;
pub mod greedy;
mod network;
pub mod pooling;
pub mod problem;
pub mod setups;
