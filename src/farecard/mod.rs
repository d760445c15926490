//! The fare card with a discount and a regular account (Li, 2016, chapter 3).
//!
//! Balances count rides, as `[discount, regular]`.

pub mod caps;
pub mod fit;
pub mod program;
mod sweep;
pub mod usage;

pub type Balances = [usize; 2];

/// What a ride costs from each account and in cash.
#[derive(Debug, Clone, Copy)]
pub struct Fares {
    pub discount: f64,
    pub regular: f64,
    pub cash: f64,
}

/// A rider's own costs: of one refill, and of holding one ride overnight in each account.
#[derive(Debug, Clone, Copy)]
pub struct Costs {
    pub refill: f64,
    pub discount_holding: f64,
    pub regular_holding: f64,
}

impl From<[f64; 3]> for Costs {
    fn from([refill, discount_holding, regular_holding]: [f64; 3]) -> Self {
        Self { refill, discount_holding, regular_holding }
    }
}

/// The most rides that have a chance.
fn most_rides(chances: &[f64]) -> usize {
    chances.iter().rposition(|&chance| chance > 0.0).unwrap_or(0)
}
