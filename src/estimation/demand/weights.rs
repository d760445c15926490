//! The weights `W` of a least-squares problem, applied to several columns at once.

use std::ops::Range;

use super::markets::{Cells, Markets};

/// What a logit needs beside its utilities.
#[derive(Clone, Copy)]
pub struct Logit<'a> {
    /// Each market's possible buyers.
    pub sizes: &'a [f64],
    pub nests: Option<&'a [i32]>,
    pub dissimilarity: f64,
}

/// With `logit`, the expected information in the utilities, given each row's expected units.
#[derive(Clone, Copy)]
pub struct Weights<'a> {
    pub rows: Option<&'a [f64]>,
    pub logit: Option<Logit<'a>>,
}

#[inline(always)]
pub fn add_scaled<const B: usize>(sum: &mut [f64; B], factor: f64, term: &[f64; B]) {
    *sum = std::array::from_fn(|lane| sum[lane] + factor * term[lane]);
}

/// Memory that one chunk hands on to the next.
#[derive(Default)]
pub struct Scratch<const B: usize> {
    cells: Cells,
    /// Each cell's weight, and its weighted sum of the columns.
    sums: Vec<(f64, [f64; B])>,
}

impl Weights<'_> {
    #[inline(always)]
    pub fn apply<const B: usize>(
        &self,
        markets: Markets,
        chunk: Range<usize>,
        columns: &mut [[f64; B]],
        Scratch { cells, sums }: &mut Scratch<B>,
    ) {
        let Some(weights) = self.rows else { return };
        let weights = &weights[markets.rows(&chunk)];
        let Some(Logit { sizes, nests, dissimilarity }) = self.logit else {
            for (row, weight) in columns.iter_mut().zip(weights) {
                *row = row.map(|value| value * weight);
            }
            return;
        };
        cells.fill(markets, chunk.clone(), nests);
        sums.clear();
        sums.resize(cells.count, (0.0, [0.0; B]));
        for ((row, &weight), &cell) in columns.iter().zip(weights).zip(&cells.of_row) {
            let (total, sum) = &mut sums[cell as usize];
            *total += weight;
            add_scaled(sum, weight, row);
        }
        // A row's answer is its weight times `u / g^2 + (1 - 1 / g^2) nest's mean - market's mean`.
        let inner = dissimilarity.powi(-2);
        for (own, size) in cells.of_market.iter().zip(&sizes[chunk]) {
            let mut market = [0.0; B];
            sums[own.clone()].iter().for_each(|sum| add_scaled(&mut market, -1.0 / size, &sum.1));
            for (total, sum) in &mut sums[own.clone()] {
                let (mut shift, nest) = (market, (1.0 - inner) / total.max(1e-290));
                add_scaled(&mut shift, nest, sum);
                *sum = shift;
            }
        }
        for ((row, &weight), &cell) in columns.iter_mut().zip(weights).zip(&cells.of_row) {
            let shift = &sums[cell as usize].1;
            *row = std::array::from_fn(|lane| weight * (inner * row[lane] + shift[lane]));
        }
    }
}
