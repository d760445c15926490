//! Customers who choose among products that no other customers consider.

use std::sync::{Arc, OnceLock};

use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::rules::{Rules, State};
use crate::assortment::solvable::{Mixture, Segment, Solvable};
use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;
use crate::models::buydown::BuyDown;
use crate::models::logit::LogitTree;
use crate::models::markov::MarkovChain;

/// Up to this many products, a table of all sets is quicker than any model's own method.
const TABULATED: usize = 6;
/// The same for models that would need a search.
const TABULATED_HARD: usize = 12;
/// Callers look at the clock often enough for markets of up to this many products.
const POLLED: usize = 32;

pub struct Market {
    model: Arc<dyn Solvable>,
    /// Its part of all customers.
    pub share: f64,
    /// The position in the network of each of its products.
    pub columns: Vec<u32>,
    /// For each product, its chance under every set. A set is numbered by its bits.
    table: Option<OnceLock<Vec<f64>>>,
}

impl Market {
    pub fn new(model: Arc<dyn Solvable>, share: f64, columns: Vec<u32>) -> Self {
        let most = if search_cost(&*model).is_some() { TABULATED_HARD } else { TABULATED };
        Self { table: (columns.len() <= most).then(OnceLock::new), model, share, columns }
    }

    fn table(&self) -> Option<&[f64]> {
        let build = || {
            let (products, sets) = (self.columns.len(), 1 << self.columns.len());
            let mut table = vec![0.0; products * sets];
            for set in 0..sets {
                // A model this small is never interrupted.
                let chances = self
                    .model
                    .probabilities(&self.mask(set), &Watch::unlimited())
                    .unwrap_or_default();
                chances.iter().enumerate().for_each(|(j, &chance)| table[j * sets + set] = chance);
            }
            table
        };
        self.table.as_ref().map(|table| &table.get_or_init(build)[..])
    }

    fn mask(&self, set: usize) -> Vec<bool> {
        (0..self.columns.len()).map(|j| set >> j & 1 == 1).collect()
    }

    /// Roughly the nanoseconds that one best set takes. Budgets count these, never the clock.
    pub fn cost(&self) -> f64 {
        let products = self.columns.len() as f64;
        if self.table.is_some() {
            return 100.0 + products * products.exp2() / 3.0;
        }
        if let Some(cost) = search_cost(&*self.model) {
            return cost * products;
        }
        let stored = self.model.downcast::<MarkovChain>().map_or(0, |c| c.transitions().stored());
        300.0 + 40.0 * products + 10.0 * stored as f64
    }

    /// The best set when a sale of a product brings `net`, or it is closed if that is `None`.
    pub fn best(
        &self,
        net: impl Fn(usize) -> Option<f64>,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Assortment> {
        let nets = self.columns.iter().map(|&column| net(column as usize));
        if let Some(table) = self.table() {
            let (set, revenue) = match self.columns.len() {
                ..=4 => best_in_table::<16>(table, nets),
                5..=TABULATED => best_in_table::<{ 1 << TABULATED }>(table, nets),
                7..=9 => best_in_table::<512>(table, nets),
                _ => best_in_table::<{ 1 << TABULATED_HARD }>(table, nets),
            };
            return Ok(Assortment::optimal(self.mask(set), revenue, "enumerate"));
        }
        let mut rules = Rules::default();
        let mut revenues = Vec::with_capacity(self.columns.len());
        for (j, net) in nets.enumerate() {
            revenues.push(net.unwrap_or(0.0));
            if net.is_none() {
                rules.states.resize(self.columns.len(), State::Free);
                rules.states[j] = State::Out;
            }
        }
        if revenues.len() > POLLED {
            watch.check_interrupt()?;
        }
        self.model.best_set(&revenues, &rules, effort, watch)
    }

    /// The chance that one of its customers buys each of its products.
    pub fn chances(&self, offered: &[bool], watch: &Watch) -> Result<Vec<f64>> {
        let mut chances = vec![0.0; offered.len()];
        self.write_chances(offered, &mut chances, watch)?;
        Ok(chances)
    }

    pub fn write_chances(
        &self,
        offered: &[bool],
        chances: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        let Some(table) = self.table() else {
            return self.model.write_probabilities(offered, chances, watch);
        };
        let set = offered.iter().rev().fold(0, |set, &open| set << 1 | usize::from(open));
        let rows = table.chunks_exact(1 << offered.len());
        chances.iter_mut().zip(rows).for_each(|(chance, row)| *chance = row[set]);
        Ok(())
    }

    /// Whether `chances` is quicker than looking its answer up.
    pub fn is_quick(&self) -> bool {
        self.table.is_some() || self.model.downcast::<BuyDown>().is_some()
    }
}

/// Roughly the nanoseconds for each product that a quick search takes, if the model needs one.
fn search_cost(model: &dyn Solvable) -> Option<f64> {
    if let Some(mixture) = model.downcast::<Mixture>() {
        let segment = |segment: &Segment| search_cost(&*segment.model).unwrap_or(5e3);
        return Some(mixture.segments.iter().map(segment).sum());
    }
    model.downcast::<LogitTree>().filter(|tree| !tree.is_standard()).map(|_| 1e5)
}

/// `ROOM` is at least the number of sets. Of equal sets, the one with the lowest bits wins.
fn best_in_table<const ROOM: usize>(
    table: &[f64],
    nets: impl ExactSizeIterator<Item = Option<f64>>,
) -> (usize, f64) {
    let (mut values, mut closed) = ([0.0; ROOM], 0);
    let values = &mut values[..1 << nets.len()];
    for (j, (net, chances)) in nets.zip(table.chunks_exact(values.len())).enumerate() {
        match net {
            Some(net) => vector::add_scaled(values, net, chances),
            None => closed |= 1 << j,
        }
    }
    let allowed = values.iter().copied().enumerate().filter(|(set, _)| set & closed == 0);
    allowed.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}
