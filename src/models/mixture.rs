//! Segments of customers that follow different models and see one offer set.

use std::borrow::Cow;
use std::sync::Arc;

use super::ChoiceModel;
use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;

pub struct Segment<M: ?Sized> {
    pub model: Arc<M>,
    pub share: f64,
    /// The position in the mixture of each of the model's products.
    pub columns: Vec<u32>,
    /// Whether `columns` counts up from zero.
    leading: bool,
}

impl<M: ?Sized> Segment<M> {
    pub fn new(model: Arc<M>, share: f64, columns: Vec<u32>) -> Self {
        Self { leading: columns.iter().copied().eq(0..columns.len() as u32), model, share, columns }
    }

    /// The segment's own part of one value a product. An empty slice stays empty.
    pub fn gather<'a, T: Copy>(&self, all: &'a [T]) -> Cow<'a, [T]> {
        if self.leading || all.is_empty() {
            return Cow::Borrowed(&all[..self.columns.len().min(all.len())]);
        }
        self.columns.iter().map(|&column| all[column as usize]).collect()
    }

    /// Adds the segment's own values, weighted by its share, to `all`.
    pub fn add_to(&self, all: &mut [f64], own: &[f64]) {
        if self.leading {
            return vector::add_scaled(all, self.share, own);
        }
        for (&column, value) in self.columns.iter().zip(own) {
            all[column as usize] += self.share * value;
        }
    }
}

pub struct Mixture<M: ?Sized> {
    products: usize,
    pub segments: Vec<Segment<M>>,
}

impl<M: ChoiceModel + ?Sized> Mixture<M> {
    pub fn new(products: usize, mut segments: Vec<Segment<M>>) -> Self {
        segments.retain(|segment| segment.share > 0.0 && !segment.columns.is_empty());
        Self { products, segments }
    }

    /// The segments, grouped so that no two groups share a product or one of the `links`.
    pub fn markets(&self, links: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<&Segment<M>>> {
        let mut leaders: Vec<_> = (0..self.products).collect();
        let within = self.segments.iter().flat_map(|segment| {
            segment.columns.iter().map(|&column| (segment.columns[0] as usize, column as usize))
        });
        for (a, b) in within.chain(links) {
            let (a, b) = (leader(&mut leaders, a), leader(&mut leaders, b));
            leaders[a.max(b)] = a.min(b);
        }
        let mut markets = vec![Vec::new(); self.products];
        for segment in &self.segments {
            markets[leader(&mut leaders, segment.columns[0] as usize)].push(segment);
        }
        markets.retain(|market| !market.is_empty());
        markets
    }
}

fn leader(leaders: &mut [usize], mut product: usize) -> usize {
    while leaders[product] != product {
        leaders[product] = leaders[leaders[product]];
        product = leaders[product];
    }
    product
}

impl<M: ChoiceModel + ?Sized> ChoiceModel for Mixture<M> {
    fn products(&self) -> usize {
        self.products
    }

    fn write_probabilities(
        &self,
        offered: &[bool],
        chances: &mut [f64],
        watch: &Watch,
    ) -> Result<()> {
        chances.fill(0.0);
        for segment in &self.segments {
            segment.add_to(chances, &segment.model.probabilities(&segment.gather(offered), watch)?);
        }
        Ok(())
    }
}
