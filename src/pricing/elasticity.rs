//! Price elasticities of purchase probabilities.
//!
//! In one tree, `d ln P_l / d p_k = -β_k ([k = l] - share_k T)`, where `share_k` is the chance of
//! `k` given its node. `T` is 1 at the root, and `T_j = η_j share_j T_parent` in a nest, plus
//! `1 - η_j` if the nest holds `l`. A mixture weighs its segments by their parts of `P_l`.

use super::demand::{Choices, Demand, NEVER};
use super::fault::Fault;
use super::problem::Segment;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::logit::ROOT;

pub struct Response<'a> {
    segments: Vec<(Demand<'a>, Choices)>,
    prices: &'a [f64],
    /// Each product's chance is `e^level * total`.
    levels: Vec<f64>,
    totals: Vec<f64>,
}

impl<'a> Response<'a> {
    /// Demand at `prices`.
    pub fn new(
        segments: &[Segment<'a>],
        reference_prices: &[f64],
        prices: &'a [f64],
    ) -> std::result::Result<Self, Fault> {
        let (mut levels, mut totals) = (vec![NEVER; prices.len()], vec![0.0; prices.len()]);
        let mut weighed = Vec::new();
        for segment in segments.iter().filter(|segment| segment.share > 0.0) {
            let demand = Demand::new(segment, reference_prices, prices)?;
            let mut choices = Choices::new(&demand);
            // Counted from the prices themselves, all margins are zero, as `totals` still is.
            choices.weigh(&demand, &totals);
            choices.raise_levels(&demand, &mut levels);
            weighed.push((demand, choices));
        }
        for (demand, choices) in &weighed {
            for (slot, product) in demand.slots() {
                totals[product] += choices.relative(slot, levels[product]);
            }
        }
        Ok(Self { segments: weighed, prices, levels, totals })
    }

    /// The part of a product's sales that comes from the segment with these `choices`.
    fn part(&self, choices: &Choices, slot: usize, product: usize) -> f64 {
        choices.relative(slot, self.levels[product]) / self.totals[product]
    }

    /// Each product's elasticity in its own price.
    pub fn own(&self) -> Vec<f64> {
        let mut elasticities = vec![0.0; self.prices.len()];
        for (demand, choices) in &self.segments {
            visit(
                demand,
                choices,
                |_| true,
                |slot, product, diverted| {
                    let slope = self.part(choices, slot, product) * demand.slopes[slot];
                    elasticities[product] -= self.prices[product] * slope * (1.0 - diverted);
                },
            );
        }
        elasticities
    }

    /// For each of `products` a row: the elasticity of its chance in every price.
    pub fn cross(&self, products: &[i64], watch: &Watch) -> Result<Vec<f64>> {
        let mut rows = vec![0.0; products.len() * self.prices.len()];
        for (done, (row, &own)) in rows.chunks_mut(self.prices.len()).zip(products).enumerate() {
            watch.report_fraction(done, products.len());
            watch.check()?;
            for (demand, choices) in &self.segments {
                let Some((home, own)) = demand.slots().find(|&(_, at)| at == own as usize) else {
                    continue;
                };
                let nodes = demand.tree.nodes();
                let mut holds: Vec<_> =
                    nodes.iter().map(|node| node.slots.contains(&home)).collect();
                (1..nodes.len()).rev().for_each(|at| holds[nodes[at].parent] |= holds[at]);
                let part = self.part(choices, home, own);
                visit(
                    demand,
                    choices,
                    |nest| holds[nest],
                    |slot, product, diverted| {
                        let response = diverted - f64::from(slot == home);
                        row[product] +=
                            self.prices[product] * part * demand.slopes[slot] * response;
                    },
                );
            }
        }
        Ok(rows)
    }
}

/// Calls `each` with every slot, its product and its `share T`.
fn visit(
    demand: &Demand,
    choices: &Choices,
    holds: impl Fn(usize) -> bool,
    mut each: impl FnMut(usize, usize, f64),
) {
    let mut factors = vec![1.0; choices.branches.len()];
    for (at, node) in demand.tree.nodes().iter().enumerate() {
        if at != ROOT {
            factors[at] = node.dissimilarity * choices.branches[at].share * factors[node.parent]
                + f64::from(holds(at)) * (1.0 - node.dissimilarity);
        }
        for slot in node.slots.clone() {
            each(slot, demand.products[slot] as usize, choices.shares[slot] * factors[at]);
        }
    }
}
