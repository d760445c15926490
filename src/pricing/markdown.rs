//! Markdowns of one item under Poisson demand. The state is the period, the markdowns still
//! allowed, the rung of the price and the stock.
//!
//! With `U(y) = V(y) - price y`, a period at one price is worth `price x + Σ P(d) U(x - d)` over
//! demands `d < x`, which is a convolution.

use std::array::from_fn;

use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

/// Stocks computed at once: enough sums to keep the adders busy.
const BLOCK: usize = 32;
/// A demand is left out if it is this much less likely than the likeliest.
const NEGLIGIBLE: f64 = 1e-15;
/// Items that a thread takes at once.
const PIECE: usize = 64;

pub struct Item<'a> {
    pub prices: &'a [f64],
    /// The mean at each price: one row for all periods, or a row each.
    pub demand: &'a [f64],
    pub periods: usize,
    pub stock: usize,
    pub salvage: f64,
    /// Fewer than the falls that the prices allow, if there is a limit.
    pub most_markdowns: Option<usize>,
}

/// The chances of the demands from `first` on, as far as they count.
#[derive(Default)]
pub struct Poisson {
    pub first: usize,
    pub chances: Vec<f64>,
}

impl Poisson {
    /// Keeps only demands below `stock`.
    pub fn set(&mut self, mean: f64, stock: usize) {
        self.chances.clear();
        if mean.sqrt() * (mean.sqrt() - 9.0) > stock as f64 {
            return;
        }
        let (mode, mut weight) = (mean as usize, 1.0);
        self.first = mode;
        while self.first > 0 && weight > NEGLIGIBLE {
            weight *= self.first as f64 / mean;
            self.chances.push(weight);
            self.first -= 1;
        }
        self.chances.reverse();
        weight = 1.0;
        while weight > NEGLIGIBLE {
            self.chances.push(weight);
            weight *= mean / (self.first + self.chances.len()) as f64;
        }
        let scale = 1.0 / self.chances.iter().sum::<f64>();
        self.chances.truncate(stock.saturating_sub(self.first));
        self.chances.iter_mut().for_each(|chance| *chance *= scale);
    }
}

/// Replaces the values after a period at `price` with those before it, from the stock `least` up.
#[cfg_attr(
    not(feature = "scalar"),
    multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))
)]
fn sell(price: f64, demand: &Poisson, least: usize, values: &mut [f64], net: &mut Vec<f64>) {
    // `U`, between two blocks of zeros. It is zero at no stock, and sales stop there.
    net.resize(values.len() + 2 * BLOCK, 0.0);
    for (left, (net, value)) in net[BLOCK..].iter_mut().zip(&*values).enumerate() {
        *net = value - price * f64::from(left as i32);
    }
    for (block, values) in values.chunks_mut(BLOCK).enumerate().skip(least / BLOCK) {
        let low = block * BLOCK;
        let mut sums: [f64; BLOCK] = from_fn(|at| price * f64::from((low + at) as i32));
        let reach = &net[..(low + 2 * BLOCK).saturating_sub(demand.first)];
        for (chance, window) in demand.chances.iter().zip(reach.windows(BLOCK).rev()) {
            sums = from_fn(|at| sums[at] + chance * window[at]);
        }
        match values.first_chunk_mut() {
            Some(whole) => *whole = sums,
            None => values.copy_from_slice(&sums[..values.len()]),
        }
    }
}

/// Memory that serves one item after another.
#[derive(Default)]
pub struct Planner {
    demands: Vec<Poisson>,
    /// By markdowns allowed, rung and stock.
    values: Vec<f64>,
    net: Vec<f64>,
}

impl Planner {
    /// The expected revenue and the opening rung. `rungs`, if given, gets the best one for each
    /// period, number of markdowns allowed, current rung and stock.
    pub fn plan(
        &mut self,
        item: &Item,
        mut rungs: Option<&mut [u16]>,
        watch: &Watch,
    ) -> Result<(f64, usize)> {
        let (count, width) = (item.prices.len(), item.stock + 1);
        let layers = item.most_markdowns.map_or(1, |most| most + 1);
        let cells = layers * count * width;
        self.demands.resize_with(count, Poisson::default);
        self.values.resize(cells, 0.0);
        for row in self.values.chunks_mut(width) {
            row.iter_mut().enumerate().for_each(|(left, x)| *x = item.salvage * left as f64);
        }
        let mut opening = 0;
        for period in (0..item.periods).rev() {
            if period + 1 == item.periods || item.demand.len() > count {
                let means = &item.demand[period * count % item.demand.len()..];
                self.demands.iter_mut().zip(means).for_each(|(own, &x)| own.set(x, item.stock));
            }
            let least = if period == 0 && rungs.is_none() { item.stock } else { 0 };
            for (row, values) in self.values.chunks_mut(width).enumerate() {
                if width > 1000 || (row == 0 && period % 16 == 15) {
                    watch.check()?;
                }
                sell(
                    item.prices[row % count],
                    &self.demands[row % count],
                    least,
                    values,
                    &mut self.net,
                );
            }
            if period == 0 {
                opening = self.best(item, (layers - 1) * count, item.stock);
            }
            if let Some(rungs) = rungs.as_deref_mut() {
                for (cell, rung) in rungs[period * cells..][..cells].iter_mut().enumerate() {
                    *rung = self.best(item, cell / width, cell % width) as u16;
                }
            }
            self.choose(item);
        }
        Ok((self.values[(layers - 1) * count * width + item.stock], opening))
    }

    /// The rows to which a markdown leads from a row.
    fn lower_rows(item: &Item, row: usize) -> std::ops::Range<usize> {
        let count = item.prices.len();
        let spent = if item.most_markdowns.is_some() { count } else { 0 };
        if row < spent { 0..0 } else { row - spent + 1..(row - spent) / count * count + count }
    }

    /// The best rung from a row. Among those that only rounding parts, the highest price wins.
    fn best(&self, item: &Item, row: usize, left: usize) -> usize {
        let value = |row: usize| self.values[row * (item.stock + 1) + left];
        let slack = 1e-13 * item.prices[0] * left as f64;
        let better = |best, next| if value(next) > value(best) + slack { next } else { best };
        Self::lower_rows(item, row).fold(row, better) % item.prices.len()
    }

    /// Turns the value of charging each price into that of having charged it last.
    fn choose(&mut self, item: &Item) {
        let width = item.stock + 1;
        for row in (0..self.values.len() / width).rev() {
            // With no limit, the next row has already become the best of all below.
            let needed = if item.most_markdowns.is_some() { usize::MAX } else { 1 };
            for other in Self::lower_rows(item, row).take(needed) {
                let span = |row: usize| row * width..(row + 1) * width;
                if let Ok([own, lower]) = self.values.get_disjoint_mut([span(row), span(other)]) {
                    own.iter_mut()
                        .zip(&*lower)
                        .for_each(|(x, &y)| *x = if y > *x { y } else { *x });
                }
            }
        }
    }
}

/// Items whose demand has a constant elasticity. The slices have one entry an item.
pub struct Items<'a> {
    pub prices: &'a [f64],
    pub demand: &'a [f64],
    /// Not negative.
    pub elasticities: &'a [f64],
    pub stocks: &'a [f64],
    pub periods: &'a [f64],
    pub salvage: &'a [f64],
}

/// Writes each item's expected revenue and opening rung. Its prices are today's times `factors`.
pub fn plan_all(
    items: &Items,
    (factors, most_markdowns): (&[f64], Option<usize>),
    (revenues, openings): (&mut [f64], &mut [i64]),
    watch: &Watch,
) -> Result<()> {
    let total = revenues.len();
    let pieces = revenues.chunks_mut(PIECE).zip(openings.chunks_mut(PIECE)).enumerate();
    let done = parallel::map(pieces, |(piece, (revenues, openings))| {
        watch.report_fraction(piece * PIECE, total);
        watch.check()?;
        let mut planner = Planner::default();
        for (at, (revenue, opening)) in (piece * PIECE..).zip(revenues.iter_mut().zip(openings)) {
            let prices: Vec<_> = factors.iter().map(|x| x * items.prices[at]).collect();
            let lift = |factor: &f64| factor.powf(-items.elasticities[at]).min(1e200);
            let demand: Vec<_> = factors.iter().map(|x| items.demand[at] * lift(x)).collect();
            let (periods, stock) = (items.periods[at] as usize, items.stocks[at] as usize);
            let item = Item {
                prices: &prices,
                demand: &demand,
                periods,
                stock,
                salvage: items.salvage[at],
                most_markdowns,
            };
            let (value, rung) = planner.plan(&item, None, watch)?;
            (*revenue, *opening) = (value, rung as i64);
        }
        Ok(())
    });
    done.into_iter().collect()
}
