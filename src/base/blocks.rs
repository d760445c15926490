//! Eight numbers that are worked on as one.
//!
//! No multiply is fused with an add, so every instruction set gives the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::sync::atomic::{Ordering, compiler_fence};

pub const LANES: usize = 8;
pub const ZERO: Block = Block([0.0; LANES]);
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this rounds to a whole number and leaves it in the low bits.
const ROUND: f64 = 6_755_399_441_055_744.0;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Block(pub [f64; LANES]);

/// The block whose entry at `$lane` is `$entry`. Written out, it is quick in any build.
macro_rules! lanes {
    (|$lane:ident| $entry:expr) => {
        $crate::base::blocks::lanes!(@ $lane, $entry, 0 1 2 3 4 5 6 7)
    };
    (@ $lane:ident, $entry:expr, $($at:literal)*) => {
        $crate::base::blocks::Block([$({ let $lane: usize = $at; $entry }),*])
    };
}
pub(crate) use lanes;

macro_rules! operators {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl $name for Block {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lanes!(|lane| self.0[lane] $sign other.0[lane])
            }
        }

        impl $name<f64> for Block {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                lanes!(|lane| self.0[lane] $sign other)
            }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl AddAssign for Block {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
        // This emits no code. It stops the compiler from vectorizing a loop across blocks, with
        // shuffles, where it should work within each.
        compiler_fence(Ordering::SeqCst);
    }
}

impl Block {
    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        lanes!(|lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] })
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// `exp(x)` for `x <= 0`, to two units in the last place. Zero below -700.
    #[inline(always)]
    pub fn exp_negative(self) -> Self {
        let shifted = self * std::f64::consts::LOG2_E + ROUND;
        let twos = shifted - ROUND;
        let x = self - twos * LN_2_HIGH - twos * LN_2_LOW;
        // The Taylor series in even and odd terms, which makes two short chains of one long one.
        let square = x * x;
        let even = (square * (1.0 / 479_001_600.0) + 1.0 / 3_628_800.0) * square + 1.0 / 40_320.0;
        let even = ((even * square + 1.0 / 720.0) * square + 1.0 / 24.0) * square + 0.5;
        let odd =
            (square * (1.0 / 6_227_020_800.0) + 1.0 / 39_916_800.0) * square + 1.0 / 362_880.0;
        let odd = ((odd * square + 1.0 / 5040.0) * square + 1.0 / 120.0) * square + 1.0 / 6.0;
        let power =
            lanes!(|lane| f64::from_bits(shifted.0[lane].to_bits().wrapping_add(1023) << 52));
        let value = ((odd * x + even) * square + x + 1.0) * power;
        lanes!(|lane| if self.0[lane] < -700.0 { 0.0 } else { value.0[lane] })
    }

    /// `ln(x)` for finite `x >= 0.71`, to a few units in the last place.
    #[inline(always)]
    pub fn ln(self) -> Self {
        // A loop, because the compiler gives written-out lanes of this only narrow vectors.
        let mut logs = self;
        for value in &mut logs.0 {
            *value = ln(*value);
        }
        logs
    }
}

#[inline(always)]
fn ln(value: f64) -> f64 {
    const MANTISSA: u64 = (1 << 52) - 1;
    const LEAST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let above = value.to_bits().wrapping_sub(LEAST);
    let twos = f64::from_bits(ROUND.to_bits() | above >> 52) - ROUND;
    let rest = f64::from_bits((above & MANTISSA).wrapping_add(LEAST));
    // ln(rest) = 2 atanh(x), with |x| < 0.172.
    let x = (rest - 1.0) / (rest + 1.0);
    let square = x * x;
    let series = ((square * (2.0 / 19.0) + 2.0 / 17.0) * square + 2.0 / 15.0) * square;
    let series = (((series + 2.0 / 13.0) * square + 2.0 / 11.0) * square + 2.0 / 9.0) * square;
    let series = (((series + 2.0 / 7.0) * square + 2.0 / 5.0) * square + 2.0 / 3.0) * square;
    twos * LN_2_HIGH + (x * 2.0 + (x * series + twos * LN_2_LOW))
}

/// The blocks that hold `length` numbers.
pub fn width_of(length: usize) -> usize {
    length.div_ceil(LANES)
}

/// One number of a vector that is stored in blocks.
#[inline(always)]
pub fn entry(vector: &mut [Block], at: usize) -> &mut f64 {
    &mut vector[at / LANES].0[at % LANES]
}

#[inline(always)]
pub fn add_to(sums: &mut [Block], factor: f64, vector: &[Block]) {
    for at in 0..sums.len().min(vector.len()) {
        sums[at] += vector[at] * factor;
    }
}

/// The sum of products, lane by lane.
#[inline(always)]
pub fn dot(left: &[Block], right: &[Block]) -> Block {
    let mut sum = ZERO;
    for at in 0..left.len().min(right.len()) {
        sum += left[at] * right[at];
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_and_the_logarithm_match_the_standard_ones() {
        for step in 1..70_000 {
            let x = -0.009_999 * f64::from(step);
            assert!((Block::splat(x).exp_negative().0[0] / x.exp() - 1.0).abs() < 5e-16, "at {x}");
            let y = 1.0 + x * x;
            assert!((Block::splat(y).ln().0[0] / y.ln() - 1.0).abs() < 1e-15, "at {y}");
        }
        let edges = [0.0, -701.0, -1e300].map(|x| Block::splat(x).exp_negative().0[0]);
        assert_eq!((edges, Block::splat(1.0).ln().0[0]), ([1.0, 0.0, 0.0], 0.0));
    }
}
