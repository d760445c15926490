//! The choices over which `cells` maximizes: subsets of products, or one option from each nest.

use crate::hull::Point;
use crate::vector;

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
    fn support(&self, factor: f64, slope: f64) -> Vertex;

    /// Adds `part` to the entry of each product that `vertex` offers.
    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]);

    /// The least positive weight that a choice can add.
    fn lightest(&self) -> f64;

    /// A limit on the rounding error of `support`.
    fn rounding(&self, factor: f64, slope: f64) -> f64;
}

/// Alternatives, with what is offered in any case.
#[derive(Default)]
pub struct Terms {
    pub base: Point,
    weights: Vec<f64>,
    moments: Vec<f64>,
    /// The sums of the magnitudes of the weights and of the moments.
    sizes: Point,
}

impl Terms {
    pub fn push(&mut self, term: Point) {
        self.weights.push(term.weight);
        self.moments.push(term.moment);
        self.sizes = self.sizes + Point { moment: term.moment.abs(), ..term };
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    pub fn is_empty(&self) -> bool {
        self.weights.is_empty()
    }

    pub fn penalized(&self, penalties: Vec<f64>) -> Penalized<'_> {
        Penalized {
            size: penalties.iter().map(|penalty| penalty.abs()).sum(),
            terms: self,
            penalties,
        }
    }
}

pub struct Penalized<'a> {
    terms: &'a Terms,
    penalties: Vec<f64>,
    size: f64,
}

impl Penalized<'_> {
    #[inline]
    fn score(&self, at: usize, factor: f64, slope: f64) -> f64 {
        factor * self.terms.moments[at] - slope * self.terms.weights[at] - self.penalties[at]
    }

    fn vertex(&self, chosen: impl Iterator<Item = usize>, factor: f64, slope: f64) -> Vertex {
        let Terms { base, weights, moments, .. } = self.terms;
        let sums = chosen.fold([0.0; 3], |[v, w, p], at| {
            [v + weights[at], w + moments[at], p + self.penalties[at]]
        });
        Vertex::new(*base, sums, factor, slope)
    }

    fn lightest(&self) -> f64 {
        self.terms.weights.iter().copied().filter(|&weight| weight > 0.0).fold(f64::MAX, f64::min)
    }

    fn rounding(&self, factor: f64, slope: f64) -> f64 {
        let Terms { base, sizes, .. } = self.terms;
        let (weight, moment) = (sizes.weight + base.weight, sizes.moment + base.moment.abs());
        8.0 * f64::EPSILON * (factor * moment + slope.abs() * weight + self.size)
    }
}

/// Any subset of at most `most` of the terms, which are those of `products` and have weight.
pub struct Subsets<'a> {
    pub terms: Penalized<'a>,
    pub products: &'a [u32],
    pub most: usize,
}

impl Subsets<'_> {
    fn chosen(&self, factor: f64, slope: f64) -> impl Iterator<Item = usize> {
        let mut scores = vec![(0.0, 0); self.products.len()];
        let mut count = 0;
        for at in 0..scores.len() {
            scores[count] = (self.terms.score(at, factor, slope), at);
            count += usize::from(scores[count].0 > 0.0);
        }
        if count > self.most {
            scores[..count].select_nth_unstable_by_key(self.most, |entry| !entry.0.to_bits());
        }
        scores.into_iter().take(count.min(self.most)).map(|entry| entry.1)
    }
}

impl Polytope for Subsets<'_> {
    fn support(&self, factor: f64, slope: f64) -> Vertex {
        let Penalized { terms, penalties, .. } = &self.terms;
        let (sums, count) =
            vector::sums_gaining(&terms.weights, &terms.moments, penalties, factor, slope);
        if count <= self.most {
            return Vertex::new(terms.base, sums, factor, slope);
        }
        self.terms.vertex(self.chosen(factor, slope), factor, slope)
    }

    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]) {
        self.chosen(vertex.factor, vertex.slope)
            .for_each(|at| point[self.products[at] as usize] += part);
    }

    fn lightest(&self) -> f64 {
        self.terms.lightest()
    }

    fn rounding(&self, factor: f64, slope: f64) -> f64 {
        self.terms.rounding(factor, slope)
    }
}

/// One subset from each of `groups` of products. A group's terms are its subsets, by bit mask.
pub struct Options<'a> {
    pub terms: Penalized<'a>,
    pub groups: &'a [Vec<u32>],
}

impl Options<'_> {
    /// Each group's first term, and its best one.
    fn chosen(&self, factor: f64, slope: f64) -> impl Iterator<Item = (usize, usize)> {
        self.groups.iter().scan(0, move |next, group| {
            let first = std::mem::replace(next, *next + (1 << group.len()));
            let scores = (first..*next).map(|at| (self.terms.score(at, factor, slope), at));
            Some((
                first,
                scores.fold((f64::NEG_INFINITY, first), |a, b| if b.0 > a.0 { b } else { a }).1,
            ))
        })
    }
}

impl Polytope for Options<'_> {
    fn support(&self, factor: f64, slope: f64) -> Vertex {
        self.terms.vertex(self.chosen(factor, slope).map(|pair| pair.1), factor, slope)
    }

    fn add_choice(&self, vertex: &Vertex, part: f64, point: &mut [f64]) {
        for (group, (first, best)) in
            self.groups.iter().zip(self.chosen(vertex.factor, vertex.slope))
        {
            let members =
                group.iter().enumerate().filter(|(bit, _)| (best - first) >> bit & 1 == 1);
            members.for_each(|(_, &product)| point[product as usize] += part);
        }
    }

    fn lightest(&self) -> f64 {
        self.terms.lightest()
    }

    fn rounding(&self, factor: f64, slope: f64) -> f64 {
        self.terms.rounding(factor, slope)
    }
}
