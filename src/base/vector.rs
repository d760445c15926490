//! Branch-free passes over slices, compiled for several instruction sets and chosen at run time.
//!
//! Sums always run in `LANES` interleaved parts and never fuse a multiply with an add, so every
//! instruction set gives the same bits.

use multiversion::multiversion;

use super::blocks::{self, lanes};
use super::parallel;

const LANES: usize = 16;

/// Entries a thread takes at a time.
pub const PIECE: usize = 1 << 16;

macro_rules! dispatched {
    ($($function:item)*) => {$(
        #[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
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
        const WIDTH: usize = 4;
        let mut sums = [[0.0; WIDTH]; 4];
        let mut add = |lane: usize, weight: f64, moment: f64, penalty: f64| {
            let gains = factor * moment - slope * weight - penalty > 0.0;
            for (sum, term) in sums.iter_mut().zip([weight, moment, penalty, 1.0]) {
                sum[lane] += if gains { term } else { 0.0 };
            }
        };
        let [v, w, p] = [weights, moments, penalties].map(<[f64]>::as_chunks::<WIDTH>);
        for ((v, w), p) in v.0.iter().zip(w.0).zip(p.0) {
            (0..WIDTH).for_each(|lane| add(lane, v[lane], w[lane], p[lane]));
        }
        for ((&v, &w), &p) in v.1.iter().zip(w.1).zip(p.1) {
            add(0, v, w, p);
        }
        let [weight, moment, penalty, count] = sums.map(|[a, b, c, d]| (a + c) + (b + d));
        ([weight, moment, penalty], count as usize)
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
        let inside = |value: f64| (value > low) & (value <= high);
        let mut list = |start: usize, block: &[f64]| {
            let found = block.iter().enumerate().filter(|&(_, &value)| inside(value));
            between.extend(found.map(|(at, _)| (first + start + at) as u32));
        };
        let (blocks, rest) = values.as_chunks::<LANES>();
        for (at, block) in blocks.iter().enumerate() {
            if block.iter().fold(false, |any, &value| any | inside(value)) {
                list(at * LANES, block);
            }
        }
        list(blocks.len() * LANES, rest);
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
