//! Policies that pick from a list of sets: the LP's schedule, and the single-leg policy.

use std::sync::Arc;

use super::Network;
use super::policy::{Policy, State};
use crate::assortment::frontier::Span;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::control::leg::Season;

/// Numbered sets, stored as each product's spans in rising order.
struct Sets(Vec<Vec<(u32, u32)>>);

impl Sets {
    fn new(products: usize, spans: &[Span]) -> Self {
        let mut all = vec![Vec::new(); products];
        spans.iter().for_each(|span| all[span.product as usize].push((span.from, span.until)));
        all.iter_mut().for_each(|spans| spans.sort_unstable());
        Self(all)
    }

    #[inline]
    fn holds(&self, set: usize, product: usize) -> bool {
        let spans = &self.0[product];
        let after = spans.partition_point(|span| span.1 as usize <= set);
        spans.get(after).is_some_and(|span| span.0 as usize <= set)
    }
}

/// Each period has its set.
pub struct Timetable {
    network: Arc<Network>,
    sets: Sets,
    of_period: Vec<i64>,
}

impl Timetable {
    /// A product's spans must not overlap.
    pub fn new(network: Arc<Network>, spans: &[Span], of_period: Vec<i64>) -> Self {
        Self { sets: Sets::new(network.products(), spans), network, of_period }
    }
}

impl Policy for Timetable {
    #[inline]
    fn offers(&self, state: State, product: usize, _: &Watch) -> Result<bool> {
        let set = self.of_period[state.period] as usize;
        Ok(self.sets.holds(set, product) && self.network.fits(product, state.remaining))
    }
}

/// One resource, of which every sale takes one unit.
pub struct SingleLeg {
    sets: Vec<Sets>,
    phases: Vec<i64>,
    capacity: usize,
    /// For each period and units left from 1, the set of that period's frontier.
    choices: Vec<u32>,
}

impl SingleLeg {
    pub fn new(season: &Season, bid_prices: &[f64], capacity: usize, products: usize) -> Self {
        let choice = |(at, &price)| season.choice(at / capacity, price) as u32;
        Self {
            sets: season.frontiers.iter().map(|each| Sets::new(products, &each.spans)).collect(),
            phases: season.phases.clone(),
            capacity,
            choices: bid_prices.iter().enumerate().map(choice).collect(),
        }
    }
}

impl Policy for SingleLeg {
    #[inline]
    fn offers(
        &self,
        State { period, remaining }: State,
        product: usize,
        _: &Watch,
    ) -> Result<bool> {
        let set = |left: usize| self.choices[period * self.capacity + left - 1] as usize;
        let sets = &self.sets[self.phases[period] as usize];
        Ok(remaining[0] > 0 && sets.holds(set(remaining[0] as usize), product))
    }
}
