//! Branch-free passes over slices, compiled for several instruction sets and chosen at run time.
//!
//! Sums always run in `LANES` interleaved parts and never fuse a multiply with an add, so every
//! instruction set gives the same bits.

use multiversion::multiversion;

use crate::parallel;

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

dispatched! {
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

#[inline(always)]
fn total(mut lanes: [f64; LANES]) -> f64 {
    for width in [8, 4, 2, 1] {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
    }
    lanes[0]
}
