//! Many resources, shared by products: the native side of the choice LP, policies and a simulator.

pub mod bids;
pub mod buydown;
pub mod chain;
pub mod decomposition;
pub mod demand;
pub mod exact;
mod legs;
pub mod listed;
pub mod market;
pub mod policy;
pub mod simulate;

use std::sync::Arc;

use demand::Demand;

/// The whole units of one resource that a sale takes.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub resource: usize,
    pub units: i64,
}

/// If no product has more needs than this, all get as many as the one with the most.
const PADDED: usize = 3;

/// Each product's needs. Some may be of zero units: with rows of one length, the processor
/// foresees the end of every loop over them.
pub struct Usage {
    /// The length of every row, if they have one.
    width: Option<usize>,
    starts: Vec<usize>,
    needs: Vec<Need>,
}

impl Usage {
    /// `starts` tells where each product starts in `needs`, and where the last one ends.
    pub fn new(starts: &[usize], needs: &[Need]) -> Self {
        let rows = starts.windows(2).map(|span| &needs[span[0]..span[1]]);
        let width = rows.clone().map(<[Need]>::len).max().filter(|&most| most <= PADDED);
        let mut usage = Self { width, starts: vec![0], needs: Vec::new() };
        for row in rows {
            let end = usage.needs.len() + width.unwrap_or(row.len());
            usage.needs.extend(row);
            usage.needs.resize(end, Need { resource: 0, units: 0 });
            usage.starts.push(end);
        }
        usage
    }
}

/// What is sold, from what, and to whom.
pub struct Network {
    pub revenues: Vec<f64>,
    pub usage: Usage,
    pub capacity: Vec<i64>,
    pub demands: Vec<Arc<Demand>>,
    /// Each period's position in `demands`.
    pub phases: Vec<i64>,
    /// Each period's chance of one customer.
    pub arrivals: Vec<f64>,
}

impl Network {
    pub fn products(&self) -> usize {
        self.revenues.len()
    }

    pub fn periods(&self) -> usize {
        self.arrivals.len()
    }

    #[inline]
    pub fn demand(&self, period: usize) -> &Demand {
        &self.demands[self.phases[period] as usize]
    }

    #[inline]
    pub fn needs(&self, product: usize) -> &[Need] {
        match self.usage.width {
            Some(width) => &self.usage.needs[product * width..][..width],
            None => &self.usage.needs[self.usage.starts[product]..self.usage.starts[product + 1]],
        }
    }

    #[inline]
    pub fn fits(&self, product: usize, remaining: &[i64]) -> bool {
        self.needs(product)
            .iter()
            .fold(true, |all, need| all & (need.units <= remaining[need.resource]))
    }

    /// Each resource's capacity, without the units that no season could sell.
    pub fn reach(&self) -> Vec<usize> {
        let mut most = vec![0; self.capacity.len()];
        self.usage
            .needs
            .iter()
            .for_each(|need| most[need.resource] = need.units.max(most[need.resource]));
        let reach = |(most, &capacity): (&i64, &i64)| {
            most.saturating_mul(self.periods() as i64).min(capacity) as usize
        };
        most.iter().zip(&self.capacity).map(reach).collect()
    }
}

/// A policy's table, which may come from a file, if it has the size that its network needs.
pub fn sized(values: Vec<f64>, needed: usize) -> crate::base::error::Result<Vec<f64>> {
    if values.len() == needed {
        return Ok(values);
    }
    let message = format!("values has {} entries, but the network needs {needed}", values.len());
    Err(crate::base::error::Error::Input(message))
}
