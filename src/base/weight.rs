//! Preference weights beyond the range of a double.
//!
//! A utility of 40 at scale 0.05 is a weight of `e^800`. Logarithms would hold it, at the price of
//! an `exp` and a `ln` for every sum. Here ordinary weights stay plain doubles, and only extreme
//! ones carry a scale.

use std::ops::{Add, AddAssign};

const SCALE_STEP: f64 = 200.0;
const PLAIN: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// The non-negative number `value * e^scale`, with `value` zero or within about `e^±250`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weight {
    pub value: f64,
    pub scale: f64,
}

impl Weight {
    pub const ZERO: Self = Self { value: 0.0, scale: 0.0 };

    #[inline]
    pub fn new(value: f64) -> Self {
        Self { value, scale: 0.0 }.tidy()
    }

    pub fn from_ln(ln: f64) -> Self {
        if ln == f64::NEG_INFINITY {
            return Self::ZERO;
        }
        let scale = Self::scale_near(ln);
        Self { value: (ln - scale).exp(), scale }
    }

    /// The scale that weights near `e^ln` share, so that their sums need no `exp`.
    pub fn scale_near(ln: f64) -> f64 {
        // Past 1e15 a rounded multiple of the step may lie further than a step from `ln`.
        if ln.abs() < 1e15 { (ln / SCALE_STEP).round() * SCALE_STEP } else { ln }
    }

    #[inline]
    fn tidy(self) -> Self {
        if PLAIN.contains(&self.value) || self.is_zero() { self } else { Self::from_ln(self.ln()) }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.value == 0.0
    }

    pub fn ln(self) -> f64 {
        self.value.ln() + self.scale
    }

    #[inline]
    pub fn powf(self, exponent: f64) -> Self {
        if exponent == 1.0 {
            self
        } else if self.scale == 0.0 && exponent <= 2.0 {
            Self::new(self.value.powf(exponent))
        } else {
            Self::from_ln(self.ln() * exponent)
        }
    }

    /// The product with a `factor` that is zero or within about `1e±150`.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, ..self }.tidy()
    }

    /// `self / other` as a double, which may be infinite. Zero over anything is zero.
    #[inline]
    pub fn over(self, other: Self) -> f64 {
        if self.is_zero() {
            0.0
        } else if self.scale == other.scale || other.is_zero() {
            self.value / other.value
        } else {
            ((self.value / other.value).ln() + (self.scale - other.scale)).exp()
        }
    }
}

impl Add for Weight {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.scale == other.scale {
            Self { value: self.value + other.value, ..self }
        } else if self.is_zero() {
            other
        } else if other.is_zero() {
            self
        } else {
            let (high, low) = if self.scale > other.scale { (self, other) } else { (other, self) };
            Self { value: high.value + low.value * (low.scale - high.scale).exp(), ..high }.tidy()
        }
    }
}

impl AddAssign for Weight {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A set of alternatives as its parent sees it: total weight `V` and mean revenue `R`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Mass {
    pub weight: Weight,
    pub revenue: f64,
}

impl Mass {
    pub const EMPTY: Self = Self { weight: Weight::ZERO, revenue: 0.0 };

    /// The option of buying nothing.
    pub fn outside(weight: Weight) -> Self {
        Self { weight, revenue: 0.0 }
    }

    /// The mass of a nest whose children sum to `self`.
    #[inline]
    pub fn nested(self, dissimilarity: f64) -> Self {
        Self { weight: self.weight.powf(dissimilarity), ..self }
    }
}

impl Add for Mass {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.weight.is_zero() && !other.weight.is_zero() {
            return other;
        }
        let weight = self.weight + other.weight;
        let revenue =
            self.weight.over(weight) * self.revenue + other.weight.over(weight) * other.revenue;
        Self { weight, revenue }
    }
}

impl AddAssign for Mass {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_matches_logarithms_far_outside_the_range_of_a_double() {
        for ln in [-90_000.0, -800.0, 0.0, 99.5, 800.0, 70_000.0] {
            let (small, large) = (Weight::from_ln(ln), Weight::from_ln(ln + 1.0));
            let sum = small + large;
            assert!((sum.ln() - ln - 1f64.exp().ln_1p()).abs() < 1e-10);
            assert!((small.over(sum) - 1.0 / (1.0 + 1f64.exp())).abs() < 1e-12);
            assert!((small.powf(0.01).ln() - 0.01 * ln).abs() < 1e-10);
            assert_eq!(small + Weight::ZERO, small);
        }
    }
}
