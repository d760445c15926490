//! The penalized problem `max V^e W - Λ` over subsets of products: an MNL segment, or one nest.
//!
//! The continuous relaxation likes a sliver of a heavy product, which has its weight for a sliver
//! of its penalty. But a set either has no product that heavy, or weighs at least as much.

use super::cells::{self, Blend};
use super::polytopes::{Subsets, Terms};
use crate::assortment::oracle::{Maximum, Oracle};
use crate::assortment::rules::{Fixed, State};
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::watch::Watch;

const MOST_SPLITS: usize = 8;

pub struct Block {
    base: Point,
    /// The free products that have weight, lightest first.
    products: Vec<u32>,
    weights: Vec<f64>,
    moments: Vec<f64>,
    /// Free products that nobody buys.
    idle: Vec<u32>,
    exponent: f64,
    most: usize,
}

/// The sets of the `count` lightest products that add at least the weight `least`.
struct Band {
    count: usize,
    least: f64,
    found: Maximum,
    blend: Blend,
}

impl Block {
    /// `members` gives each product with its weight and moment, and `base` is always there.
    pub fn new(
        mut base: Point,
        members: impl Iterator<Item = (usize, Point)>,
        fixed: Fixed,
        exponent: f64,
        most: usize,
    ) -> Self {
        let (mut free, mut idle) = (Vec::new(), Vec::new());
        for (product, term) in members {
            match fixed.of(product) {
                State::In => base = base + term,
                State::Free if term.weight == 0.0 => idle.push(product as u32),
                State::Free => free.push((product as u32, term)),
                State::Out => {}
            }
        }
        free.sort_unstable_by_key(|(_, term)| term.weight.to_bits());
        let (products, (weights, moments)) =
            free.iter().map(|(j, term)| (*j, (term.weight, term.moment))).unzip();
        Self { base, products, weights, moments, idle, exponent, most }
    }

    fn subsets<'a>(&'a self, penalties: &'a [f64], count: usize) -> Subsets<'a> {
        let terms = Terms::new(
            self.base,
            &self.weights[..count],
            &self.moments[..count],
            &penalties[..count],
        );
        Subsets { terms, products: &self.products[..count], most: self.most }
    }

    /// The lightest product that the band's best blend has a part of but is too light to hold.
    fn sliver(&self, band: &Band) -> Option<usize> {
        let Blend { sides: [lighter, heavier], part } = band.blend;
        let step = heavier.weight - lighter.weight;
        let added =
            (lighter.weight + part * step - self.base.weight).max(band.least) * (1.0 + 1e-9);
        let weights = &self.weights[..band.count];
        let heavy = weights
            .partition_point(|&weight| weight < step * (1.0 - 1e-9))
            .min(band.count.checked_sub(1)?);
        (part > 0.0 && weights[heavy] > added)
            .then(|| weights.partition_point(|&weight| weight < weights[heavy]))
    }
}

impl Oracle for Block {
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        _: &Watch,
    ) -> Result<Maximum> {
        let mut rewards = 0.0;
        for product in self.idle.iter().map(|&j| j as usize).filter(|&j| penalties[j] < 0.0) {
            (point[product], rewards) = (1.0, rewards - penalties[product]);
        }
        let paying = self.paying(penalties);
        Ok(Maximum::exact(rewards)
            + paying.as_ref().unwrap_or(self).search(penalties, tolerance, point))
    }
}

impl Block {
    /// A segment without the products that cannot earn their penalty beside any others.
    fn paying(&self, penalties: &[f64]) -> Option<Self> {
        if self.exponent != -1.0 || self.base.weight <= 0.0 {
            return None;
        }
        let terms = || self.weights.iter().zip(&self.moments);
        let least =
            terms().fold(self.base.mean(), |low, (weight, moment)| low.min(moment / weight));
        let mut kept =
            Self { products: vec![], weights: vec![], moments: vec![], idle: vec![], ..*self };
        (kept.products, (kept.weights, kept.moments)) = self
            .products
            .iter()
            .zip(terms())
            .filter(|&(&j, (weight, moment))| {
                (moment - least * weight) * (1.0 + 1e-9)
                    >= penalties[j as usize] * (self.base.weight + weight)
                    || penalties[j as usize] <= 0.0
            })
            .map(|(&j, (&weight, &moment))| (j, (weight, moment)))
            .unzip();
        Some(kept)
    }

    fn search(&self, penalties: &[f64], tolerance: f64, point: &mut [f64]) -> Maximum {
        let penalties: Vec<_> = self.products.iter().map(|&j| penalties[j as usize]).collect();
        let solve = |count: usize, least: f64| {
            // A power of zero weight has no meaning, but then any set has at least the lightest.
            let floor = if self.base.weight > 0.0 || count == 0 {
                least
            } else {
                least.max(self.weights[0])
            };
            let subsets = self.subsets(&penalties, count);
            let (found, blend) =
                cells::maximize(&subsets, self.exponent, self.base.weight + floor, tolerance);
            Band { count, least, found, blend }
        };
        let mut bands = vec![solve(self.products.len(), 0.0)];
        loop {
            bands.sort_by(|a, b| b.found.bound.total_cmp(&a.found.bound));
            let Band { count, least, found, blend } = bands[0];
            let Some(heavy) = self.sliver(&bands[0]).filter(|_| bands.len() <= MOST_SPLITS) else {
                blend.add_to(&self.subsets(&penalties, count), point);
                return found;
            };
            bands[0] = solve(heavy, least);
            bands.push(solve(count, self.weights[heavy]));
        }
    }
}
