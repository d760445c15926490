//! Signed numbers beyond the range of a double.

use std::ops::{Add, Sub};

/// `mean * e^size`: often a weight times what a unit of it brings.
#[derive(Debug, Clone, Copy)]
pub struct Amount {
    pub size: f64,
    pub mean: f64,
}

impl Amount {
    pub const ZERO: Self = Self::new(f64::NEG_INFINITY, 0.0);
    pub const LEAST: Self = Self::new(0.0, f64::NEG_INFINITY);
    pub const MOST: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(size: f64, mean: f64) -> Self {
        Self { size, mean }
    }

    /// As a multiple of `e^size`.
    pub fn per(self, size: f64) -> f64 {
        match self.mean {
            mean if mean == 0.0 || mean.is_infinite() || size == self.size => mean,
            mean => mean * (self.size - size).exp(),
        }
    }

    /// Of its magnitude.
    pub fn ln(self) -> f64 {
        self.size + self.mean.abs().ln()
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(self.size, self.mean * factor)
    }

    /// A pair that sorts as the number does.
    pub fn order(self) -> (f64, f64) {
        if self.mean == 0.0 {
            (0.0, 0.0)
        } else {
            (self.mean.signum(), self.mean.signum() * self.ln())
        }
    }

    pub fn exceeds(self, other: Self) -> bool {
        self.order() > other.order()
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        match (self.mean, other.mean) {
            (0.0, _) => other,
            (_, 0.0) => self,
            _ => {
                let size = self.size.max(other.size);
                Self::new(size, self.per(size) + other.per(size))
            }
        }
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.times(-1.0))
    }
}

/// Weights with the mean margin of their sales.
#[derive(Debug, Clone, Copy)]
pub struct Sales {
    /// A logarithm.
    pub weight: f64,
    pub mean: f64,
}

impl Sales {
    pub fn join(self, other: Self) -> Self {
        let (big, small) = if self.weight >= other.weight { (self, other) } else { (other, self) };
        if small.weight == f64::NEG_INFINITY {
            return big;
        }
        let part = (small.weight - big.weight).exp();
        let mean = big.mean + (small.mean - big.mean) * part / (1.0 + part);
        Self { weight: big.weight + part.ln_1p(), mean }
    }

    /// What they bring if each unit of weight is charged.
    pub fn less(self, charge: f64) -> Amount {
        Amount::new(
            self.weight,
            if self.weight > f64::NEG_INFINITY { self.mean - charge } else { 0.0 },
        )
    }
}
