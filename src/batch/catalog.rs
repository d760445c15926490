//! From a group's rows to its model, prices and costs.

use std::borrow::Cow;
use std::collections::HashMap;

use super::columns::{Checked, Fault, Label, Labels, Numbers};
use super::hashing::Quick;
use super::rows::Rows;
use crate::base::vector;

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
    pub products: HashMap<Label<'a>, usize, Quick>,
    /// Each nest's index and first row, by its parent and label.
    nests: HashMap<(u64, Label<'a>), (usize, usize), Quick>,
    /// As `LogitTree::new` takes them.
    pub parents: Vec<i64>,
    pub dissimilarity: Vec<f64>,
    /// Each nest's product of dissimilarities up to the root.
    scales: Vec<f64>,
}

impl<'a> Catalog<'a> {
    pub(super) fn nest(&self, rows: Rows, scratch: &mut Scratch<'a>) -> Checked<()> {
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

    pub(super) fn demand(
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
