//! Bid prices from the choice LP, solved at several moments of the season.

use super::Network;
use super::policy::{Charges, State};

/// Each vector of prices bounds what is left to earn. The LP, solved again, would give the vector
/// with the least such bound; this takes the least among those it knows.
pub struct Bids {
    /// One row of prices a solution.
    pub prices: Vec<f64>,
    /// For each period and solution, what the rest of the season earns net of those prices.
    pub surplus: Vec<f64>,
    pub solutions: usize,
}

impl Charges for Bids {
    #[inline]
    fn at<'a>(
        &'a self,
        network: &'a Network,
        State { period, remaining }: State<'a>,
    ) -> impl Fn(usize) -> f64 + 'a {
        let row = |at: usize| &self.prices[at * remaining.len()..][..remaining.len()];
        let bound = |at: usize| {
            let held = row(at).iter().zip(remaining).map(|(price, &units)| price * units as f64);
            (at, self.surplus[period * self.solutions + at] + held.sum::<f64>())
        };
        let bounds = (0..self.solutions).map(bound);
        let prices = row(bounds.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a }).0);
        move |product| {
            let needs = network.needs(product).iter();
            let charge = needs.map(|need| prices[need.resource] * need.units as f64).sum();
            if network.fits(product, remaining) { charge } else { f64::INFINITY }
        }
    }
}
