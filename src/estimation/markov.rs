//! The expectation step of EM for the Markov chain choice model (Şimşek and Topaloglu, 2018).
//!
//! The chain is one square matrix over `n + 1` states. Row `i < n` holds the transitions from
//! product `i` and the last row the first choices; the last column is leaving. For an offer set
//! with the closed products `C`, one factorization of `I - ρ_CC` gives both the visits `z` to the
//! closed products and each state's worth `h`: the sum, over outcomes, of the chance of ending there
//! times the outcome's count over its probability. The log-likelihood's derivative in `ρ_ij` is
//! `z_i h_j`, and `ρ_ij z_i h_j` is the expected number of such moves.
//!
//! Sets are factorized eight at a time, one a vector lane, so those with equally many closed
//! products should be adjacent.

use std::ops::Range;

use super::cases::batches;
use super::factors::{factorize, solve, solve_transposed};
use crate::base::blocks::{Block, LANES, ZERO, add_to, entry, width_of};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

const MOST_PIECES: usize = 16;
/// Keeps divisions finite where a chain traps its customers or rules out what was seen.
const TINY: f64 = 1e-100;

/// Distinct offer sets, as ragged lists.
pub struct OfferSets<'a> {
    /// The products that each set leaves out.
    pub closed_starts: &'a [i64],
    pub closed: &'a [i64],
    /// The outcomes seen under each set (state `n` is no purchase), and how often.
    pub outcome_starts: &'a [i64],
    pub outcomes: &'a [i64],
    pub counts: &'a [f64],
}

struct Chain {
    states: usize,
    /// The blocks in a row of `rows`, of `columns` and of the gradient.
    width: usize,
    rows: Vec<Block>,
    columns: Vec<Block>,
    /// The entries with one more row and column, of zeros, for lanes that have run out of products.
    padded: Vec<f64>,
}

struct Part {
    value: f64,
    gradient: Vec<Block>,
    probabilities: Vec<f64>,
}

/// The log-likelihood, its gradient in the chain's entries, and each outcome's probability.
pub fn expectation(
    sets: &OfferSets,
    chain: &[f64],
    states: usize,
    watch: &Watch,
) -> Result<(f64, Vec<f64>, Vec<f64>)> {
    let (chain, count) = (Chain::new(chain, states), sets.closed_starts.len() - 1);
    let step = LANES * count.div_ceil(LANES * MOST_PIECES).max(4);
    let parts = parallel::map((0..count).step_by(step), |start| {
        sum_piece(sets, start..count.min(start + step), &chain, watch)
    });
    let (mut value, mut sums, mut probabilities) = (0.0, vec![ZERO; chain.rows.len()], Vec::new());
    for part in parts {
        let part = part?;
        value += part.value;
        add_to(&mut sums, 1.0, &part.gradient);
        probabilities.extend(part.probabilities);
    }
    let mut gradient = Vec::with_capacity(states * states + LANES);
    for (done, row) in (1..).zip(sums.chunks(chain.width)) {
        row.iter().for_each(|block| gradient.extend_from_slice(&block.0));
        gradient.truncate(done * states);
    }
    Ok((value, gradient, probabilities))
}

kernel! {
    fn sum_piece(sets: &OfferSets, piece: Range<usize>, chain: &Chain, watch: &Watch) -> Result<Part> {
        let (width, first_row) = (chain.width, chain.states - 1);
        let (mut gradient, mut probabilities) = (vec![ZERO; chain.rows.len()], Vec::new());
        let (mut states, mut factors) = (Vec::new(), Vec::new());
        let (mut visits, mut worth, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        let (mut row, mut worths) = (vec![ZERO; width], vec![ZERO; LANES * width]);
        let mut value = 0.0;
        for batch in batches(piece) {
            let closed = |lane: usize| &sets.closed[span(sets.closed_starts, batch.start + lane)];
            let size = (0..batch.len()).map(|lane| closed(lane).len()).max().unwrap_or(0);
            states.clear();
            states.resize(size, [chain.states; LANES]);
            for lane in 0..batch.len() {
                states.iter_mut().zip(closed(lane)).for_each(|(at, &j)| at[lane] = j as usize);
            }
            factors.resize(size * size, ZERO);
            for (down, from) in states.iter().enumerate() {
                chain.gather(from, &states, &mut factors[down * size..][..size]);
            }
            factorize(&mut factors, size, watch)?;
            visits.resize(size, ZERO);
            chain.gather(&[first_row; LANES], &states, &mut visits);
            solve_transposed(&factors, &mut visits);

            worth.clear();
            worth.resize(size, ZERO);
            worths.fill(ZERO);
            for (lane, own) in worths.chunks_mut(width).take(batch.len()).enumerate() {
                terms.clear();
                terms.extend(closed(lane).iter().zip(&visits).map(|(&j, z)| (j as usize, z.0[lane])));
                terms.push((first_row, 1.0));
                combine(&chain.rows, &terms, &mut row);
                terms.clear();
                for seen in span(sets.outcome_starts, batch.start + lane) {
                    let state = sets.outcomes[seen] as usize;
                    let probability = *entry(&mut row, state);
                    probabilities.push(probability);
                    *entry(own, state) = sets.counts[seen] / probability.max(TINY);
                    terms.push((state, *entry(own, state)));
                }
                combine(&chain.columns, &terms, &mut row);
                for (&state, worth) in closed(lane).iter().zip(&mut worth) {
                    worth.0[lane] = *entry(&mut row, state as usize);
                }
            }
            solve(&factors, &mut worth);

            for (lane, own) in worths.chunks_mut(width).take(batch.len()).enumerate() {
                for (&state, worth) in closed(lane).iter().zip(&worth) {
                    *entry(own, state as usize) = worth.0[lane];
                }
                for (&state, visit) in closed(lane).iter().zip(&visits) {
                    add_to(&mut gradient[state as usize * width..], visit.0[lane], own);
                }
                add_to(&mut gradient[first_row * width..], 1.0, own);
            }
            let seen = sets.outcome_starts[batch.start] as usize..sets.outcome_starts[batch.end] as usize;
            value += log_likelihood(&sets.counts[seen.clone()], &probabilities[probabilities.len() - seen.len()..]);
        }
        Ok(Part { value, gradient, probabilities })
    }
}

#[inline(always)]
fn span(starts: &[i64], set: usize) -> Range<usize> {
    starts[set] as usize..starts[set + 1] as usize
}

#[inline(always)]
fn log_likelihood(counts: &[f64], probabilities: &[f64]) -> f64 {
    let ((counts, few), (chances, rest)) = (counts.as_chunks(), probabilities.as_chunks());
    let mut sum = ZERO;
    for (&count, &chance) in counts.iter().zip(chances) {
        sum += Block(count) * (Block::splat(1.0) / Block(chance).max(Block::splat(TINY))).ln();
    }
    few.iter().zip(rest).map(|(count, chance)| count * chance.max(TINY).ln()).sum::<f64>()
        - sum.sum()
}

/// Sets `sum` to a weighted sum of the rows of `matrix`.
#[inline(always)]
fn combine(matrix: &[Block], terms: &[(usize, f64)], sum: &mut [Block]) {
    let (width, (fours, rest)) = (sum.len(), terms.as_chunks());
    let row = |at: usize| &matrix[at * width..][..width];
    sum.fill(ZERO);
    for &[(i, a), (j, b), (k, c), (l, d)] in fours {
        let (i, j, k, l) = (row(i), row(j), row(k), row(l));
        for at in 0..width {
            sum[at] += (i[at] * a + j[at] * b) + (k[at] * c + l[at] * d);
        }
    }
    for &(at, factor) in rest {
        add_to(sum, factor, row(at));
    }
}

impl Chain {
    fn new(entries: &[f64], states: usize) -> Self {
        let (width, mut padded) = (width_of(states), vec![0.0; (states + 1).pow(2)]);
        let (mut rows, mut columns) = (vec![ZERO; states * width], vec![ZERO; states * width]);
        for (from, row) in entries.chunks(states).enumerate() {
            padded[from * (states + 1)..][..states].copy_from_slice(row);
            for (to, &value) in row.iter().enumerate() {
                *entry(&mut rows[from * width..], to) = value;
                *entry(&mut columns[to * width..], from) = value;
            }
        }
        Self { states, width, rows, columns, padded }
    }

    /// In each lane, the moves from one state to each of several.
    #[inline(always)]
    fn gather(&self, from: &[usize; LANES], to: &[[usize; LANES]], moves: &mut [Block]) {
        let length = self.states + 1;
        for half in [0, 4] {
            let row = |lane: usize| &self.padded[from[half + lane] * length..][..length];
            let (a, b, c, d) = (row(0), row(1), row(2), row(3));
            for (block, to) in moves.iter_mut().zip(to) {
                let four = [a[to[half]], b[to[half + 1]], c[to[half + 2]], d[to[half + 3]]];
                block.0[half..half + 4].copy_from_slice(&four);
            }
        }
    }
}
