//! One day of the refill program, in a single pass over the balances.

use std::array::from_fn;

use super::{Balances, Costs, Fares};

/// Regular balances are taken this many at a time, so a table's width is a multiple of it.
pub const LANES: usize = 8;
type Block = [f64; LANES];

/// A choice that costs at most this part more than the best counts as equally good.
const TIE: f64 = 1e-13;

/// What the policy records of a pair of balances: that no refill gains, that no larger balances
/// are better, and that the best are still within reach after one more discount ride.
pub const STAY: u8 = 1;
pub const BEST: u8 = 2;
pub const MORE_DISCOUNT: u8 = 4;

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The costs from some evening on, which move back a day at a time.
pub struct Sweep {
    fares: Fares,
    costs: Costs,
    /// By the balances left in the evening: the cost of holding them and of all that follows. The
    /// `overdrawn` first rows stand for discount balances below zero; each row takes `stride` blocks.
    values: Vec<Block>,
    overdrawn: usize,
    stride: usize,
    /// The part of `values` that is filled, and the nights that it covers.
    known: Balances,
    nights: f64,
    /// Each regular balance as a number.
    counts: Vec<Block>,
    /// For one row: the cost of each pair of balances after refilling, their price included, and
    /// the least such cost over all larger balances.
    cost: Vec<Block>,
    least: Vec<Block>,
}

impl Sweep {
    /// The last evening, with room for tables of `shape` and days of up to `most_rides`.
    pub fn new(fares: Fares, costs: Costs, shape: Balances, most_rides: usize) -> Self {
        let stride = shape[1] / LANES;
        let blocks = |count| vec![[0.0; LANES]; count];
        Self {
            fares,
            costs,
            values: blocks((most_rides + shape[0]) * stride),
            overdrawn: most_rides,
            stride,
            known: [1, 1],
            nights: 1.0,
            counts: (0..stride).map(|at| from_fn(|lane| (at * LANES + lane) as f64)).collect(),
            cost: blocks(stride),
            least: blocks(stride),
        }
    }

    pub fn cost_from_empty(&self) -> f64 {
        self.values[self.overdrawn * self.stride][0].max(0.0)
    }

    /// Solves the day before, and writes its policy to `marks`.
    pub fn step_back(&mut self, shape: Balances, chances: &[f64], marks: &mut [u8]) {
        self.widen(shape);
        solve_day(self, shape[1], chances, marks);
        (self.known, self.nights) = (shape, self.nights + 1.0);
    }

    /// Adds the balances that are too large to be used, and those below zero.
    fn widen(&mut self, [rows, width]: Balances) {
        let Self { fares, costs, known, nights, overdrawn, .. } = *self;
        let (values, stride) = (self.values.as_flattened_mut(), self.stride * LANES);
        let per_spare = nights * costs.regular_holding - fares.regular;
        for row in values.chunks_exact_mut(stride).skip(overdrawn).take(known[0]) {
            for at in known[1]..width {
                row[at] = row[at - 1] + per_spare;
            }
        }
        for row in overdrawn + known[0]..overdrawn + rows {
            let (fewer, row) = values[(row - 1) * stride..].split_at_mut(stride);
            for (value, fewer) in row[..width].iter_mut().zip(fewer) {
                *value = *fewer + nights * costs.discount_holding;
            }
        }
        // One more ride takes a regular ride or, if there is none, cash.
        for row in (0..overdrawn).rev() {
            let more = (row + 1) * stride;
            values.copy_within(more..more + width - 1, row * stride + 1);
            values[row * stride] = values[more] + fares.cash;
        }
    }
}

/// Adds the evening's expected values to `sums`. They start at `at`, less `stride` for each ride.
#[inline(always)]
fn expected<const N: usize>(
    mut sums: [Block; N],
    chances: &[f64],
    values: &[Block],
    at: usize,
    stride: usize,
) -> [Block; N] {
    for (rides, chance) in chances.iter().enumerate() {
        let evening = values[at - rides * stride..][..N].as_flattened();
        for (sum, value) in sums.as_flattened_mut().iter_mut().zip(evening) {
            *sum += chance * value;
        }
    }
    sums
}

/// Works in place, from the last row to the first: a row needs only itself and earlier ones.
#[cfg_attr(not(feature = "scalar"), multiversion::multiversion(targets("x86_64+avx2")))]
fn solve_day(sweep: &mut Sweep, width: usize, chances: &[f64], marks: &mut [u8]) {
    let Sweep { fares, costs, overdrawn, stride, .. } = *sweep;
    let blocks = width / LANES;
    let (values, counts) = (&mut sweep.values[..], &sweep.counts[..blocks]);
    let (cost, least) = (&mut sweep.cost[..blocks], &mut sweep.least[..blocks]);
    least.fill([f64::INFINITY; LANES]);
    // Regular rides that are bought and refunded cancel, but leave their rounding.
    let refunds = fares.regular * width as f64;
    for (discount, marks) in marks.chunks_exact_mut(width).enumerate().rev() {
        let (row, paid) = ((overdrawn + discount) * stride, fares.discount * discount as f64);
        // Several blocks at once hide the wait for each sum.
        let (fours, rest) = cost.as_chunks_mut::<4>();
        let price = |at: usize| from_fn(|lane| paid + fares.regular * counts[at][lane]);
        for (at, cost) in (0..).step_by(4).zip(fours.iter_mut()) {
            *cost = expected(from_fn(|k| price(at + k)), chances, values, row + at, stride);
        }
        for (at, cost) in (4 * fours.len()..).zip(rest) {
            [*cost] = expected([price(at)], chances, values, row + at, stride);
        }
        let held = costs.discount_holding * discount as f64 - paid;
        let per_regular = costs.regular_holding - fares.regular;
        let (values, marks) =
            (&mut values[row..][..blocks], &mut marks.as_chunks_mut::<LANES>().0[..blocks]);
        let mut running = f64::INFINITY;
        for at in (0..blocks).rev() {
            let (cost, next, counts) = (cost[at], least[at], counts[at]);
            let mut best: Block = from_fn(|lane| lesser(cost[lane], next[lane]));
            // Suffix minima within the block by doubling, so that blocks hardly wait on each other.
            best = from_fn(|lane| lesser(best[lane], best[lane | 1]));
            best = from_fn(|lane| {
                lesser(best[lane], best[if lane & 2 == 0 { lane & 4 | 2 } else { lane }])
            });
            best = from_fn(|lane| lesser(best[lane], best[lane.max(4)]));
            best = from_fn(|lane| lesser(best[lane], running));
            (least[at], running) = (best, best[0]);
            values[at] = from_fn(|lane| {
                lesser(cost[lane], best[lane] + costs.refill) + (held + per_regular * counts[lane])
            });
            marks[at] = from_fn(|lane| {
                let goal = best[lane] + TIE * (best[lane].abs() + refunds);
                let stay = if cost[lane] <= goal + costs.refill { STAY } else { 0 };
                let here = if cost[lane] <= goal { BEST } else { 0 };
                stay | here | if next[lane] <= goal { MORE_DISCOUNT } else { 0 }
            });
        }
    }
}
