//! The Lagrangian function of a node, and its subgradients.
//!
//! Multipliers are one price a row of the limits, then one deviation a segment and product. A
//! segment's penalty is its deviation plus its part of the product's prices. Weighted by shares,
//! deviations sum to zero for every product.

use super::Oracle;
use super::descent;
use crate::assortment::rules::{Limit, Room, State};
use crate::assortment::search::{Query, Relaxed};
use crate::error::Result;
use crate::parallel;
use crate::watch::Watch;

/// Products, summed over segments, that a thread takes at a time.
const PIECE: usize = 600;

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

/// The bound for one oracle over all products. `scale` is the size of its values' terms.
pub fn relax_whole(
    oracle: &dyn Oracle,
    node: &Query,
    scale: f64,
    watch: &Watch,
) -> Result<Relaxed> {
    let parts = [Part::whole(node.incumbent.len())];
    let dual = Dual::new(&parts, vec![oracle], node);
    let known = node.multipliers.filter(|multipliers| !multipliers.is_empty());
    let start = known.map_or_else(|| vec![0.0; dual.rows()], <[f64]>::to_vec);
    dual.minimize(start, scale, watch)
}

/// The function at one choice of multipliers.
#[derive(Clone)]
pub struct Sample {
    pub value: f64,
    /// The direction of steepest descent, in the metric of `Dual::inner`.
    pub descent: Vec<f64>,
    /// The segments' mean choice of each product.
    pub point: Vec<f64>,
}

/// A free product of one segment.
struct Cell {
    /// Its position among all segments' products, and among the mixture's.
    at: usize,
    product: usize,
    stake: f64,
    share: f64,
}

pub struct Dual<'a> {
    parts: &'a [Part],
    oracles: Vec<&'a dyn Oracle>,
    pub node: &'a Query<'a>,
    cells: Vec<Cell>,
    /// Each free product's stakes, weighted by shares.
    totals: Vec<f64>,
    /// What each row has left for the free products.
    room: Vec<f64>,
    /// How far each row's price moves for a unit of excess; zero if the row cannot run out.
    pub paces: Vec<f64>,
}

impl<'a> Dual<'a> {
    pub fn new(parts: &'a [Part], oracles: Vec<&'a dyn Oracle>, node: &'a Query<'a>) -> Self {
        let products = node.incumbent.len();
        let all = parts.iter().flat_map(|part| {
            part.columns
                .iter()
                .zip(&part.stakes)
                .map(|(&j, &stake)| (j as usize, stake, part.share))
        });
        let cells =
            all.enumerate().map(|(at, (product, stake, share))| Cell { at, product, stake, share });
        let cells: Vec<_> =
            cells.filter(|cell| node.fixed.of(cell.product) == State::Free).collect();
        let mut totals = vec![0.0; products];
        cells.iter().for_each(|cell| totals[cell.product] += cell.share * cell.stake);
        let room = Room::after(node.rules, &node.fixed.forced(products)).left.concat();
        let mut dual =
            Self { parts, oracles, node, cells, totals, paces: vec![0.0; room.len()], room };

        let mut sums = vec![[0.0; 4]; dual.rows()];
        dual.each_entry(|row, product, size| {
            let terms = [size, size * size, dual.totals[product], 1.0];
            sums[row].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        });
        let pace = |(&[sizes, squares, stakes, count], &room): (&[f64; 4], &f64)| {
            if sizes > room && squares > 0.0 { stakes / count / squares } else { 0.0 }
        };
        dual.paces = sums.iter().zip(&dual.room).map(pace).collect();
        dual
    }

    pub fn rows(&self) -> usize {
        self.room.len()
    }

    pub fn has_deviations(&self) -> bool {
        self.parts.len() > 1
    }

    /// Calls `visit` with the row, product and size of every entry of the limits that is in play.
    fn each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let mut first = 0;
        for limit @ Limit { holds, .. } in &self.node.rules.limits {
            for product in (0..self.totals.len()).filter(|&product| self.totals[product] > 0.0) {
                visit(first + limit.row(product), product, limit.size(product));
            }
            first += holds.len();
        }
    }

    /// The multipliers whose penalties come nearest to `margins`, one a segment and product.
    pub fn matching(&self, margins: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.totals.len()];
        self.cells.iter().for_each(|cell| means[cell.product] += cell.share * margins[cell.at]);
        let mut multipliers = vec![0.0; self.rows()];
        if self.has_deviations() {
            multipliers.resize(self.rows() + margins.len(), 0.0);
            for Cell { at, product, stake, .. } in &self.cells {
                multipliers[self.rows() + at] =
                    margins[*at] - means[*product] * stake / self.totals[*product];
            }
        }
        // The first limit is priced so as to keep out what the incumbent leaves out.
        let first = self.node.rules.limits.first().map_or(0, |limit| limit.holds.len());
        self.each_entry(|row, product, size| {
            if row < first && size > 0.0 && !self.node.incumbent[product] {
                multipliers[row] = multipliers[row].max(means[product] / size);
            }
        });
        multipliers
    }

    pub fn minimize(&self, mut start: Vec<f64>, scale: f64, watch: &Watch) -> Result<Relaxed> {
        start
            .iter_mut()
            .zip(&self.paces)
            .filter(|pair| *pair.1 == 0.0)
            .for_each(|pair| *pair.0 = 0.0);
        let (bound, multipliers, mean) = descent::minimize(self, start, scale, watch)?;
        // A product is in doubt where segments, or rounds of the descent, offer parts of it.
        let prices = self.prices(&multipliers);
        let mut doubt = vec![0.0; self.totals.len()];
        for cell in &self.cells {
            let share = mean.point[cell.product].clamp(0.0, 1.0);
            let spread = share * (1.0 - share) + 1e-3 * share + 1e-6;
            let weight =
                self.penalty(cell, &multipliers, &prices).abs() + 1e-9 * scale * cell.stake;
            doubt[cell.product] += cell.share * spread * weight;
        }
        Ok(Relaxed { bound, point: mean.point, doubt, multipliers })
    }

    /// What each product pays for the room that it takes.
    fn prices(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut prices = vec![0.0; self.totals.len()];
        self.each_entry(|row, product, size| prices[product] += multipliers[row] * size);
        prices
    }

    fn penalty(&self, cell: &Cell, multipliers: &[f64], prices: &[f64]) -> f64 {
        let deviation = multipliers.get(self.rows() + cell.at).copied().unwrap_or(0.0);
        deviation + prices[cell.product] * cell.stake / self.totals[cell.product]
    }

    pub fn sample(&self, multipliers: &[f64], tolerance: f64, watch: &Watch) -> Result<Sample> {
        let prices = self.prices(multipliers);
        let mut penalties = vec![0.0; self.parts.iter().map(|part| part.columns.len()).sum()];
        let mut charged = vec![0.0; prices.len()];
        for cell in &self.cells {
            penalties[cell.at] = self.penalty(cell, multipliers, &prices);
            charged[cell.product] += cell.share * penalties[cell.at];
        }
        let mut choices = vec![0.0; penalties.len()];
        let mut value = self.segments(&penalties, tolerance, &mut choices, watch)?;
        value += self.room.iter().zip(multipliers).map(|(room, price)| room * price).sum::<f64>();
        // Rounding leaves the deviations' sums a little off zero, and the bound must allow for it.
        value += charged
            .iter()
            .zip(&prices)
            .map(|(charged, price)| (charged - price).max(0.0))
            .sum::<f64>();

        let mut point = vec![0.0; prices.len()];
        for Cell { at, product, stake, share } in &self.cells {
            point[*product] += choices[*at] * share * stake / self.totals[*product];
        }
        let mut descent = vec![0.0; multipliers.len()];
        self.each_entry(|row, product, size| descent[row] += size * point[product]);
        for ((excess, room), pace) in descent.iter_mut().zip(&self.room).zip(&self.paces) {
            *excess = (*excess - room) * pace;
        }
        for Cell { at, product, stake, .. } in self.cells.iter().filter(|_| self.has_deviations()) {
            descent[self.rows() + at] = stake * (choices[*at] - point[*product]);
        }
        Ok(Sample { value, descent, point })
    }

    /// The oracles' values, weighted by shares.
    fn segments(
        &self,
        mut penalties: &[f64],
        tolerance: f64,
        mut choices: &mut [f64],
        watch: &Watch,
    ) -> Result<f64> {
        let together = (PIECE * self.parts.len()).div_ceil(self.cells.len().max(1));
        let pieces = self.parts.chunks(together).zip(self.oracles.chunks(together)).map(
            |(parts, oracles)| {
                let size = parts.iter().map(|part| part.columns.len()).sum::<usize>();
                let own = penalties.split_off(..size).unwrap_or_default();
                (parts, oracles, own, choices.split_off_mut(..size).unwrap_or_default())
            },
        );
        let values = parallel::map(pieces, |(parts, oracles, penalties, choices)| {
            let (mut value, mut start) = (0.0, 0);
            watch.check_interrupt()?;
            for (part, oracle) in parts.iter().zip(oracles) {
                let own = start..start + part.columns.len();
                start = own.end;
                value += part.share
                    * oracle.maximize(
                        &penalties[own.clone()],
                        tolerance,
                        &mut choices[own],
                        watch,
                    )?;
            }
            Ok(value)
        });
        values.into_iter().sum()
    }

    /// The rate at which the function falls along `step`, if its steepest descent is `descent`.
    pub fn inner(&self, descent: &[f64], step: &[f64]) -> f64 {
        let rows = (0..self.rows()).filter(|&row| self.paces[row] > 0.0);
        let prices: f64 = rows.map(|row| descent[row] * step[row] / self.paces[row]).sum();
        let term = |cell: &Cell| {
            let at = self.rows() + cell.at;
            descent[at] * step[at] * cell.share / cell.stake
        };
        prices + if self.has_deviations() { self.cells.iter().map(term).sum() } else { 0.0 }
    }
}
