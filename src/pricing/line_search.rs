//! How far to go along a direction that bends at the bounds.
//!
//! Near a peak, profit stops changing long before the prices are right. So profit only vetoes a
//! step, and the slope decides its length.

use super::market::{Market, Point};
use crate::base::error::Result;
use crate::base::watch::Watch;

const TRIALS: usize = 80;

pub struct Line {
    pub direction: Vec<f64>,
    /// Derivatives are multiples of `e^level`.
    pub level: f64,
    /// The first length to try, and the greatest.
    pub first: f64,
    pub longest: f64,
    /// The search ends where the slope has shrunk to this part of its start.
    pub flatness: f64,
}

impl Line {
    pub fn new(direction: Vec<f64>, level: f64) -> Self {
        Self { direction, level, first: 1.0, longest: f64::MAX, flatness: 0.7 }
    }

    /// The derivative of profit in one margin.
    #[inline]
    pub fn slope(&self, point: &Point, product: usize) -> f64 {
        (point.levels[product] - self.level).min(100.0).exp() * point.pulls[product]
    }

    /// The derivative of profit along the line, on which a margin stops when it meets a bound. One
    /// that has passed its own peak on the way there still counts, or it could swing for ever.
    fn rise(&self, market: &Market, from: &Point, point: &Point) -> f64 {
        let term = |(at, &step): (usize, &f64)| {
            let margin = point.margins[at];
            if (step > 0.0 && margin < market.upper[at])
                || (step < 0.0 && margin > market.lower[at])
            {
                step * self.slope(point, at)
            } else if margin != from.margins[at] {
                (step * self.slope(point, at)).min(0.0)
            } else {
                0.0
            }
        };
        self.direction.iter().enumerate().map(term).sum()
    }
}

/// Leaves a better point in `to` and returns the length of the step, unless there is none.
pub fn search(
    market: &mut Market,
    from: &Point,
    line: &Line,
    to: &mut Point,
    watch: &Watch,
) -> Result<Option<f64>> {
    let start = line.rise(market, from, from);
    let mut visit = |market: &mut Market, length: f64| -> Result<(f64, bool)> {
        for (at, margin) in to.margins.iter_mut().enumerate() {
            *margin = market.clip(at, from.margins[at] + length * line.direction[at]);
        }
        market.evaluate(to)?;
        let no_worse = to.profit >= from.profit - from.noise;
        Ok((
            if no_worse { line.rise(market, from, to) } else { f64::NAN },
            to.margins != from.margins,
        ))
    };
    // Lengths with the slope there, which is NaN where profit has fallen.
    let (mut short, mut long) = ((0.0, start), (f64::INFINITY, f64::NAN));
    let mut length = line.first;
    for _ in 0..TRIALS {
        if start.is_nan() || start <= 0.0 || watch.should_stop() {
            break;
        }
        let (rise, moved) = visit(market, length)?;
        if rise.abs() <= line.flatness * start || (rise > 0.0 && length >= line.longest) {
            return Ok(moved.then_some(length));
        }
        *(if rise > 0.0 { &mut short } else { &mut long }) = (length, rise);
        let width = long.0 - short.0;
        if width <= 0.1 * line.flatness * short.0 {
            break;
        }
        length = if width.is_infinite() {
            3.0 * length
        } else {
            let secant = short.1 / (short.1 - long.1);
            short.0 + width * if secant.is_nan() { 0.3 } else { secant.clamp(0.1, 0.7) }
        };
    }
    Ok((short.0 > 0.0 && visit(market, short.0)?.1).then_some(short.0))
}
