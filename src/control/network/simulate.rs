//! Seasons of random customers under a policy.
//!
//! Each run has its own generator and takes one number from it a period. So two policies meet the
//! same customers under one seed, whatever they do and however the runs are shared out.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Network;
use super::demand::Customer;
use super::market::Market;
use super::policy::{Policy, State};
use crate::error::Result;
use crate::parallel;
use crate::watch::Watch;

/// The most runs that move in step, sharing each period's tables while these are in the cache.
const BATCH: usize = 256;

/// The most chances that a batch remembers.
const MOST_KNOWN: usize = 1 << 22;

/// A phase, one of its markets and the set on offer there.
type Offer = (i64, usize, Vec<bool>);

/// The purchase chances of sets that have been offered.
#[derive(Default)]
struct Known {
    chances: HashMap<Offer, Vec<f64>>,
    stored: usize,
}

impl Known {
    /// The product that a customer buys, given a uniform `draw` from 0 to 1.
    fn purchase(&mut self, market: &Market, offer: Offer, mut draw: f64) -> Option<usize> {
        if self.stored > MOST_KNOWN {
            *self = Self::default();
        }
        let chances = match market.is_quick() {
            true => &market.chances(&offer.2),
            false => self.chances.entry(offer).or_insert_with_key(|offer| {
                self.stored += offer.2.len();
                market.chances(&offer.2)
            }),
        };
        let is_drawn = |chance: &f64| {
            draw -= chance;
            draw < 0.0
        };
        chances.iter().position(is_drawn).map(|j| market.columns[j] as usize)
    }
}

/// Runs that move through the season together.
pub struct Batch<'a> {
    network: &'a Network,
    generators: Vec<Pcg64Mcg>,
    /// One row a run.
    remaining: Vec<i64>,
    revenues: Vec<f64>,
    sales: Vec<u64>,
    known: Known,
}

impl<'a> Batch<'a> {
    fn new(network: &'a Network, seeds: impl Iterator<Item = u64>) -> Self {
        let generators: Vec<_> = seeds.map(Pcg64Mcg::seed_from_u64).collect();
        let (remaining, revenues) =
            (network.capacity.repeat(generators.len()), vec![0.0; generators.len()]);
        let sales = vec![0; network.products()];
        Self { network, generators, remaining, revenues, sales, known: Known::default() }
    }

    #[inline]
    pub fn advance<P: Policy + ?Sized>(
        &mut self,
        policy: &P,
        period: usize,
        watch: &Watch,
    ) -> Result<()> {
        let network = self.network;
        let (demand, resources) = (network.demand(period), network.capacity.len());
        let stretch = (1.0 / network.arrivals[period]).min(f64::MAX);
        for (run, generator) in self.generators.iter_mut().enumerate() {
            let remaining = &mut self.remaining[run * resources..][..resources];
            let state = State { period, remaining };
            let (product, is_sold) = match demand.customer(generator.random::<f64>() * stretch) {
                None => continue,
                Some(Customer::Direct(product)) => (product, policy.offers(state, product, watch)?),
                Some(Customer::Choosing(at, draw)) => {
                    let market = &demand.markets[at];
                    let offered = policy.offered(state, &market.columns, watch)?;
                    let key = (network.phases[period], at, offered);
                    let Some(product) = self.known.purchase(market, key, draw) else { continue };
                    (product, true)
                }
            };
            // Whether a sale is made cannot be foreseen, so no branch depends on it.
            for need in network.needs(product) {
                remaining[need.resource] -= need.units * i64::from(is_sold);
            }
            self.revenues[run] += network.revenues[product] * f64::from(is_sold);
            self.sales[product] += u64::from(is_sold);
        }
        Ok(())
    }
}

pub struct Outcome {
    /// What each run earned.
    pub revenues: Vec<f64>,
    /// Each product's sales in all runs together.
    pub sales: Vec<u64>,
    /// For each stop, the capacity that each run had left on reaching it.
    pub remaining: Vec<Vec<i64>>,
}

/// Runs seasons in which customers follow `network`. `stops` are periods, in rising order.
pub fn run(
    policy: &dyn Policy,
    network: &Network,
    (runs, seed): (usize, u64),
    stops: &[usize],
    watch: &Watch,
) -> Result<Outcome> {
    let (size, periods) = (runs.div_ceil(8).clamp(1, BATCH), network.periods());
    let sales = Mutex::new(vec![0; network.products()]);
    let season = |first: usize| -> Result<_> {
        let seeds = (first..runs.min(first + size)).map(|run| seed.wrapping_add(run as u64));
        let mut batch = Batch::new(network, seeds);
        let mut seen = Vec::with_capacity(stops.len());
        watch.report_fraction(first, runs);
        for period in 0..periods {
            if stops.get(seen.len()) == Some(&period) {
                seen.push(batch.remaining.clone());
            }
            policy.advance(&mut batch, period, watch)?;
            watch.check()?;
        }
        let mut sales = sales.lock().unwrap_or_else(PoisonError::into_inner);
        sales.iter_mut().zip(batch.sales).for_each(|(all, own)| *all += own);
        Ok((batch.revenues, seen))
    };
    let (mut revenues, mut remaining) = (Vec::with_capacity(runs), vec![Vec::new(); stops.len()]);
    let unless_stopped = |first| watch.check().and_then(|()| season(first));
    for batch in parallel::map((0..runs).step_by(size), unless_stopped) {
        let (earned, seen) = batch?;
        revenues.extend(earned);
        remaining.iter_mut().zip(seen).for_each(|(all, own)| all.extend(own));
    }
    let sales = sales.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Outcome { revenues, sales, remaining })
}
