//! A checked problem: profit and its gradient as functions of margins.

use super::demand::{Choices, Demand, NEVER};
use super::fault::Fault;
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::vector;

/// A fall in utility that takes any product out of the market.
const PRICED_OUT: f64 = 2000.0;
/// Rounding in a profit, as a part of the sum of its terms' magnitudes.
const ROUNDING: f64 = 1e-12;
const LARGEST_MARGIN: f64 = 1e150;

pub struct Market<'a> {
    pub problem: &'a Problem<'a>,
    /// The segments that have customers, and their choices at the latest evaluation.
    pub demands: Vec<Demand<'a>>,
    pub choices: Vec<Choices>,
    /// The bounds on margins.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Whether the demand for some product whose price is free rises with that price.
    pub has_rising_demand: bool,
}

/// Margins, and all that follows from them. A product's derivative is `e^level * pull`, in two
/// factors because a product that nobody buys still needs its price.
#[derive(Debug, Clone, Default)]
pub struct Point {
    pub margins: Vec<f64>,
    pub probabilities: Vec<f64>,
    pub profit: f64,
    /// Profits closer than this cannot be told apart.
    pub noise: f64,
    pub levels: Vec<f64>,
    pub pulls: Vec<f64>,
    /// `Σ P |β|` over segments, also as a multiple of `e^level`.
    pub stiffness: Vec<f64>,
    /// The largest `Market::violation`.
    pub residual: f64,
}

impl<'a> Market<'a> {
    pub fn new(problem: &'a Problem<'a>) -> std::result::Result<Self, Fault> {
        let Problem { reference_prices, costs, lower, upper, .. } = *problem;
        if let Some(product) = lower.iter().zip(upper).position(|(lower, upper)| lower > upper) {
            let (lower, upper) = (lower[product], upper[product]);
            return Err(Fault::CrossedBounds { product, lower, upper });
        }
        let mut demands = Vec::with_capacity(problem.segments.len());
        for segment in problem.segments.iter().filter(|segment| segment.share > 0.0) {
            let demand = Demand::new(segment, reference_prices, costs)?;
            check_bounded(&demand, upper)?;
            demands.push(demand);
        }
        let margins = |prices: &[f64]| prices.iter().zip(costs).map(|(p, c)| p - c).collect();
        let choices = demands.iter().map(Choices::new).collect();
        let (lower, upper) = (margins(lower), margins(upper));
        let mut market = Self { problem, demands, choices, lower, upper, has_rising_demand: false };
        market.floor_rising_demand();
        Ok(market)
    }

    /// A price with rising demand may fall for ever, so it gets a floor that `publish` refuses.
    fn floor_rising_demand(&mut self) {
        for demand in &self.demands {
            for (_, product) in demand.slots().filter(|&(slot, _)| demand.slopes[slot] < 0.0) {
                self.has_rising_demand |= self.lower[product] < self.upper[product];
                if self.lower[product] == f64::NEG_INFINITY {
                    let reference =
                        self.problem.reference_prices[product] - self.problem.costs[product];
                    let from = reference.min(self.upper[product]).min(0.0);
                    self.lower[product] = from + PRICED_OUT / demand.sensitivity[product];
                }
            }
        }
    }

    #[inline]
    pub fn clip(&self, product: usize, margin: f64) -> f64 {
        let (lower, upper) = (self.lower[product], self.upper[product]);
        let finite = margin.clamp(-LARGEST_MARGIN, LARGEST_MARGIN);
        let raised = if finite >= lower { finite } else { lower };
        if raised <= upper { raised } else { upper }
    }

    /// The point at `margins`, once they are clipped.
    pub fn point(&mut self, mut margins: Vec<f64>) -> Result<Point> {
        for (product, margin) in margins.iter_mut().enumerate() {
            *margin = self.clip(product, *margin);
        }
        let mut point = Point { margins, ..Point::default() };
        self.evaluate(&mut point)?;
        Ok(point)
    }

    /// Brings the rest of `point` into line with its margins.
    pub fn evaluate(&mut self, point: &mut Point) -> Result<()> {
        let Point { margins, probabilities, levels, pulls, stiffness, .. } = point;
        for (values, start) in
            [(&mut *probabilities, 0.0), (levels, NEVER), (pulls, 0.0), (stiffness, 0.0)]
        {
            values.clear();
            values.resize(margins.len(), start);
        }
        for (demand, choices) in self.demands.iter().zip(&mut self.choices) {
            choices.weigh(demand, margins);
            choices.add_probabilities(demand, probabilities);
            choices.raise_levels(demand, levels);
        }
        // The marginal cost of share counts as one more unit cost (Li, 2016, theorem 2.9.4).
        let (mut charge, mut charged) = (0.0, Vec::new());
        if let Some(share_cost) = self.problem.share_cost {
            charged.resize(margins.len(), 0.0);
            charge = share_cost(probabilities, &mut charged)?;
            charged.iter_mut().zip(&*margins).for_each(|(net, margin)| *net = margin - *net);
        }
        let net = if charged.is_empty() { &*margins } else { &charged };
        for (demand, choices) in self.demands.iter().zip(&mut self.choices) {
            choices.value(demand, net);
            for (node, branch) in demand.tree.nodes().iter().zip(&choices.branches) {
                for slot in node.slots.clone() {
                    let (product, slope) = (demand.products[slot] as usize, demand.slopes[slot]);
                    if slope != 0.0 || demand.sells(slot) {
                        let chance = choices.relative(slot, levels[product]);
                        pulls[product] +=
                            chance * (1.0 - slope * (net[product] - branch.threshold));
                        stiffness[product] += chance * slope.abs();
                    }
                }
            }
        }
        let gross: f64 = probabilities.iter().zip(&*margins).map(|(p, m)| p * m.abs()).sum();
        point.profit = vector::dot(probabilities, margins) - charge;
        point.noise = ROUNDING * (gross + charge.abs());
        let violations =
            (0..point.margins.len()).map(|product| self.violation(point, product, 0.0));
        point.residual = violations.fold(0.0, f64::max);
        Ok(())
    }

    /// The margin that the first-order condition asks for: `1/β + u` in a tree, and the update of
    /// Morrow and Skerlos (2011) in a mixture.
    #[inline]
    pub fn target(&self, point: &Point, product: usize) -> f64 {
        let (margin, pull) = (point.margins[product], point.pulls[product]);
        if pull == 0.0 {
            margin
        } else {
            self.clip(product, margin + pull / point.stiffness[product])
        }
    }

    /// How far a margin is from its target, as a part of the largest of the two and `size`.
    #[inline]
    pub fn violation(&self, point: &Point, product: usize, size: f64) -> f64 {
        let (margin, target) = (point.margins[product], self.target(point, product));
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let scale = larger(larger(larger(f64::MIN_POSITIVE, size), margin.abs()), target.abs());
        (target - margin).abs() / scale
    }

    /// The prices, exactly on their bounds where those bind, and the residual relative to price.
    pub fn publish(&self, point: &Point) -> std::result::Result<(Vec<f64>, f64), Fault> {
        let Problem { costs, lower, upper, .. } = *self.problem;
        let (mut prices, mut residual) = (Vec::with_capacity(costs.len()), 0.0_f64);
        for (product, &margin) in point.margins.iter().enumerate() {
            let price = if margin == self.upper[product] {
                upper[product]
            } else if margin == self.lower[product] {
                lower[product]
            } else {
                (costs[product] + margin).clamp(lower[product], upper[product])
            };
            if price == f64::NEG_INFINITY {
                return Err(Fault::NoFloor(product));
            }
            if !(margin.abs() < LARGEST_MARGIN && point.pulls[product].is_finite()) {
                return Err(Fault::OutOfRange(product));
            }
            residual = residual.max(self.violation(point, product, price.abs()));
            prices.push(price);
        }
        Ok((prices, residual))
    }
}

/// Fails if a segment would pay any price.
fn check_bounded(demand: &Demand, upper: &[f64]) -> std::result::Result<(), Fault> {
    let (mut buys, mut escapes) = (false, demand.outside.iter().any(|&weight| weight > NEVER));
    for (slot, product) in demand.slots().filter(|&(slot, _)| demand.sells(slot)) {
        let capped = upper[product].is_finite();
        if !capped && demand.slopes[slot] <= 0.0 {
            return Err(Fault::Insensitive { product, sensitivity: demand.sensitivity[product] });
        }
        (buys, escapes) = (true, escapes || capped);
    }
    if buys && !escapes { Err(Fault::CaptiveCustomers) } else { Ok(()) }
}

/// Where a method ended.
pub struct Run {
    pub point: Point,
    pub iterations: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::weight::Weight;
    use crate::models::logit::LogitTree;
    use crate::pricing::problem::Segment;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let weight = |at| Weight::new(1.0 + at as f64);
        let tree = |parents: &[i64], exponents: &[f64], inside: &[f64]| {
            LogitTree::new(weight, parents, exponents, Weight::new(2.0), inside).unwrap()
        };
        let deep = tree(&[1, -1, 0, 1, -1, 0], &[1.4, 0.3], &[0.5, 0.0]);
        let flat = tree(&[-1, -1], &[], &[]);
        let segments = [
            Segment { share: 0.7, ..Segment::whole(&deep, &[0.5, 1.0, -0.2, 0.8]) },
            Segment { tree: &flat, share: 0.3, columns: Some(&[3, 1]), sensitivity: &[2.0; 4] },
        ];
        let squares = |chances: &[f64], gradient: &mut [f64]| {
            gradient.iter_mut().zip(chances).for_each(|(slope, chance)| *slope = 6.0 * chance);
            Ok(3.0 * vector::dot(chances, chances))
        };
        let problem = Problem {
            segments: &segments,
            reference_prices: &[2.0; 4],
            costs: &[0.5; 4],
            lower: &[0.0; 4],
            upper: &[9.0; 4],
            share_cost: Some(&squares),
        };
        let mut market = Market::new(&problem).unwrap();
        let point = market.point(vec![1.0, 2.0, 1.5, 0.7]).unwrap();
        for product in 0..4 {
            let mut profit = |change: f64| {
                let mut margins = point.margins.clone();
                margins[product] += change;
                market.point(margins).unwrap().profit
            };
            let slope = (profit(1e-6) - profit(-1e-6)) / 2e-6;
            assert!((slope - point.levels[product].exp() * point.pulls[product]).abs() < 1e-8);
        }
    }
}
