//! The choices over which `cells` maximizes: subsets of products, or one option from each nest.

use crate::base::hull::Point;
use crate::base::vector;

/// The sums `V`, `W` and `Λ` of the choice that maximizes `factor W - slope V - Λ`.
#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub weight: f64,
    moment: f64,
    penalty: f64,
    factor: f64,
    slope: f64,
}

impl Vertex {
    fn new(base: Point, [weight, moment, penalty]: [f64; 3], factor: f64, slope: f64) -> Self {
        Self { weight: base.weight + weight, moment: base.moment + moment, penalty, factor, slope }
    }

    pub fn value(&self, factor: f64) -> f64 {
        factor * self.moment - self.penalty
    }
}

pub trait Polytope {
    fn terms(&self) -> &Terms<'_>;

    fn support(&self, factor: f64, slope: f64) -> Vertex;

    /// Adds `part` to the entry of each product that `vertex` offers.
    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]);
}

/// Alternatives, with what is offered in any case.
pub struct Terms<'a> {
    base: Point,
    weights: &'a [f64],
    moments: &'a [f64],
    penalties: &'a [f64],
    /// The sums of the magnitudes of the weights, the moments and the penalties.
    sizes: [f64; 3],
}

impl<'a> Terms<'a> {
    pub fn new(base: Point, weights: &'a [f64], moments: &'a [f64], penalties: &'a [f64]) -> Self {
        let size =
            |start: f64, terms: &[f64]| terms.iter().fold(start.abs(), |sum, x| sum + x.abs());
        let sizes = [size(base.weight, weights), size(base.moment, moments), size(0.0, penalties)];
        Self { base, weights, moments, penalties, sizes }
    }

    /// A limit on the rounding error of a support.
    pub fn rounding(&self, factor: f64, slope: f64) -> f64 {
        (8 + 2 * self.weights.len()) as f64
            * f64::EPSILON
            * (slope.abs() * self.sizes[0] + factor * self.sizes[1] + self.sizes[2])
    }

    #[inline]
    fn scores(&self, factor: f64, slope: f64) -> impl Iterator<Item = f64> {
        let terms = self.weights.iter().zip(self.moments).zip(self.penalties);
        terms.map(move |((weight, moment), penalty)| factor * moment - slope * weight - penalty)
    }

    fn vertex(&self, chosen: impl Iterator<Item = usize>, factor: f64, slope: f64) -> Vertex {
        let sums = chosen.fold([0.0; 3], |[v, w, p], at| {
            [v + self.weights[at], w + self.moments[at], p + self.penalties[at]]
        });
        Vertex::new(self.base, sums, factor, slope)
    }
}

/// Any subset of at most `most` of the terms, which are those of `products` and have weight.
pub struct Subsets<'a> {
    pub terms: Terms<'a>,
    pub products: &'a [u32],
    pub most: usize,
}

impl Subsets<'_> {
    fn chosen(&self, factor: f64, slope: f64) -> impl Iterator<Item = usize> {
        // A positive score's bits order it, and its last few can make way for its position.
        let mask = self.products.len().next_power_of_two() as u64 - 1;
        let (mut keys, mut count) = (vec![0; self.products.len()], 0);
        for (score, at) in self.terms.scores(factor, slope).zip(0..) {
            keys[count] = !score.to_bits() & !mask | at;
            count += usize::from(score > 0.0);
        }
        if count > self.most {
            vector::least_first(&mut keys[..count], self.most);
        }
        keys.into_iter().take(count.min(self.most)).map(move |key| (key & mask) as usize)
    }
}

impl Polytope for Subsets<'_> {
    fn terms(&self) -> &Terms<'_> {
        &self.terms
    }

    fn support(&self, factor: f64, slope: f64) -> Vertex {
        let Terms { base, weights, moments, penalties, .. } = self.terms;
        let (sums, count) = vector::sums_gaining(weights, moments, penalties, factor, slope);
        if count <= self.most {
            return Vertex::new(base, sums, factor, slope);
        }
        self.terms.vertex(self.chosen(factor, slope), factor, slope)
    }

    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]) {
        self.chosen(vertex.factor, vertex.slope)
            .for_each(|at| point[self.products[at] as usize] += part);
    }
}

/// Up to 64 products, and the subsets of them from which one is chosen, as bit masks.
#[derive(Clone)]
pub struct Group {
    pub products: Vec<u32>,
    pub subsets: Vec<u64>,
}

impl Group {
    pub fn members(&self, subset: u64) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(subset), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(|rest| self.products[rest.trailing_zeros() as usize] as usize)
    }
}

/// One subset from each of `groups`, whose subsets in turn are the terms.
pub struct Options<'a> {
    pub terms: Terms<'a>,
    pub groups: &'a [Group],
}

impl Options<'_> {
    /// Each group's first term, and its best one.
    fn chosen(&self, factor: f64, slope: f64) -> impl Iterator<Item = (usize, usize)> {
        let scores: Vec<_> = self.terms.scores(factor, slope).collect();
        self.groups.iter().scan(0, move |next, group| {
            let first = std::mem::replace(next, *next + group.subsets.len());
            let own = &scores[first..*next];
            let top = own
                .iter()
                .fold(f64::NEG_INFINITY, |top, &score| if score > top { score } else { top });
            Some((first, first + own.iter().position(|&score| score == top).unwrap_or(0)))
        })
    }
}

impl Polytope for Options<'_> {
    fn terms(&self) -> &Terms<'_> {
        &self.terms
    }

    fn support(&self, factor: f64, slope: f64) -> Vertex {
        self.terms.vertex(self.chosen(factor, slope).map(|pair| pair.1), factor, slope)
    }

    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]) {
        for (group, (first, best)) in
            self.groups.iter().zip(self.chosen(vertex.factor, vertex.slope))
        {
            group.members(group.subsets[best - first]).for_each(|product| point[product] += part);
        }
    }
}
