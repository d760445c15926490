//! Seasons of random customers under a policy.
//!
//! Each run has its own generator and takes one number from it a period. So two policies meet the
//! same customers under one seed, whatever they do and however the runs are shared out.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Mutex, PoisonError};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Network;
use super::demand::{Customer, Demand};
use super::market::Market;
use super::policy::{Policy, Request, State, States};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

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
    /// Room for chances that are not worth keeping.
    latest: Vec<f64>,
}

impl Known {
    /// The product that a customer buys, given a uniform `draw` from 0 to 1.
    fn purchase(
        &mut self,
        market: &Market,
        offer: Offer,
        mut draw: f64,
        watch: &Watch,
    ) -> Result<Option<usize>> {
        if self.stored > MOST_KNOWN {
            *self = Self::default();
        }
        let chances = match market.is_quick() {
            true => {
                self.latest.resize(offer.2.len(), 0.0);
                market.write_chances(&offer.2, &mut self.latest, watch)?;
                &self.latest
            }
            false => match self.chances.entry(offer) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let chances = market.chances(&new.key().2, watch)?;
                    self.stored += chances.len();
                    new.insert(chances)
                }
            },
        };
        let is_drawn = |chance: &f64| {
            draw -= chance;
            draw < 0.0
        };
        Ok(chances.iter().position(is_drawn).map(|j| market.columns[j] as usize))
    }
}

/// Runs that move through the season together.
struct Batch<'a> {
    network: &'a Network,
    generators: Vec<Pcg64Mcg>,
    /// One row a run.
    remaining: Vec<i64>,
    revenues: Vec<f64>,
    sales: Vec<u64>,
    known: Known,
    /// Room for one period's customers: each one's run and draw, and what she asks for.
    draws: Vec<(usize, f64)>,
    requests: Vec<Request>,
}

impl<'a> Batch<'a> {
    fn new(network: &'a Network, seeds: impl Iterator<Item = u64>) -> Self {
        let generators: Vec<_> = seeds.map(Pcg64Mcg::seed_from_u64).collect();
        let runs = generators.len();
        Self {
            network,
            generators,
            remaining: network.capacity.repeat(runs),
            revenues: vec![0.0; runs],
            sales: vec![0; network.products()],
            known: Known::default(),
            draws: vec![(0, 0.0); runs],
            requests: vec![Request::default(); runs],
        }
    }

    /// One period, in short passes over the runs. The processor overlaps the runs of such a pass,
    /// which it cannot do along the whole way from a draw to a sale.
    fn advance(&mut self, policy: &dyn Policy, period: usize, watch: &Watch) -> Result<()> {
        let (network, requests) = (self.network, &mut self.requests[..]);
        let (demand, resources) = (network.demand(period), network.capacity.len());
        let arrivals =
            arrive(&mut self.generators, network.arrivals[period], demand, &mut self.draws);
        // Direct requests fill the room from its start, and choices from its end.
        let (mut direct, mut chosen) = (0, requests.len());
        for &(run, draw) in arrivals {
            match demand.customer(draw) {
                Customer::Direct(product) => {
                    requests[direct] = Request { run, product };
                    direct += 1;
                }
                Customer::Choosing(at, draw) => {
                    let remaining = &self.remaining[run * resources..][..resources];
                    let market = &demand.markets[at];
                    let offered =
                        policy.offered(State { period, remaining }, &market.columns, watch)?;
                    let offer = (network.phases[period], at, offered);
                    if let Some(product) = self.known.purchase(market, offer, draw, watch)? {
                        chosen -= 1;
                        requests[chosen] = Request { run, product };
                    }
                }
            }
        }
        let states = States { period, remaining: &self.remaining, resources };
        let accepted = policy.accept(states, &mut requests[..direct], watch)?;
        for sold in [&requests[..accepted], &requests[chosen..]] {
            sell(network, sold, &mut self.remaining, &mut self.revenues, &mut self.sales);
        }
        Ok(())
    }
}

/// The run and the draw of each customer who comes and wants something.
fn arrive<'a>(
    generators: &mut [Pcg64Mcg],
    arrival: f64,
    demand: &Demand,
    draws: &'a mut [(usize, f64)],
) -> &'a [(usize, f64)] {
    let (stretch, mut count) = ((1.0 / arrival).min(f64::MAX), 0);
    for (run, generator) in generators.iter_mut().enumerate() {
        let draw = generator.random::<f64>() * stretch;
        draws[count] = (run, draw);
        count += usize::from(draw < demand.total);
    }
    &draws[..count]
}

fn sell(
    network: &Network,
    sold: &[Request],
    remaining: &mut [i64],
    revenues: &mut [f64],
    sales: &mut [u64],
) {
    for &Request { run, product } in sold {
        let first = run * network.capacity.len();
        for need in network.needs(product) {
            remaining[first + need.resource] -= need.units;
        }
        revenues[run] += network.revenues[product];
        sales[product] += 1;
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
            batch.advance(policy, period, watch)?;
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
