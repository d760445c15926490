//! From a group's rows to its model, prices and costs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hint::black_box;

use super::columns::{Checked, Fault, Label, Labels, Numbers};
use super::groups::Rows;
use super::hashing::Quick;
use super::market::Market;
use crate::vector;

/// The two columns of one level of nests.
pub struct Level<'a> {
    pub nests: Labels<'a>,
    pub dissimilarity: Numbers<'a>,
}

/// A table of many catalogs. Unlike other input, its cells have not been checked.
pub struct Catalog<'a> {
    pub by: Vec<Labels<'a>>,
    pub products: Labels<'a>,
    pub prices: Numbers<'a>,
    pub costs: Numbers<'a>,
    /// Weights, or utilities if `largest_log_weight` is given.
    pub demand: Numbers<'a>,
    pub largest_log_weight: Option<f64>,
    pub no_purchase: Numbers<'a>,
    /// Outermost first.
    pub levels: Vec<Level<'a>>,
    /// The rows with a cell that could not be read.
    pub unreadable: Option<&'a [bool]>,
}

/// Memory that one group hands on to the next.
#[derive(Default)]
pub struct Scratch<'a> {
    /// Each product's row.
    products: HashMap<Label<'a>, usize, Quick>,
    /// Each nest's index and first row, by its parent and label.
    nests: HashMap<(u64, Label<'a>), (usize, usize), Quick>,
    /// As `LogitTree::new` takes them.
    parents: Vec<i64>,
    dissimilarity: Vec<f64>,
    /// Each nest's product of dissimilarities up to the root.
    scales: Vec<f64>,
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
            rows.iter().for_each(|&row| _ = black_box(self.products.stored(row)));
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

    fn nest(&self, rows: Rows, scratch: &mut Scratch<'a>) -> Checked<()> {
        let Scratch { nests, parents, dissimilarity, scales, .. } = scratch;
        nests.clear();
        dissimilarity.clear();
        scales.clear();
        parents.clear();
        parents.resize(rows.len(), -1);
        for (depth, level) in self.levels.iter().enumerate() {
            for (product, row) in rows.iter().enumerate() {
                let Some(label) = level.nests.get(row) else { continue };
                if let Some(outer) = self.levels[..depth].last()
                    && outer.nests.get(row).is_none()
                {
                    let text = format!("{{place}} has a {{column}} but no {}", outer.nests.name);
                    return Err(Fault::at(level.nests.name, row, text));
                }
                let (value, parent) = (level.dissimilarity.get(row)?, parents[product]);
                let (nest, first) = *nests.entry((parent as u64, label)).or_insert_with(|| {
                    parents.push(parent);
                    dissimilarity.push(value);
                    scales.push(value * scale(scales, parent));
                    (scales.len() - 1, row)
                });
                if dissimilarity[nest] != value {
                    let text = format!(
                        "nest {{cell}} has {} {:?} on {{other}} but {value:?} on {{place}}; a nest \
                         has one dissimilarity",
                        level.dissimilarity.name, dissimilarity[nest]
                    );
                    return Err(Fault::between(level.nests.name, first, row, text));
                }
                parents[product] = nest as i64;
            }
        }
        Ok(())
    }

    fn demand(
        &self,
        rows: Rows,
        Scratch { parents, scales, .. }: &Scratch,
    ) -> Checked<Cow<'a, [f64]>> {
        let mut demand = self.demand.of(rows)?;
        let Some(largest) = self.largest_log_weight else { return Ok(demand) };
        if !scales.is_empty() {
            let pairs = demand.to_mut().iter_mut().zip(parents).filter(|pair| *pair.0 != 0.0);
            pairs.for_each(|(utility, &nest)| *utility /= scale(scales, nest));
        }
        let Some(at) = vector::first_outside(&demand, -largest, largest) else { return Ok(demand) };
        let text = format!(
            "{{column}} is {{cell}} on {{place}}; divided by the dissimilarities of the product's \
             nests, it must be within {largest:e} of zero"
        );
        Err(Fault::at(self.demand.name, rows.at(at), text))
    }
}

fn scale(scales: &[f64], nest: i64) -> f64 {
    usize::try_from(nest).map_or(1.0, |nest| scales[nest])
}
