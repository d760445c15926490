//! One resource: `J_t(x) = J_{t+1}(x) + arrival_t Z(J_{t+1}(x) - J_{t+1}(x - 1))`, in O(T C).
//!
//! Tables are row-major, with a row a period. Column `x` has room for `x` more bookings, so the last
//! has none made. A cancellation moves one column up.

use std::array::from_fn;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use crate::assortment::frontier::Frontier;
use crate::base::error::Result;
use crate::base::recursion::{self, poll};
use crate::base::vector;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;

/// Cells computed at once.
const BLOCK: usize = 8;

/// The demand of each period.
pub struct Season {
    pub frontiers: Vec<Frontier>,
    /// Each period's position in `frontiers`.
    pub phases: Vec<i64>,
    pub arrivals: Vec<f64>,
    /// Each period's chance that a given booking cancels.
    pub cancellations: Vec<f64>,
}

/// What a sale brings: its product's revenue, less its refund times the period's `risks`.
pub struct Fares<'a> {
    pub revenues: &'a [f64],
    pub refunds: &'a [f64],
    pub risks: &'a [f64],
}

impl Season {
    pub fn frontier(&self, period: usize) -> &Frontier {
        &self.frontiers[self.phases[period] as usize]
    }

    /// Fills the rows of `values` before the last, which are those of the periods `starts`.
    pub fn write_values(&self, starts: &[i64], values: &mut [f64], watch: &Watch) -> Result<()> {
        recursion::backward(starts, values, watch, |period, later, now| {
            now[0] = later[0];
            step(self.frontier(period), self.arrivals[period], later, now);
            add_cancellations(self.cancellations[period], later, now);
        })
    }

    /// The position in its frontier of the set to offer, when a sale costs `bid_price`.
    pub fn choice(&self, period: usize, bid_price: f64) -> usize {
        let breakpoints = &self.frontier(period).breakpoints;
        // A scarce unit's worth tends to the top revenue from below, and rounding may reach it.
        let top = breakpoints[breakpoints.len() - 1];
        let charge = if bid_price <= top * (1.0 + 1e-9) {
            bid_price.min(top.next_down())
        } else {
            bid_price
        };
        breakpoints.partition_point(|&breakpoint| breakpoint <= charge).max(1) - 1
    }

    /// The most units left at which the period offers `set` or a later one, given its bid prices.
    pub fn units_from(&self, period: usize, bid_prices: &[f64], set: usize) -> usize {
        bid_prices.partition_point(|&price| self.choice(period, price) >= set)
    }

    /// For each period and product, the least capacity at which it is open. Sets must be nested.
    pub fn write_protection_levels(
        &self,
        bid_prices: &[f64],
        capacity: usize,
        products: usize,
        levels: &mut [i64],
    ) {
        levels.fill(capacity as i64 + 1);
        for (period, levels) in levels.chunks_mut(products).enumerate() {
            let prices = &bid_prices[period * capacity..][..capacity];
            for span in &self.frontier(period).spans {
                levels[span.product as usize] =
                    self.units_from(period, prices, span.until as usize) as i64 + 1;
            }
        }
    }

    /// What the policy earns from full capacity if period `t`'s customers follow `models[actual[t]]`.
    ///
    /// `bid_prices` has a row a period, or one for all. `values` are those at the end.
    pub fn evaluate(
        &self,
        (bid_prices, mut values): (&[f64], Vec<f64>),
        (models, actual): (&[&dyn ChoiceModel], &[i64]),
        Fares { revenues, refunds, risks }: Fares,
        watch: &Watch,
    ) -> Result<f64> {
        let (periods, capacity) = (self.arrivals.len(), values.len() - 1);
        let stride = if bid_prices.len() == capacity { 0 } else { capacity };
        let (mut known, mut later) = (HashMap::new(), values.clone());
        for period in (0..periods).rev() {
            poll(period, periods, capacity + 1, watch)?;
            later.copy_from_slice(&values);
            let mut last = (usize::MAX, [0.0; 3]);
            for left in (1..=capacity).rev() {
                let choice = self.choice(period, bid_prices[period * stride + left - 1]);
                if choice != last.0 {
                    let sales = match known.entry((self.phases[period], actual[period], choice)) {
                        Entry::Occupied(entry) => *entry.get(),
                        Entry::Vacant(entry) => {
                            watch.check()?;
                            let offered = self.frontier(period).set(choice, revenues.len());
                            let chances =
                                models[actual[period] as usize].probabilities(&offered, watch)?;
                            let mean = |amounts| vector::dot(&chances, amounts);
                            *entry.insert([mean(revenues), mean(refunds), chances.iter().sum()])
                        }
                    };
                    last = (choice, sales);
                }
                let ([revenue, refund, purchase], marginal) =
                    (last.1, later[left] - later[left - 1]);
                values[left] += self.arrivals[period]
                    * (revenue - refund * risks[period] - purchase * marginal);
            }
            add_cancellations(self.cancellations[period], &later, &mut values);
        }
        Ok(values[capacity])
    }
}

/// One period back. Marginal values fall with capacity, so one pointer walks down the frontier.
#[cfg_attr(not(feature = "scalar"), multiversion::multiversion(targets("x86_64+avx2")))]
fn step(frontier: &Frontier, arrival: f64, later: &[f64], now: &mut [f64]) {
    let Frontier { breakpoints, revenue, purchase, .. } = frontier;
    let (mut left, mut set) = (1, breakpoints.len() - 1);
    'sets: while left < later.len() {
        let marginal = later[left] - later[left - 1];
        // A long frontier is bisected, so that a period never costs much more than its cells.
        if breakpoints[set] > marginal {
            set = set.saturating_sub(1);
            if breakpoints[set] > marginal {
                set = breakpoints[..set].partition_point(|&point| point <= marginal).max(1) - 1;
            }
        }
        let least = if set == 0 { f64::NEG_INFINITY } else { breakpoints[set] };
        let (gain, loss) = (arrival * revenue[set], arrival * purchase[set]);
        // A whole block is written, and what lies past this set's cells is written again later.
        while let Some(later) = later[left - 1..].first_chunk::<{ BLOCK + 1 }>() {
            let marginals: [f64; BLOCK] = from_fn(|at| later[at + 1] - later[at]);
            let values: [f64; BLOCK] = from_fn(|at| later[at + 1] + (gain - loss * marginals[at]));
            now[left..][..BLOCK].copy_from_slice(&values);
            if marginals.iter().fold(false, |any, &marginal| any | (marginal < least)) {
                left += marginals.iter().take_while(|&&marginal| marginal >= least).count();
                continue 'sets;
            }
            left += BLOCK;
        }
        while left < later.len() && later[left] - later[left - 1] >= least {
            now[left] = later[left] + (gain - loss * (later[left] - later[left - 1]));
            left += 1;
        }
    }
}

fn add_cancellations(chance: f64, later: &[f64], now: &mut [f64]) {
    if chance > 0.0 {
        for (left, (value, pair)) in now.iter_mut().zip(later.windows(2)).enumerate() {
            *value += (later.len() - 1 - left) as f64 * chance * (pair[1] - pair[0]);
        }
    }
}

/// Writes `J(x) - J(x - 1)` for each row of `values` and `x` from 1.
///
/// These fall with capacity, and with time too if `falling`. Rounding is not let to say otherwise,
/// as sets would flicker wherever a bid price rests on a breakpoint.
pub fn write_bid_prices(values: &[f64], capacity: usize, falling: bool, bid_prices: &mut [f64]) {
    let mut later = vec![0.0f64; capacity];
    let rows = values.chunks(capacity + 1);
    for (prices, values) in bid_prices.chunks_mut(capacity.max(1)).zip(rows).rev() {
        let mut scarcer = f64::INFINITY;
        for (price, pair) in later.iter_mut().zip(values.windows(2)) {
            scarcer = scarcer.min(pair[1] - pair[0]);
            *price = scarcer.max(if falling { *price } else { 0.0 });
        }
        prices.copy_from_slice(&later);
    }
}
