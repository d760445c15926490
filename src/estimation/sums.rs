//! What each piece of a pass adds up, and how the pieces are joined.

use super::scores::Found;
use crate::base::blocks::Block;
use crate::base::error::{Error, Result};
use crate::base::vector::add_scaled;

/// A log-likelihood and its derivatives. Matrices are full, row by row.
pub struct Derivatives {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Minus the Hessian.
    pub information: Vec<f64>,
    pub scores: Found,
}

impl Derivatives {
    /// Adds the pieces in order.
    pub(super) fn join(parts: Vec<Result<Self>>) -> Result<Self> {
        let mut parts = parts.into_iter();
        let mut all = parts.next().ok_or_else(|| Error::Input("there are no cases".into()))??;
        for part in parts {
            let part = part?;
            all.value += part.value;
            add_scaled(&mut all.gradient, 1.0, &part.gradient);
            add_scaled(&mut all.information, 1.0, &part.information);
            add_scaled(&mut all.scores.spread, 1.0, &part.scores.spread);
            all.scores.each.extend(part.scores.each);
        }
        let order = all.gradient.len();
        for (row, column) in (0..order).flat_map(|row| (0..row).map(move |column| (row, column))) {
            let sum = all.information[row * order + column] + all.information[column * order + row];
            all.information[row * order + column] = sum;
            all.information[column * order + row] = sum;
        }
        Ok(all)
    }
}

/// A running sum of blocks: a `Block` is quicker, and an `f64` smaller.
pub(super) trait Total: Copy + Default {
    fn add(&mut self, block: Block);
    fn total(self) -> f64;
}

impl Total for Block {
    #[inline(always)]
    fn add(&mut self, block: Block) {
        *self += block;
    }

    fn total(self) -> f64 {
        self.sum()
    }
}

impl Total for f64 {
    #[inline(always)]
    fn add(&mut self, block: Block) {
        *self += block.sum();
    }

    fn total(self) -> f64 {
        self
    }
}

pub(super) struct Sums<T> {
    gradient: Vec<T>,
    /// Each pair is added on either side of the diagonal; `Derivatives::join` folds the sides.
    information: Vec<T>,
}

impl<T: Total> Sums<T> {
    pub fn new(order: usize) -> Self {
        Self { gradient: vec![T::default(); order], information: vec![T::default(); order * order] }
    }

    #[inline(always)]
    pub fn add_slope(&mut self, at: usize, slope: Block) {
        self.gradient[at].add(slope);
    }

    #[inline(always)]
    pub fn add_pair(&mut self, one: usize, other: usize, information: Block) {
        self.information[one * self.gradient.len() + other].add(information);
    }

    pub fn finish(self, value: f64, scores: Found) -> Derivatives {
        let totals = |sums: Vec<T>| sums.into_iter().map(T::total).collect();
        Derivatives {
            value,
            gradient: totals(self.gradient),
            information: totals(self.information),
            scores,
        }
    }
}
