//! Linear systems in `I - ρ` for eight substochastic matrices `ρ` at once, one a lane.
//!
//! Such matrices are diagonally dominant and need no pivoting.

use crate::base::blocks::{Block, dot};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Overwrites `ρ` so that `I - ρ = (I - L)(D - U)`, with `1 / D` on the diagonal.
#[inline(always)]
pub fn factorize(matrix: &mut [Block], size: usize, watch: &Watch) -> Result<()> {
    let one = Block::splat(1.0);
    for down in 0..size {
        if down % 64 == 0 {
            watch.check_interrupt()?;
        }
        let (above, rest) = matrix.split_at_mut(down * size);
        let row = &mut rest[..size];
        // Two pivots at a time, which halves the loads and stores of the row.
        for at in (0..down / 2).map(|pair| 2 * pair) {
            let (upper, lower) = (&above[at * size..][..size], &above[(at + 1) * size..][..size]);
            let first = row[at] * upper[at];
            let second = (row[at + 1] + first * upper[at + 1]) * lower[at + 1];
            (row[at], row[at + 1]) = (first, second);
            for across in at + 2..size {
                row[across] += first * upper[across] + second * lower[across];
            }
        }
        if down % 2 == 1 {
            let pivot = &above[(down - 1) * size..];
            let factor = row[down - 1] * pivot[down - 1];
            row[down - 1] = factor;
            spread(&mut row[down..], &pivot[down..], factor);
        }
        row[down] = one / (one - row[down]).max(Block::splat(f64::EPSILON));
    }
    Ok(())
}

#[inline(always)]
fn spread(sums: &mut [Block], row: &[Block], factor: Block) {
    for at in 0..sums.len().min(row.len()) {
        sums[at] += row[at] * factor;
    }
}

/// Overwrites `b` with the solution of `(I - ρ) x = b`.
#[inline(always)]
pub fn solve(factors: &[Block], b: &mut [Block]) {
    let size = b.len();
    for at in 0..size {
        let known = dot(&factors[at * size..], &b[..at]);
        b[at] += known;
    }
    for at in (0..size).rev() {
        let row = &factors[at * size + at..];
        b[at] = (b[at] + dot(&row[1..], &b[at + 1..])) * row[0];
    }
}

/// Overwrites `b` with the solution of `(I - ρ)' x = b`.
#[inline(always)]
pub fn solve_transposed(factors: &[Block], b: &mut [Block]) {
    let size = b.len();
    for at in 0..size {
        let row = &factors[at * size + at..];
        let x = b[at] * row[0];
        b[at] = x;
        spread(&mut b[at + 1..], &row[1..], x);
    }
    for at in (0..size).rev() {
        let x = b[at];
        spread(&mut b[..at], &factors[at * size..], x);
    }
}
