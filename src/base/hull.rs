//! Upper envelopes of lines `u -> moment - u * weight`, which are upper hulls of points too.

use std::ops::{Add, Sub};

use super::weight::Mass;

pub trait Line: Copy {
    /// The `u` below which `heavier` beats this line; infinite if the two are parallel.
    fn crossing(&self, heavier: &Self) -> f64;
}

/// A set's total weight `V` and its `V R`, in plain doubles.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub weight: f64,
    pub moment: f64,
}

impl Point {
    #[inline]
    pub fn of(weight: f64, revenue: f64) -> Self {
        Self { weight, moment: weight * revenue }
    }

    /// `R`, or zero if there is no weight.
    #[inline]
    pub fn mean(self) -> f64 {
        if self.weight > 0.0 { self.moment / self.weight } else { 0.0 }
    }
}

impl Add for Point {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { weight: self.weight + other.weight, moment: self.moment + other.moment }
    }
}

impl Sub for Point {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { weight: self.weight - other.weight, moment: self.moment - other.moment }
    }
}

impl Line for Point {
    #[inline]
    fn crossing(&self, heavier: &Self) -> f64 {
        slope(heavier.moment - self.moment, heavier.weight - self.weight)
    }
}

impl Line for Mass {
    #[inline]
    fn crossing(&self, heavier: &Self) -> f64 {
        let ratio = self.weight.over(heavier.weight);
        if heavier.weight.is_zero() {
            return f64::NEG_INFINITY;
        }
        heavier.revenue + slope(ratio * (heavier.revenue - self.revenue), 1.0 - ratio)
    }
}

/// A line with a tag that says which set it stands for.
impl<L: Line, T: Copy> Line for (L, T) {
    #[inline]
    fn crossing(&self, heavier: &Self) -> f64 {
        self.0.crossing(&heavier.0)
    }
}

#[inline]
fn slope(rise: f64, run: f64) -> f64 {
    match (run > 0.0, rise > 0.0) {
        (true, _) => rise / run,
        (false, true) => f64::INFINITY,
        (false, false) => f64::NEG_INFINITY,
    }
}

/// `line` is the highest from `below` down to the next piece's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Piece<L> {
    pub below: f64,
    pub line: L,
}

/// The lines that are highest for some `u > floor`. They must come by rising weight.
pub fn envelope<L: Line>(lines: impl IntoIterator<Item = L>, floor: f64) -> Vec<Piece<L>> {
    let mut pieces = Vec::new();
    lines.into_iter().for_each(|line| extend(&mut pieces, line, floor));
    pieces
}

/// Adds a line that is at least as heavy as all those in `pieces`.
#[inline]
pub fn extend<L: Line>(pieces: &mut Vec<Piece<L>>, line: L, floor: f64) {
    while let Some(top) = pieces.last() {
        let below = top.line.crossing(&line);
        if below < top.below {
            if below > floor {
                pieces.push(Piece { below, line });
            }
            return;
        }
        pieces.pop();
    }
    pieces.push(Piece { below: f64::INFINITY, line });
}

/// The pairs of lines that are highest together as `u` falls: the terms of a Minkowski sum.
pub fn pairs<'a, A: Copy, B: Copy>(
    mut left: &'a [Piece<A>],
    mut right: &'a [Piece<B>],
) -> impl Iterator<Item = (A, B)> + 'a {
    std::iter::from_fn(move || {
        let pair = (left.first()?.line, right.first()?.line);
        match (left.get(1), right.get(1)) {
            (Some(a), Some(b)) if a.below < b.below => right = &right[1..],
            (None, Some(_)) => right = &right[1..],
            _ => left = &left[1..],
        }
        Some(pair)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_envelope_drops_lines_that_are_never_highest() {
        let points = [(0.0, 0.0), (1.0, 1.0), (1.0, 4.0), (2.0, 5.0), (3.0, 8.0), (4.0, 7.0)];
        let pieces = envelope(points.map(|(weight, moment)| Point { weight, moment }), 0.0);
        let found: Vec<_> = pieces.iter().map(|piece| (piece.below, piece.line.moment)).collect();
        assert_eq!(found, [(f64::INFINITY, 0.0), (4.0, 4.0), (2.0, 8.0)]);
    }
}
