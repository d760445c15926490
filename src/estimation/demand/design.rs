//! Products with a design matrix `Z` and its transpose, for `B` columns at once.

use std::ops::Range;

use super::markets::Markets;
use super::weights::{Scratch, Weights, add_scaled};
use crate::base::parallel;

/// `size` columns, of which a row has one entry: `values` (or 1) in the column `codes` (or 0).
#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub codes: Option<&'a [i32]>,
    pub values: Option<&'a [f64]>,
    pub size: usize,
}

impl Term<'_> {
    /// Calls `visit` with each of `items`, and the column and value of its row.
    #[inline(always)]
    fn each<T>(
        &self,
        rows: Range<usize>,
        items: impl Iterator<Item = T>,
        mut visit: impl FnMut(T, usize, f64),
    ) {
        match (self.codes, self.values) {
            (None, None) => items.for_each(|item| visit(item, 0, 1.0)),
            (None, Some(values)) => items.zip(&values[rows]).for_each(|(x, &v)| visit(x, 0, v)),
            (Some(codes), None) => {
                items.zip(&codes[rows]).for_each(|(item, &code)| visit(item, code as usize, 1.0));
            }
            (Some(codes), Some(values)) => {
                for ((item, &code), &value) in items.zip(&codes[rows.clone()]).zip(&values[rows]) {
                    visit(item, code as usize, value);
                }
            }
        }
    }

    #[inline(always)]
    fn gather<const B: usize>(&self, rows: Range<usize>, own: &[[f64; B]], out: &mut [[f64; B]]) {
        self.each(rows, out.iter_mut(), |row, at, value| add_scaled(row, value, &own[at]));
    }

    #[inline(always)]
    fn scatter<const B: usize>(&self, rows: Range<usize>, of: &[[f64; B]], own: &mut [[f64; B]]) {
        if self.codes.is_some() {
            return self
                .each(rows, of.iter(), |row, at, value| add_scaled(&mut own[at], value, row));
        }
        let mut sum = [0.0; B];
        self.each(rows, of.iter(), |row, _, value| add_scaled(&mut sum, value, row));
        add_scaled(&mut own[0], 1.0, &sum);
    }
}

pub struct Design<'a> {
    pub markets: Markets<'a>,
    pub terms: Vec<Term<'a>>,
}

impl Design<'_> {
    pub fn size(&self) -> usize {
        self.terms.iter().map(|term| term.size).sum()
    }

    #[inline(always)]
    fn gather<const B: usize>(
        &self,
        rows: Range<usize>,
        mut all: &[[f64; B]],
        out: &mut [[f64; B]],
    ) {
        out.fill([0.0; B]);
        for term in &self.terms {
            term.gather(rows.clone(), all.split_off(..term.size).unwrap_or_default(), out);
        }
    }

    /// Adds up what each piece adds to sums of its own.
    fn summed<const B: usize>(
        &self,
        sums: &mut [[f64; B]],
        work: impl Fn(Range<usize>, &mut [[f64; B]]) + Sync,
    ) {
        let parts = parallel::map(self.markets.pieces(sums.len()), |piece| {
            let mut own = vec![[0.0; B]; sums.len()];
            work(piece, &mut own);
            own
        });
        sums.fill([0.0; B]);
        for part in parts {
            sums.iter_mut().zip(&part).for_each(|(sum, term)| add_scaled(sum, 1.0, term));
        }
    }

    /// `Z x`, one entry a row.
    pub fn write_values(&self, parameters: &[f64], mut values: &mut [f64]) {
        let pieces = self.markets.pieces(0).into_iter().map(|piece| self.markets.rows(&piece));
        let pieces = pieces.map(|rows| (values.split_off_mut(..rows.len()), rows));
        parallel::map(pieces.collect::<Vec<_>>(), |(out, rows)| {
            let chunks = out.unwrap_or_default().as_chunks_mut::<1>().0.chunks_mut(1024);
            for (out, first) in chunks.zip(rows.step_by(1024)) {
                self.gather(first..first + out.len(), parameters.as_chunks().0, out);
            }
        });
    }

    /// `Z' r`, or with `squared` the diagonal of `Z' diag(r) Z`. `None` stands for ones.
    pub fn write_totals(&self, by_row: Option<&[f64]>, squared: bool, totals: &mut [f64]) {
        self.summed(totals.as_chunks_mut::<1>().0, |piece, sums| {
            for rows in self.markets.chunks(piece).map(|chunk| self.markets.rows(&chunk)) {
                let mut sums = &mut *sums;
                for term in &self.terms {
                    let own = sums.split_off_mut(..term.size).unwrap_or_default();
                    term.each(rows.clone(), rows.clone(), |row, at, value| {
                        let weight = by_row.map_or(1.0, |by_row| by_row[row]);
                        own[at][0] += weight * if squared { value * value } else { value };
                    });
                }
            }
        });
    }

    /// `Z' W Z V`.
    pub fn write_curvature<const B: usize>(
        &self,
        weights: &Weights,
        directions: &[[f64; B]],
        products: &mut [[f64; B]],
    ) {
        self.summed(products, |piece, sums| add_curvature(self, weights, directions, piece, sums));
    }

    /// Each cluster's sum of `Z V`, with rows weighted by `residuals`. By default, markets cluster.
    pub fn write_scores<const B: usize>(
        &self,
        directions: &[[f64; B]],
        residuals: &[f64],
        clusters: Option<&[i32]>,
        mut scores: &mut [[f64; B]],
    ) {
        type Visit<'a, const B: usize> = dyn FnMut(usize, Range<usize>, &[[f64; B]]) + 'a;
        // Calls `visit` with each market of a piece, its rows and their entries of `Z V`.
        let walk = |piece: Range<usize>, visit: &mut Visit<B>| {
            let mut columns = Vec::new();
            for chunk in self.markets.chunks(piece) {
                let rows = self.markets.rows(&chunk);
                columns.resize(rows.len(), [0.0; B]);
                self.gather(rows.clone(), directions, &mut columns);
                for market in chunk {
                    let own = self.markets.rows(&(market..market + 1));
                    visit(market, own.clone(), &columns[own.start - rows.start..][..own.len()]);
                }
            }
        };
        let term = Term { codes: clusters, values: Some(residuals), size: scores.len() };
        if clusters.is_some() {
            return self.summed(scores, |piece, sums| {
                walk(piece, &mut |_, rows, columns| term.scatter(rows, columns, sums));
            });
        }
        let pieces = self.markets.pieces(0).into_iter();
        let pieces = pieces.map(|piece| (scores.split_off_mut(..piece.len()), piece));
        parallel::map(pieces.collect::<Vec<_>>(), |(own, piece)| {
            let (own, first) = (own.unwrap_or_default(), piece.start);
            own.fill([0.0; B]);
            walk(piece, &mut |at, rows, columns| {
                term.scatter(rows, columns, &mut own[at - first..])
            });
        });
    }
}

kernel! {
    fn add_curvature<const B: usize>(
        design: &Design,
        weights: &Weights,
        directions: &[[f64; B]],
        piece: Range<usize>,
        sums: &mut [[f64; B]],
    ) {
        let (mut columns, mut scratch) = (Vec::new(), Scratch::default());
        for chunk in design.markets.chunks(piece) {
            let rows = design.markets.rows(&chunk);
            columns.resize(rows.len(), [0.0; B]);
            design.gather(rows.clone(), directions, &mut columns);
            weights.apply(design.markets, chunk, &mut columns, &mut scratch);
            let mut sums = &mut *sums;
            for term in &design.terms {
                let own = sums.split_off_mut(..term.size).unwrap_or_default();
                term.scatter(rows.clone(), &columns, own);
            }
        }
    }
}
