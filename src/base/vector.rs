//! Branch-free passes over slices, compiled for several instruction sets and chosen at run time.
//!
//! Sums always run in `LANES` interleaved parts and never fuse a multiply with an add, so every
//! instruction set gives the same bits.

use super::blocks::{self, Block, lanes};
use super::parallel;

const LANES: usize = 16;

/// Entries a thread takes at a time.
pub const PIECE: usize = 1 << 16;

macro_rules! dispatched {
    ($($function:item)*) => {$(
        #[cfg_attr(not(feature = "scalar"), multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2")))]
        $function
    )*};
}

/// The position of the first value that is NaN or outside `[low, high]`.
pub fn first_outside(values: &[f64], low: f64, high: f64) -> Option<usize> {
    let clean = if values.len() <= 2 * PIECE {
        all_within(values, low, high)
    } else {
        !parallel::map(values.chunks(PIECE), |piece| all_within(piece, low, high)).contains(&false)
    };
    if clean { None } else { values.iter().position(|value| !(low..=high).contains(value)) }
}

/// The sums of `weight` and of `weight * value` over the entries whose value exceeds `floor`.
#[inline]
pub fn sums_above(values: &[f64], weights: &[f64], floor: f64) -> (f64, f64) {
    if values.len() < LANES {
        few_sums_above(values, weights, floor)
    } else if values.len() <= 2 * PIECE {
        many_sums_above(values, weights, floor)
    } else {
        let pieces = values.chunks(PIECE).zip(weights.chunks(PIECE));
        let sums = parallel::map(pieces, |(values, weights)| sums_above(values, weights, floor));
        sums.iter().fold((0.0, 0.0), |total, part| (total.0 + part.0, total.1 + part.1))
    }
}

#[inline(always)]
fn few_sums_above(values: &[f64], weights: &[f64], floor: f64) -> (f64, f64) {
    values.iter().zip(weights).fold((0.0, 0.0), |(mass, moment), (&value, &weight)| {
        let counted = weight * f64::from(value > floor);
        (mass + counted, moment + counted * value)
    })
}

dispatched! {
    fn many_sums_above(values: &[f64], weights: &[f64], floor: f64) -> (f64, f64) {
        let (value_blocks, value_rest) = values.as_chunks::<LANES>();
        let (weight_blocks, weight_rest) = weights.as_chunks::<LANES>();
        let (mut mass, mut moment) = ([0.0; LANES], [0.0; LANES]);
        for (values, weights) in value_blocks.iter().zip(weight_blocks) {
            for lane in 0..LANES {
                let weight = weights[lane];
                let counted = if values[lane] > floor { weight } else { 0.0 };
                mass[lane] += counted;
                moment[lane] += counted * values[lane];
            }
        }
        let rest = few_sums_above(value_rest, weight_rest, floor);
        (total(mass) + rest.0, total(moment) + rest.1)
    }

    /// The sums of the three slices, and the count, over the entries where
    /// `factor * moment - slope * weight - penalty` is positive.
    pub fn sums_gaining(
        weights: &[f64],
        moments: &[f64],
        penalties: &[f64],
        factor: f64,
        slope: f64,
    ) -> ([f64; 3], usize) {
        let mut sums = [blocks::ZERO; 4];
        let [v, w, p] = [weights.as_chunks(), moments.as_chunks(), penalties.as_chunks()];
        for ((&v, &w), &p) in v.0.iter().zip(w.0).zip(p.0) {
            let (v, w, p) = (Block(v), Block(w), Block(p));
            let score = w * factor - v * slope - p;
            let gains = lanes!(|lane| if score.0[lane] > 0.0 { 1.0 } else { 0.0 });
            sums[0] += gains * v;
            sums[1] += gains * w;
            sums[2] += gains * p;
            sums[3] += gains;
        }
        let (mut totals, mut count) = ([sums[0].sum(), sums[1].sum(), sums[2].sum()], sums[3].sum());
        for ((&v, &w), &p) in v.1.iter().zip(w.1).zip(p.1) {
            let gains = f64::from(factor * w - slope * v - p > 0.0);
            totals = [totals[0] + gains * v, totals[1] + gains * w, totals[2] + gains * p];
            count += gains;
        }
        (totals, count as usize)
    }

    /// Moves the `most` least of some distinct `keys` to the front. It counts ranks, which for
    /// few keys is quicker than the mispredicted branches of a selection.
    pub fn least_first(keys: &mut [u64], most: usize) {
        const FEW: usize = 48;
        if keys.len() > FEW {
            keys.select_nth_unstable(most);
            return;
        }
        // All keys have their top bit set, so they are ordered alike as signed numbers.
        let mut padded = [i64::MAX; FEW];
        padded.iter_mut().zip(&*keys).for_each(|(slot, &key)| *slot = key as i64);
        let (blocks, mut kept) = (&padded.as_chunks::<8>().0[..keys.len().div_ceil(8)], 0);
        for &key in &padded[..keys.len()] {
            let mut ranks = [0i64; 8];
            for block in blocks {
                (0..8).for_each(|lane| ranks[lane] += i64::from(block[lane] < key));
            }
            keys[kept] = key as u64;
            kept += usize::from(ranks.iter().sum::<i64>() < most as i64);
        }
    }

    /// `target = max(target, source + shift)`.
    pub fn raise_to(target: &mut [f64], source: &[f64], shift: f64) {
        for (target, source) in target.iter_mut().zip(source) {
            *target = if source + shift > *target { source + shift } else { *target };
        }
    }

    /// The largest value, or zero if none is positive.
    pub fn peak(values: &[f64]) -> f64 {
        // Positive doubles are ordered as their bits are, and integer maxima vectorize.
        f64::from_bits(values.iter().fold(0, |peak, value| peak.max(value.to_bits() as i64)) as u64)
    }

    /// Marks the entries above `high` that have weight, and lists those in `(low, high]`, counting
    /// positions from `first`.
    pub fn sift(
        values: &[f64],
        weights: &[f64],
        (low, high): (f64, f64),
        marks: &mut [bool],
        first: usize,
        between: &mut Vec<u32>,
    ) {
        for ((mark, &value), &weight) in marks.iter_mut().zip(values).zip(weights) {
            *mark = (value > high) & (weight > 0.0);
        }
        for (at, block) in values.chunks(64).enumerate() {
            let bit = |(bit, &value): (usize, &f64)| u64::from((value > low) & (value <= high)) << bit;
            let mut inside = block.iter().enumerate().fold(0, |bits, entry| bits | bit(entry));
            while inside != 0 {
                between.push((first + 64 * at) as u32 + inside.trailing_zeros());
                inside &= inside - 1;
            }
        }
    }

    /// `target += factor * source`.
    pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
        for (target, source) in target.iter_mut().zip(source) {
            *target += factor * source;
        }
    }

    /// Replaces each of `logs`, none of which is above `peak`, by `exp(log - peak)`.
    pub fn exp_below(logs: &mut [f64], peak: f64) {
        let (whole, rest) = logs.as_chunks_mut::<{ blocks::LANES }>();
        for block in whole {
            *block = lanes!(|lane| block[lane] - peak).exp_negative().0;
        }
        rest.iter_mut().for_each(|log| *log = (*log - peak).exp());
    }

    fn all_within(values: &[f64], low: f64, high: f64) -> bool {
        values.iter().fold(true, |all, &value| all & (value >= low) & (value <= high))
    }

    pub fn dot(left: &[f64], right: &[f64]) -> f64 {
        let (left_blocks, left_rest) = left.as_chunks::<LANES>();
        let (right_blocks, right_rest) = right.as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for (a, b) in left_blocks.iter().zip(right_blocks) {
            for lane in 0..LANES {
                sums[lane] += a[lane] * b[lane];
            }
        }
        total(sums) + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
    }
}

// Inlined, the folding makes the compiler split the lanes of the loop before it into narrow vectors.
#[inline(never)]
fn total(mut lanes: [f64; LANES]) -> f64 {
    for width in [8, 4, 2, 1] {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
    }
    lanes[0]
}

#[cfg(test)]
mod tests {
    #[test]
    fn exponentials_match_the_standard_ones_at_every_length() {
        for length in 0..20 {
            let logs: Vec<_> = (0..length).map(|at| 3.0 - 1.7 * f64::from(at)).collect();
            let mut values = logs.clone();
            super::exp_below(&mut values, 3.0);
            for (value, log) in values.iter().zip(logs) {
                assert!((value / (log - 3.0).exp() - 1.0).abs() < 1e-15);
            }
        }
    }
}
