//! One resource's own program, given what the other resources charge.
//!
//! As the resource's price rises, a market steps through its efficient sets. Each step gives up
//! some sales at some revenue apiece, so it acts as a fare class with demand of its own.

use std::collections::BTreeMap;

use super::Network;
use super::demand::Demand;
use super::market::Market;
use crate::assortment::effort::Effort;
use crate::base::error::Result;
use crate::base::hull::{self, Point};
use crate::base::watch::Watch;

/// Nanoseconds, as `Market::cost` counts them, for all efficient sets of one market.
const SEARCH_BUDGET: f64 = 4e8;
/// Nanoseconds to list and sort one class.
const CLASS_COST: f64 = 40.0;

/// For each number of units that a sale takes, `(fare, chance)` pairs.
type Fares = BTreeMap<usize, Vec<(f64, f64)>>;

/// The classes whose sales take `units`, by falling fare.
struct Ladder {
    units: usize,
    fares: Vec<f64>,
    /// The chance and revenue of the first so many classes, from none to all.
    sums: Vec<Point>,
}

/// What one customer may ask of the resource.
pub struct Classes {
    ladders: Vec<Ladder>,
    /// What finding them took, as `Market::cost` counts.
    pub cost: f64,
}

pub struct Leg<'a> {
    network: &'a Network,
    resource: usize,
    /// The products that use it, and the units that each takes.
    users: Vec<(usize, usize)>,
}

impl<'a> Leg<'a> {
    pub fn all(network: &'a Network) -> Vec<Self> {
        let leg = |resource| Self { network, resource, users: Vec::new() };
        let mut legs: Vec<_> = (0..network.capacity.len()).map(leg).collect();
        for product in 0..network.products() {
            for need in network.needs(product).iter().filter(|need| need.units > 0) {
                legs[need.resource].users.push((product, need.units as usize));
            }
        }
        legs
    }

    fn units(&self, product: usize) -> f64 {
        let own = self.network.needs(product).iter().find(|need| need.resource == self.resource);
        own.map_or(0.0, |need| need.units as f64)
    }

    /// The classes over equally likely scenarios. In each, `net(scenario, product)` is a revenue
    /// less what the other resources charge, or `None` if one of them is short.
    pub fn classes(
        &self,
        demand: &Demand,
        scenarios: usize,
        net: impl Fn(usize, usize) -> Option<f64>,
        watch: &Watch,
    ) -> Result<Classes> {
        let (mut fares, mut cost, weight) = (Fares::new(), 0.0, 1.0 / scenarios as f64);
        for &(product, units) in self.users.iter().filter(|user| demand.direct[user.0] > 0.0) {
            let earning = (0..scenarios).filter_map(|at| net(at, product)).filter(|&net| net > 0.0);
            let classes = earning.map(|net| (net, weight * demand.direct[product]));
            fares.entry(units).or_default().extend(classes);
            cost += CLASS_COST * scenarios as f64;
        }
        let mut homes: Vec<_> = self.users.iter().filter_map(|user| demand.home(user.0)).collect();
        homes.sort_unstable();
        homes.dedup();
        for market in homes.into_iter().map(|at| &demand.markets[at]) {
            for at in 0..scenarios {
                cost += self.add_steps(market, weight, |j| net(at, j), &mut fares, watch)?;
            }
        }
        // Steps of mixed sizes are rounded to one, which may overstate their chances.
        let total = fares.values().flatten().map(|class| class.1).sum::<f64>().max(1.0);
        let ladder = |(units, mut classes): (usize, Vec<(f64, f64)>)| {
            classes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let mut sums = vec![Point::default()];
            for &(fare, chance) in &classes {
                sums.push(sums[sums.len() - 1] + Point::of(chance / total, fare));
            }
            Ladder { units, fares: classes.iter().map(|class| class.0).collect(), sums }
        };
        Ok(Classes { ladders: fares.into_iter().map(ladder).collect(), cost })
    }

    /// Finds a market's efficient sets, by solving wherever two known ones earn the same. Returns
    /// what that cost.
    fn add_steps(
        &self,
        market: &Market,
        weight: f64,
        net: impl Fn(usize) -> Option<f64>,
        fares: &mut Fares,
        watch: &Watch,
    ) -> Result<f64> {
        // A set's units sold and revenue, and its chance of selling any units.
        let probe = |price: f64| -> Result<(Point, f64)> {
            let charged = |j| match self.units(j) {
                0.0 => net(j),
                units => Some(net(j)? - price * units).filter(|_| price.is_finite()),
            };
            let best = market.best(charged, Effort::QUICK, watch)?;
            let (mut sold, mut buyers) = (0.0, 0.0);
            for (&column, chance) in
                market.columns.iter().zip(market.chances(&best.offered, watch)?)
            {
                let units = self.units(column as usize);
                (sold, buyers) = (sold + chance * units, buyers + chance * units.min(1.0));
            }
            let paid = if sold > 0.0 { price * sold } else { 0.0 };
            Ok((Point { weight: sold, moment: best.revenue + paid }, buyers))
        };
        let most = (SEARCH_BUDGET / market.cost()).clamp(8.0, 400.0) as usize;
        let mut tried = vec![f64::INFINITY, 0.0];
        let mut sets = vec![probe(tried[0])?, probe(tried[1])?];
        let pieces = loop {
            sets.sort_by(|a, b| a.0.weight.total_cmp(&b.0.weight));
            let pieces = hull::envelope(sets.iter().copied(), 0.0);
            let is_new = |price: &f64| tried.iter().all(|old| (old - price).abs() > 1e-9 * price);
            let prices: Vec<_> =
                pieces[1..].iter().map(|piece| piece.below).filter(is_new).collect();
            if prices.is_empty() || tried.len() >= most {
                break pieces;
            }
            for price in prices {
                sets.push(probe(price)?);
                tried.push(price);
            }
        };
        for pair in pieces.windows(2) {
            let ((before, _), (after, buyers)) = (pair[0].line, pair[1].line);
            let units = (after.weight / buyers).round().max(1.0);
            let chance = weight * market.share * (after.weight - before.weight) / units;
            fares.entry(units as usize).or_default().push((pair[1].below * units, chance));
        }
        Ok(2.0 * market.cost() * tried.len() as f64)
    }
}

impl Classes {
    /// One period back: writes the value of each number of units from their values a period later.
    pub fn step(&self, arrival: f64, later: &[f64], now: &mut [f64]) {
        now.copy_from_slice(later);
        for Ladder { units, fares, sums } in &self.ladders {
            let mut open = 0;
            for left in *units..later.len() {
                let charge = later[left] - later[left - units];
                while open < fares.len() && fares[open] > charge {
                    open += 1;
                }
                while open > 0 && fares[open - 1] <= charge {
                    open -= 1;
                }
                now[left] += arrival * (sums[open].moment - charge * sums[open].weight);
            }
        }
    }
}
