//! Bounds `max V^e W - Λ` over a polytope of choices, where `V`, `W` and `Λ` are linear in a choice.
//!
//! With `e = -1` that is a logit segment's revenue less its penalties, and with `e = η - 1` a nest's
//! surplus. Fixing `V` leaves a continuous knapsack, whose dual is a line above the function. Between
//! two such values of `V`, a blend of their lines bounds the function to second order. Only the cell
//! that could still hold the maximum is split. This is the grid of Feldman (2015), made adaptive.

use super::polytopes::{Polytope, Vertex};
use crate::assortment::oracle::Maximum;

const MOST_CELLS: usize = 80;
const MOST_PIVOTS: usize = 30;
/// A slope at which only weight counts.
const STEEP: f64 = 1e190;

/// The knapsack at one weight.
#[derive(Clone, Copy)]
struct Post {
    weight: f64,
    factor: f64,
    /// No choice of weight `V` has `factor W - Λ` above `height + slope (V - weight)`.
    height: f64,
    slope: f64,
    /// Vertices on either side, whose blend at `weight` is the best choice known.
    sides: [Vertex; 2],
}

struct Search<'a, P> {
    polytope: &'a P,
    exponent: f64,
    tolerance: f64,
    /// The best choice known, and its value.
    best: (f64, Blend),
}

/// The point `part` of the way from one vertex to another.
#[derive(Clone, Copy)]
pub struct Blend {
    pub sides: [Vertex; 2],
    pub part: f64,
}

impl Blend {
    pub fn add_to(&self, polytope: &impl Polytope, point: &mut [f64]) {
        for (side, part) in
            self.sides.iter().zip([1.0 - self.part, self.part]).filter(|pair| pair.1 > 0.0)
        {
            polytope.add_choice(side, part, point);
        }
    }
}

/// Covers the lightest choice, and all whose weight is at least `least`, which is positive unless
/// no choice has weight.
pub fn maximize<P: Polytope>(
    polytope: &P,
    exponent: f64,
    least: f64,
    tolerance: f64,
) -> (Maximum, Blend) {
    let ends = [polytope.support(0.0, STEEP), polytope.support(0.0, -STEEP)];
    let best = (f64::NEG_INFINITY, Blend { sides: ends, part: 0.0 });
    let mut search = Search { polytope, exponent, tolerance, best };
    ends.iter().for_each(|end| search.consider(end));
    let mut bound = search.best.0;
    if ends[1].weight > 0.0 {
        let least = least.max(ends[0].weight).min(ends[1].weight);
        let mut posts = vec![search.post(least, ends), search.post(ends[1].weight, ends)];
        let mut cells = vec![search.cell(&posts[0], &posts[1])];
        loop {
            let at = (1..cells.len())
                .fold(0, |top, at| if cells[at].0 > cells[top].0 { at } else { top });
            let ((top, split), low, high) = (cells[at], posts[at], posts[at + 1]);
            let splits = cells.len() < MOST_CELLS && low.weight < split && split < high.weight;
            if top - search.best.0 <= tolerance || !splits {
                bound = top.max(search.best.0);
                break;
            }
            let lighter = if low.sides[1].weight <= split { low.sides[1] } else { low.sides[0] };
            let heavier = if high.sides[0].weight > split { high.sides[0] } else { high.sides[1] };
            let middle = search.post(split, [lighter, heavier]);
            cells[at] = search.cell(&middle, &high);
            cells.insert(at, search.cell(&low, &middle));
            posts.insert(at + 1, middle);
        }
    }
    (Maximum { reached: search.best.0, bound }, search.best.1)
}

impl<P: Polytope> Search<'_, P> {
    fn factor(&self, weight: f64) -> f64 {
        if self.exponent == -1.0 { weight.recip() } else { weight.powf(self.exponent) }
    }

    fn consider(&mut self, vertex: &Vertex) {
        let value =
            vertex.value(if vertex.weight > 0.0 { self.factor(vertex.weight) } else { 0.0 });
        if value > self.best.0 {
            self.best = (value, Blend { sides: [*vertex; 2], part: 0.0 });
        }
    }

    /// Solves the knapsack at `weight` by pivots, from two vertices on either side of it.
    fn post(&mut self, weight: f64, sides: [Vertex; 2]) -> Post {
        let factor = self.factor(weight);
        let mut post = Post { weight, factor, height: f64::INFINITY, slope: 0.0, sides };
        for _ in 0..MOST_PIVOTS {
            let [lighter, heavier] = post.sides;
            let run = heavier.weight - lighter.weight;
            let (slope, part) = match run > 0.0 {
                true => (
                    (heavier.value(factor) - lighter.value(factor)) / run,
                    (weight - lighter.weight) / run,
                ),
                false => (0.0, 0.0),
            };
            let reached = lighter.value(factor) + slope * (weight - lighter.weight);
            if reached > self.best.0 {
                self.best = (reached, Blend { sides: post.sides, part });
            }
            let vertex = self.polytope.support(factor, slope);
            let tangent = vertex.value(factor) + slope * (weight - vertex.weight);
            let height = tangent + self.polytope.terms().rounding(factor, slope);
            if height < post.height {
                (post.height, post.slope) = (height, slope);
            }
            let enough = (0.25 * self.tolerance).max(0.25 * (self.best.0 - post.height));
            if tangent.min(post.height) - reached <= enough {
                break;
            }
            let is_heavier =
                vertex.weight > weight || (vertex.weight == weight && heavier.weight == weight);
            post.sides[usize::from(is_heavier)] = vertex;
        }
        post.sides.iter().for_each(|side| self.consider(side));
        post
    }

    /// The bound between two posts, and the weight at which to split the cell.
    fn cell(&self, low: &Post, high: &Post) -> (f64, f64) {
        let (width, rise) = (high.weight - low.weight, high.height - low.height);
        // At part `s` of the width, the blend has the part `s + k s (1 - s)` of the high post's
        // line, with `k` between two bends. It exceeds the chord by at most `bulge s (1 - s)`.
        let growth = width / low.weight;
        let steepness = if self.exponent == -1.0 {
            1.0 + growth
        } else if growth > 0.0 && self.exponent != 0.0 {
            self.exponent * growth / (self.exponent * growth.ln_1p()).exp_m1()
        } else {
            1.0
        };
        let bends = [steepness - 1.0, 1.0 - steepness * high.factor / low.factor / (1.0 + growth)];
        let leads = [rise - high.slope * width, rise - low.slope * width];
        let curved =
            bends.iter().flat_map(|bend| leads.map(|lead| bend * lead)).fold(f64::MIN, f64::max);
        let bulge = width * (low.slope - high.slope) + curved;
        let (part, top) = if !(bulge.is_finite() && rise.is_finite() && bends[1].is_finite()) {
            (0.5, f64::INFINITY)
        } else if bulge > rise.abs() {
            let part = 0.5 + 0.5 * rise / bulge;
            (part, low.height + part * (rise + bulge * (1.0 - part)))
        } else {
            (f64::from(rise > 0.0), low.height.max(high.height))
        };
        // The function often peaks at a kink, which is at the weight of the best vertex.
        let kink = self.best.1.sides[0].weight;
        let split = if growth > 3.0 {
            low.weight.sqrt() * high.weight.sqrt()
        } else if (kink - low.weight).min(high.weight - kink) > 0.01 * width {
            kink
        } else {
            low.weight + width * part.clamp(0.25, 0.75)
        };
        (top, split)
    }
}
