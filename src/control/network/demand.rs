//! The customers of one period: separate markets, and those who want a single product.

use super::market::Market;
use crate::assortment::effort::Effort;
use crate::assortment::search;
use crate::base::error::Result;
use crate::base::watch::Watch;

const NO_MARKET: u32 = u32::MAX;

/// Who has come.
pub enum Customer {
    /// She buys this product if it is open, and otherwise nothing.
    Direct(usize),
    /// She chooses within the market at this position, by a uniform draw from 0 to 1.
    Choosing(usize, f64),
}

pub struct Demand {
    /// Each product's chance of a direct customer. It is zero for the products of a market.
    pub direct: Vec<f64>,
    pub markets: Vec<Market>,
    /// The chance that a customer is direct or in a market. The others want nothing.
    pub total: f64,
    /// Each product's position in `markets`.
    homes: Vec<u32>,
    /// The products that have direct customers.
    wanted: Vec<u32>,
    /// The running sum of the chances of `wanted`, then of the markets, then infinity.
    ends: Vec<f64>,
    /// For each of a power of two of equal parts of the draws, where to start looking in `ends`.
    guide: Vec<u32>,
}

/// The best set of every market at one vector of revenues.
pub struct Pricing {
    pub offered: Vec<bool>,
    /// Each product's chance of a sale to one customer of all.
    pub chances: Vec<f64>,
    /// No set earns more from one customer.
    pub upper_bound: f64,
}

impl Demand {
    pub fn new(direct: Vec<f64>, markets: Vec<Market>) -> Self {
        let mut homes = vec![NO_MARKET; direct.len()];
        for (market, at) in markets.iter().zip(0..) {
            market.columns.iter().for_each(|&column| homes[column as usize] = at);
        }
        let wanted: Vec<_> =
            (0..direct.len() as u32).filter(|&j| direct[j as usize] > 0.0).collect();
        let chances = wanted.iter().map(|&j| direct[j as usize]);
        let chances =
            chances.chain(markets.iter().map(|market| market.share)).chain([f64::INFINITY]);
        let running = |sum: &mut f64, chance| {
            *sum += chance;
            Some(*sum)
        };
        let ends: Vec<_> = chances.scan(0.0, running).collect();
        let parts = (8 * ends.len()).next_power_of_two();
        let first = |part| ends.partition_point(|&end| end <= part as f64 / parts as f64) as u32;
        let guide = (0..parts).map(first).collect();
        let total = ends[..ends.len() - 1].last().map_or(0.0, |end| end.min(1.0));
        Self { direct, markets, total, homes, wanted, ends, guide }
    }

    /// The position in `markets` of the one that holds `product`.
    #[inline]
    pub fn home(&self, product: usize) -> Option<usize> {
        Some(self.homes[product]).filter(|&home| home != NO_MARKET).map(|home| home as usize)
    }

    /// The customer that a uniform `draw` below `total` stands for.
    #[inline(always)]
    pub fn customer(&self, draw: f64) -> Customer {
        let mut at = self.guide[(draw * self.guide.len() as f64) as i32 as usize] as usize;
        // Nearly always the only step, and so made without a branch.
        at += usize::from(self.ends[at] <= draw);
        while self.ends[at] <= draw {
            at += 1;
        }
        if let Some(&product) = self.wanted.get(at) {
            return Customer::Direct(product as usize);
        }
        let market = at - self.wanted.len();
        Customer::Choosing(market, (self.ends[at] - draw) / self.markets[market].share)
    }

    /// Every market's best set. `net` is as for `Market::best`.
    pub fn price(
        &self,
        net: impl Fn(usize) -> Option<f64> + Sync,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Pricing> {
        let (mut offered, mut chances) =
            (vec![false; self.homes.len()], vec![0.0; self.homes.len()]);
        let mut upper_bound = 0.0;
        for (product, gain) in self.direct_gains(&net) {
            (offered[product], chances[product]) = (true, self.direct[product]);
            upper_bound += gain;
        }
        let solve = |at: usize, effort| self.markets[at].best(&net, effort, watch);
        let found = search::apart(self.markets.len(), solve, effort, watch)?;
        for (market, best) in self.markets.iter().zip(found) {
            upper_bound += market.share * best.upper_bound;
            let own = best.offered.iter().zip(market.chances(&best.offered, watch)?);
            for (&column, (&open, chance)) in market.columns.iter().zip(own) {
                (offered[column as usize], chances[column as usize]) =
                    (open, market.share * chance);
            }
        }
        Ok(Pricing { offered, chances, upper_bound })
    }

    /// What the best sets earn from one customer.
    pub fn value(&self, net: impl Fn(usize) -> Option<f64>, watch: &Watch) -> Result<f64> {
        let direct: f64 = self.direct_gains(&net).map(|(_, gain)| gain).sum();
        self.markets.iter().try_fold(direct, |value, market| {
            Ok(value + market.share * market.best(&net, Effort::FULL, watch)?.revenue)
        })
    }

    /// The products worth selling to direct customers, with what each earns.
    fn direct_gains(
        &self,
        net: impl Fn(usize) -> Option<f64>,
    ) -> impl Iterator<Item = (usize, f64)> {
        self.wanted.iter().map(|&product| product as usize).filter_map(move |product| {
            net(product).filter(|&net| net > 0.0).map(|net| (product, self.direct[product] * net))
        })
    }
}
