//! The Lagrangian function of a node.
//!
//! Multipliers are one price a row of the limits, then one deviation a segment and product. A
//! segment's penalty is its deviation plus its part of the product's prices. Weighted by shares,
//! deviations sum to zero for every product.

use std::ops::Range;

use crate::assortment::oracle::Oracle;
use crate::assortment::rules::{Room, State};
use crate::assortment::search::objective::Query;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::base::{parallel, vector};

/// Free products, summed over segments, that a thread takes at a time.
const PIECE: usize = 400;

/// One segment's place in the whole.
pub struct Part {
    pub share: f64,
    pub columns: Vec<u32>,
    /// How much each product matters to the segment. Penalties move in proportion.
    pub stakes: Vec<f64>,
}

impl Part {
    pub fn whole(products: usize) -> Self {
        Self { share: 1.0, columns: (0..products as u32).collect(), stakes: vec![1.0; products] }
    }
}

/// A choice of one segment's free products, and what it earns before penalties.
#[derive(Clone)]
pub struct Atom {
    pub choice: Vec<f64>,
    pub value: f64,
}

/// A free product of one segment.
pub struct Cell {
    /// Its position among the multipliers, and among the mixture's products.
    pub at: usize,
    pub product: usize,
    pub stake: f64,
    /// The stake over the product's stakes in all segments, weighted by shares.
    pub part: f64,
}

pub struct Dual<'a> {
    pub parts: &'a [Part],
    oracles: Vec<&'a dyn Oracle>,
    pub node: &'a Query<'a>,
    pub cells: Vec<Cell>,
    /// Each segment's cells, and the position of its first deviation.
    pub spans: Vec<(Range<usize>, usize)>,
    /// The row, product and size of each entry of the limits that could matter.
    pub entries: Vec<(usize, usize, f64)>,
    /// What each row has left for the free products.
    pub room: Vec<f64>,
    /// How far each row's price moves for a unit of excess; zero if the row cannot run out.
    pub paces: Vec<f64>,
}

impl<'a> Dual<'a> {
    pub fn new(parts: &'a [Part], oracles: Vec<&'a dyn Oracle>, node: &'a Query<'a>) -> Self {
        let products = node.incumbent.len();
        let room = Room::after(node.rules, &node.fixed.forced(products)).left.concat();
        let (mut cells, mut spans, mut totals) = (Vec::new(), Vec::new(), vec![0.0; products]);
        let mut first = room.len();
        for Part { share, columns, stakes } in parts {
            let start = cells.len();
            for ((at, &column), &stake) in (first..).zip(columns).zip(stakes) {
                if node.fixed.of(column as usize) == State::Free {
                    cells.push(Cell { at, product: column as usize, stake, part: 0.0 });
                    totals[column as usize] += share * stake;
                }
            }
            spans.push((start..cells.len(), first));
            first += columns.len();
        }
        cells.iter_mut().for_each(|cell| cell.part = cell.stake / totals[cell.product]);

        let (mut entries, mut sums, mut first) = (Vec::new(), vec![[0.0; 4]; room.len()], 0);
        for limit in &node.rules.limits {
            for product in (0..products).filter(|&product| totals[product] > 0.0) {
                let (row, size) = (first + limit.row(product), limit.size(product));
                entries.push((row, product, size));
                let terms = [size, size * size, totals[product], 1.0];
                sums[row].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            first += limit.holds.len();
        }
        let pace = |(&[sizes, squares, stakes, count], &room): (&[f64; 4], &f64)| {
            if sizes > room && squares > 0.0 { stakes / count / squares } else { 0.0 }
        };
        let paces: Vec<_> = sums.iter().zip(&room).map(pace).collect();
        entries.retain(|entry| paces[entry.0] > 0.0);
        Self { parts, oracles, node, cells, spans, entries, room, paces }
    }

    /// Each segment's share and cells.
    pub fn segments(&self) -> impl Iterator<Item = (f64, &[Cell])> {
        self.parts
            .iter()
            .zip(&self.spans)
            .map(|(part, span)| (part.share, &self.cells[span.0.clone()]))
    }

    /// The multipliers whose penalties come nearest to `margins`, one a segment and product.
    pub fn matching(&self, margins: &[f64]) -> Vec<f64> {
        let mut multipliers = [&vec![0.0; self.room.len()], margins].concat();
        let mut means = vec![0.0; self.node.incumbent.len()];
        for (share, cells) in self.segments() {
            cells.iter().for_each(|cell| means[cell.product] += share * multipliers[cell.at]);
        }
        self.cells.iter().for_each(|cell| multipliers[cell.at] -= means[cell.product] * cell.part);
        // The first limit is priced so as to keep out what the incumbent leaves out.
        let first = self.node.rules.limits.first().map_or(0, |limit| limit.holds.len());
        for &(row, product, size) in &self.entries {
            if row < first && size > 0.0 && !self.node.incumbent[product] {
                multipliers[row] = multipliers[row].max(means[product] / size);
            }
        }
        multipliers.truncate(if self.parts.len() > 1 { usize::MAX } else { self.room.len() });
        multipliers
    }

    /// What each product pays for the room that it takes.
    pub fn prices(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut prices = vec![0.0; self.node.incumbent.len()];
        self.entries
            .iter()
            .for_each(|&(row, product, size)| prices[product] += multipliers[row] * size);
        prices
    }

    /// What the rows' room is worth at these prices.
    pub fn rent(&self, multipliers: &[f64]) -> f64 {
        vector::dot(&self.room, &multipliers[..self.room.len()])
    }

    /// A limit on the function at `multipliers`, and each segment's best choice there.
    pub fn sample(
        &self,
        multipliers: &[f64],
        tolerance: f64,
        watch: &Watch,
    ) -> Result<(f64, Vec<Atom>)> {
        self.sample_at(multipliers, self.prices(multipliers), tolerance, watch)
    }

    /// `sample`, when products pay these `prices` in place of those of their room.
    pub fn sample_at(
        &self,
        multipliers: &[f64],
        prices: Vec<f64>,
        tolerance: f64,
        watch: &Watch,
    ) -> Result<(f64, Vec<Atom>)> {
        let solve = |segment: usize| {
            let (cells, first) =
                (&self.cells[self.spans[segment].0.clone()], self.spans[segment].1);
            let mut penalties = vec![0.0; self.parts[segment].columns.len()];
            cells
                .iter()
                .for_each(|cell| penalties[cell.at - first] = cell.penalty(multipliers, &prices));
            let mut point = vec![0.0; penalties.len()];
            let found = self.oracles[segment].maximize(&penalties, tolerance, &mut point, watch)?;
            let choice = cells.iter().map(|cell| point[cell.at - first]).collect();
            Ok((
                found.bound,
                Atom { choice, value: found.reached + vector::dot(&penalties, &point) },
            ))
        };
        let (segments, together) =
            (self.parts.len(), (PIECE * self.parts.len()).div_ceil(self.cells.len().max(1)));
        let solved = parallel::map((0..segments).step_by(together), |first| {
            watch.check_interrupt()?;
            (first..segments.min(first + together)).map(solve).collect::<Result<Vec<_>>>()
        });
        let (mut value, mut atoms, mut charged) =
            (self.rent(multipliers), Vec::new(), vec![0.0; prices.len()]);
        let solved = solved.into_iter().collect::<Result<Vec<_>>>()?;
        for ((share, cells), (bound, atom)) in self.segments().zip(solved.into_iter().flatten()) {
            value += share * bound;
            atoms.push(atom);
            cells.iter().for_each(|cell| {
                charged[cell.product] += share * cell.penalty(multipliers, &prices)
            });
        }
        // Rounding leaves the deviations' sums a little off zero, and the bound must allow for it.
        value += charged
            .iter()
            .zip(&prices)
            .map(|(charged, price)| (charged - price).max(0.0))
            .sum::<f64>();
        Ok((if value.is_nan() { f64::INFINITY } else { value }, atoms))
    }
}

impl Cell {
    /// A single segment has no deviations.
    #[inline]
    pub fn penalty(&self, multipliers: &[f64], prices: &[f64]) -> f64 {
        multipliers.get(self.at).unwrap_or(&0.0) + prices[self.product] * self.part
    }
}
