//! Which products to offer.

pub mod answer;
pub mod bounds;
mod buydown;
mod crossing;
mod dinkelbach;
pub mod effort;
pub mod enumerate;
pub mod frontier;
mod independent;
pub mod logit;
mod markov;
pub mod mixture;
pub mod oracle;
mod ranking;
pub mod revenue;
pub mod rules;
pub mod search;
pub mod solvable;
mod solve;
mod twins;
