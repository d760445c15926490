//! One program a resource, whose marginal values price every sale (Liu and van Ryzin, 2008).
//!
//! At first each program charges the other resources at the LP's bid prices. But what they will
//! really charge varies with time and chance. So the policy is then simulated, and the programs are
//! solved again against the charges that it met, a few times over.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::legs::Leg;
use super::policy::{Charges, Priced, State};
use super::{Need, Network, simulate};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::watch::Watch;

/// Beyond this many values, neighbouring periods share a row. Saved files rely on the number.
const MOST_VALUES: usize = 1 << 23;
const ROUNDS: usize = 8;
/// The parts of the season that have scenarios of their own.
const STAGES: usize = 25;
/// A round has the most scenarios that fit one of these pairs: a count, and nanoseconds as
/// `Market::cost` counts them. So small networks stay quick, and large ones are still refined.
const BUDGETS: [(usize, f64); 2] = [(64, 3e7), (8, 1e9)];
const LEAST_SCENARIOS: usize = 2;

/// What each number of units of each resource is worth after each period.
pub struct LegValues {
    /// One row for every `stride` periods.
    pub values: Vec<f64>,
    /// Where each resource starts in a row, and where the last one ends.
    offsets: Vec<usize>,
    stride: usize,
}

impl LegValues {
    /// All values are zero.
    pub fn new(network: &Network) -> Result<Self> {
        let mut offsets = vec![0usize];
        for units in network.reach() {
            offsets.push(offsets[offsets.len() - 1].saturating_add(units + 1));
        }
        let width = offsets[offsets.len() - 1];
        if width > MOST_VALUES / 8 {
            return Err(Error::Input(format!(
                "method 'decomposition' values each of {width} units of capacity, and takes at \
                 most {}; count capacity and usage in larger units, or use method 'bid_price'",
                MOST_VALUES / 8
            )));
        }
        let stride = (network.periods() * width).div_ceil(MOST_VALUES).max(1);
        Ok(Self { values: vec![0.0; network.periods().div_ceil(stride) * width], offsets, stride })
    }

    #[inline]
    fn row(&self, period: usize) -> &[f64] {
        let width = self.offsets[self.offsets.len() - 1];
        let row = if self.stride == 1 { period } else { period / self.stride };
        &self.values[row * width..][..width]
    }

    #[inline(always)]
    fn charge(&self, row: &[f64], need: &Need, remaining: &[i64]) -> f64 {
        let (left, first) = (remaining[need.resource], self.offsets[need.resource]);
        let at = (first + left as usize).min(self.offsets[need.resource + 1] - 1);
        let charge = row[at] - row[at.saturating_sub(need.units as usize)];
        charge + [f64::INFINITY, 0.0][usize::from(need.units <= left)]
    }

    /// Solves every program, and moves the values `part` of the way to theirs. Returns the cost.
    ///
    /// `charge(stage, scenario, need)` is what another resource asks.
    fn update(
        &mut self,
        network: &Network,
        (stages, scenarios): (usize, usize),
        charge: impl Fn(usize, usize, &Need) -> Option<f64> + Sync,
        part: f64,
        watch: &Watch,
    ) -> Result<f64> {
        let (periods, stride) = (network.periods(), self.stride);
        let legs = Leg::all(network);
        let solve = |(resource, leg): (usize, &Leg)| -> Result<_> {
            watch.report_fraction(resource, legs.len());
            let width = self.offsets[resource + 1] - self.offsets[resource];
            let (mut later, mut now) = (vec![0.0; width], vec![0.0; width]);
            let mut rows = vec![0.0; periods.div_ceil(stride) * width];
            let (mut known, mut cost) = (HashMap::new(), 0.0);
            for period in (0..periods).rev() {
                if period % stride == stride / 2 {
                    rows[period / stride * width..][..width].copy_from_slice(&later);
                }
                let stage = period * stages / periods;
                if stage != (period + 1) * stages / periods {
                    known.clear();
                }
                let net = |scenario, product| {
                    let mut others =
                        network.needs(product).iter().filter(|n| n.resource != resource);
                    others.try_fold(network.revenues[product], |net, need| {
                        Some(net - charge(stage, scenario, need)?)
                    })
                };
                let classes = match known.entry(network.phases[period]) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => {
                        let classes = leg.classes(network.demand(period), scenarios, net, watch)?;
                        cost += classes.cost;
                        entry.insert(classes)
                    }
                };
                classes.step(network.arrivals[period], &later, &mut now);
                std::mem::swap(&mut later, &mut now);
                watch.check_interrupt()?;
            }
            Ok((rows, cost))
        };
        let solved = parallel::map(legs.iter().enumerate(), solve);
        let (width, mut total) = (self.offsets[legs.len()], 0.0);
        for (span, solved) in self.offsets.windows(2).zip(solved) {
            let (rows, cost) = solved?;
            total += cost;
            for (row, own) in self.values.chunks_mut(width).zip(rows.chunks(span[1] - span[0])) {
                row[span[0]..]
                    .iter_mut()
                    .zip(own)
                    .for_each(|(old, new)| *old += part * (new - *old));
            }
        }
        Ok(total)
    }
}

impl Charges for LegValues {
    #[inline]
    fn at<'a>(
        &'a self,
        network: &'a Network,
        State { period, remaining }: State<'a>,
    ) -> impl Fn(usize) -> f64 + 'a {
        let row = self.row(period);
        #[inline(always)]
        move |product| {
            let mut total = 0.0;
            for need in network.needs(product) {
                total += self.charge(row, need, remaining);
            }
            total
        }
    }
}

/// The values, and whether the time limit cut the rounds short. The first round always ends.
pub fn solve(
    network: &Arc<Network>,
    bid_prices: &[f64],
    watch: &Watch,
) -> Result<(Vec<f64>, bool)> {
    let (periods, resources) = (network.periods(), network.capacity.len());
    let mut policy = Priced { network: network.clone(), charges: LegValues::new(network)? };
    let fixed = |_, _, need: &Need| {
        let fits = need.units <= network.capacity[need.resource];
        fits.then(|| bid_prices[need.resource] * need.units as f64)
    };
    let cost = policy.charges.update(network, (1, 1), fixed, 1.0, watch)?;

    let stages = STAGES.min(periods);
    let scenarios = affordable_scenarios(network, cost, stages, policy.charges.row(0).len());
    if resources < 2 || scenarios < LEAST_SCENARIOS {
        return Ok((policy.charges.values, false));
    }
    let middle = |stage: usize| (2 * stage + 1) * periods / (2 * stages);
    let stops: Vec<_> = (0..stages).map(middle).collect();
    for round in 0..ROUNDS {
        let draws = (scenarios, (round * scenarios) as u64);
        let met = match simulate::run(&policy, network, draws, &stops, watch) {
            Err(Error::TimeLimit) => return Ok((policy.charges.values, true)),
            outcome => outcome?.remaining,
        };
        let old = &policy.charges;
        let charge = |stage: usize, scenario: usize, need: &Need| {
            let charge =
                old.charge(old.row(stops[stage]), need, &met[stage][scenario * resources..]);
            charge.is_finite().then_some(charge)
        };
        let mut new =
            LegValues { values: old.values.clone(), offsets: old.offsets.clone(), ..*old };
        // Falling steps damp the swings between rounds, and average out the scenarios' noise.
        new.update(network, (stages, scenarios), charge, 2.0 / (round + 3) as f64, watch)?;
        policy.charges = new;
    }
    Ok((policy.charges.values, false))
}

/// The scenarios that fit in a round's budget, if one scenario with one stage took `cost`.
fn affordable_scenarios(network: &Network, cost: f64, stages: usize, width: usize) -> usize {
    let periods = network.periods() as f64;
    let markets = network.demands.iter().flat_map(|demand| &demand.markets);
    let phases = network.demands.len() as f64;
    let customer = 20.0 + markets.map(|market| market.share * market.cost()).sum::<f64>() / phases;
    let programs = cost * (phases + stages as f64 - 1.0).min(periods) / phases;
    let fitting = |(most, budget): (usize, f64)| {
        most.min(((budget - periods * width as f64) / (programs + periods * customer)) as usize)
    };
    BUDGETS.map(fitting).into_iter().fold(0, usize::max)
}
