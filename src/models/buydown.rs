//! MNL in which the cheapest open product of a group has a weight of its own (Ding, 2017).

use super::ChoiceModel;
use crate::base::error::Result;
use crate::base::watch::Watch;

#[derive(Debug, Clone)]
pub struct BuyDown {
    /// Each product's weight `v` while a cheaper one of its group is open.
    pub weights: Vec<f64>,
    /// Each product's weight `w` while it is the cheapest open one.
    pub lowest_weights: Vec<f64>,
    /// The products by group, and from dearest to cheapest within one.
    order: Vec<u32>,
    /// Where each group starts in `order`, and where the last one ends.
    starts: Vec<usize>,
    /// Each value of the no-purchase weight `v0`, with its chance.
    pub no_purchase: Vec<(f64, f64)>,
}

impl BuyDown {
    /// Of two products at one price, the earlier counts as the cheaper.
    pub fn new(
        weights: Vec<f64>,
        lowest_weights: Vec<f64>,
        groups: &[i64],
        prices: &[f64],
        no_purchase: Vec<(f64, f64)>,
    ) -> Self {
        let mut order: Vec<u32> = (0..weights.len() as u32).rev().collect();
        order.sort_by(|&a, &b| {
            let (a, b) = (a as usize, b as usize);
            groups[a].cmp(&groups[b]).then((prices[b] + 0.0).total_cmp(&(prices[a] + 0.0)))
        });
        let mut starts = vec![0];
        for group in order.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
            starts.push(starts[starts.len() - 1] + group.len());
        }
        Self { weights, lowest_weights, order, starts, no_purchase }
    }

    /// Each group's products, from dearest to cheapest.
    pub fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.starts.windows(2).map(|span| &self.order[span[0]..span[1]])
    }

    /// The chance of any purchase when the open products weigh `weight` in all.
    pub fn purchase(&self, weight: f64) -> f64 {
        let term = |&(outside, chance): &(f64, f64)| chance * (weight / (outside + weight));
        if weight > 0.0 { self.no_purchase.iter().map(term).sum() } else { 0.0 }
    }

    /// Writes each product's weight under `offered`, and returns their sum.
    pub fn write_weights(&self, offered: &[bool], weights: &mut [f64]) -> f64 {
        for group in self.groups() {
            let mut source = &self.lowest_weights;
            for product in group.iter().rev().map(|&product| product as usize) {
                weights[product] = if offered[product] {
                    std::mem::replace(&mut source, &self.weights)[product]
                } else {
                    0.0
                };
            }
        }
        weights.iter().sum()
    }
}

impl ChoiceModel for BuyDown {
    fn products(&self) -> usize {
        self.weights.len()
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64], _: &Watch) -> Result<()> {
        let total = self.write_weights(offered, chances);
        let purchase = self.purchase(total);
        chances.iter_mut().filter(|weight| **weight > 0.0).for_each(|w| *w = *w / total * purchase);
        Ok(())
    }
}
