//! Seasons of random customers under a policy.
//!
//! Each run has its own generator and takes one number from it a period. So two policies meet the
//! same customers under one seed, whatever they do and however the runs are shared out.

use std::sync::{Mutex, PoisonError};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Network;
use super::demand::Customer;
use super::policy::{Policy, State};
use crate::error::Result;
use crate::parallel;
use crate::watch::Watch;

/// The most runs that move in step, sharing each period's tables while these are in the cache.
const BATCH: usize = 128;

/// Runs that move through the season together.
pub struct Batch<'a> {
    network: &'a Network,
    generators: Vec<Pcg64Mcg>,
    /// One row a run.
    remaining: Vec<i64>,
    revenues: Vec<f64>,
    sales: Vec<u64>,
}

impl<'a> Batch<'a> {
    fn new(network: &'a Network, seeds: impl Iterator<Item = u64>) -> Self {
        let generators: Vec<_> = seeds.map(Pcg64Mcg::seed_from_u64).collect();
        let (remaining, revenues) =
            (network.capacity.repeat(generators.len()), vec![0.0; generators.len()]);
        Self { network, generators, remaining, revenues, sales: vec![0; network.products()] }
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
            let bought = match demand.customer(generator.random::<f64>() * stretch) {
                None => None,
                Some(Customer::Direct(product)) => {
                    policy.offers(state, product, watch)?.then_some(product)
                }
                Some(Customer::Choosing(market, draw)) => {
                    market.purchase(&policy.offered(state, &market.columns, watch)?, draw)
                }
            };
            if let Some(product) = bought {
                network
                    .needs(product)
                    .iter()
                    .for_each(|need| remaining[need.resource] -= need.units);
                self.revenues[run] += network.revenues[product];
                self.sales[product] += 1;
            }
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
