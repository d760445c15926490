//! One group of a catalog, checked.

use std::borrow::Cow;
use std::hint::black_box;

use super::catalog::{Catalog, Scratch};
use super::columns::{Checked, Fault};
use super::rows::Rows;
use crate::base::error::Error;
use crate::base::vector;
use crate::base::weight::Weight;
use crate::models::logit::LogitTree;

/// Between these, weights need no scale, and their sums with any revenues stay finite.
const ORDINARY: (f64, f64) = (1e-30, 1e30);

pub struct Market<'a> {
    pub catalog: &'a Catalog<'a>,
    pub rows: Rows<'a>,
    pub prices: Cow<'a, [f64]>,
    pub costs: Cow<'a, [f64]>,
    /// Weights, or their logarithms if the catalog has utilities.
    pub demand: Cow<'a, [f64]>,
    pub no_purchase: f64,
    /// As `LogitTree::new` takes them.
    pub parents: &'a [i64],
    pub dissimilarity: &'a [f64],
}

impl<'a> Catalog<'a> {
    pub(super) fn market<'s>(
        &'a self,
        rows: Rows<'a>,
        scratch: &'s mut Scratch<'a>,
    ) -> Checked<Market<'s>> {
        if let Some(row) = self.unreadable.and_then(|marks| rows.iter().find(|&row| marks[row])) {
            return Err(Fault::at(self.products.name, row, "{unreadable}"));
        }
        for key in &self.by {
            key.required(rows.at(0))?;
        }
        scratch.products.clear();
        if let Rows::Listed(rows) = rows {
            // In a loop of their own, scattered labels come from memory many at a time.
            rows.iter().for_each(|&row| _ = black_box(self.products.stored(row as usize)));
        }
        for row in rows.iter() {
            if let Some(first) = scratch.products.insert(self.products.required(row)?, row) {
                let text = "product {cell} is repeated, on {other} and {place}; a group has one \
                            row a product. If these are two catalogs, add what tells them apart to by=";
                return Err(Fault::between(self.products.name, first, row, text));
            }
        }
        let (prices, costs) = (self.prices.of(rows)?, self.costs.of(rows)?);
        self.nest(rows, scratch)?;
        let (demand, no_purchase) = (self.demand(rows, scratch)?, self.no_purchase.common(rows)?);
        let Scratch { parents, dissimilarity, .. } = scratch;
        Ok(Market {
            catalog: self,
            rows,
            prices,
            costs,
            demand,
            no_purchase,
            parents,
            dissimilarity,
        })
    }
}

impl Market<'_> {
    pub fn margins(&self) -> Vec<f64> {
        self.prices.iter().zip(self.costs.iter()).map(|(price, cost)| price - cost).collect()
    }

    pub fn tree(&self) -> Checked<LogitTree> {
        let (weight, outside): (fn(f64) -> Weight, _) = match self.catalog.largest_log_weight {
            Some(_) => (Weight::from_ln, self.no_purchase.ln()),
            None => (Weight::new, self.no_purchase),
        };
        let (weight_of, inside) =
            (|at: usize| weight(self.demand[at]), vec![0.0; self.dissimilarity.len()]);
        LogitTree::new(weight_of, self.parents, self.dissimilarity, weight(outside), &inside)
            .map_err(|error| self.failure(0, &error))
    }

    /// Writes the weights as plain doubles, and tells whether those alone describe the model.
    pub fn is_plain(&self, weights: &mut [f64]) -> bool {
        let (least, most) = ORDINARY;
        if !self.dissimilarity.is_empty() || !(least..=most).contains(&self.no_purchase) {
            return false;
        }
        weights.copy_from_slice(&self.demand);
        if self.catalog.largest_log_weight.is_some() {
            weights.iter_mut().for_each(|weight| *weight = weight.exp());
        }
        vector::first_outside(weights, least, most).is_none()
    }

    /// A solver's error as a fault. Its message may name `product` as `{cell}`.
    pub fn failure(&self, product: usize, error: &Error) -> Box<Fault> {
        Fault::at(self.catalog.products.name, self.rows.at(product), error.to_string())
    }
}
