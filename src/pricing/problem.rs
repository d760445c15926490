//! A pricing problem, how to solve it, and its answer.

use crate::models::logit::LogitTree;

/// The customers who choose by one tree.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    /// Demand at the reference prices.
    pub tree: &'a LogitTree,
    /// The part of all customers that is in this segment.
    pub share: f64,
    /// The position of each of the tree's products among all products; `None` if they coincide.
    pub columns: Option<&'a [i64]>,
    /// The fall in utility for one unit of price, for each of all products.
    pub sensitivity: &'a [f64],
}

impl<'a> Segment<'a> {
    /// The only segment of a model that is not a mixture.
    pub fn whole(tree: &'a LogitTree, sensitivity: &'a [f64]) -> Self {
        Self { tree, share: 1.0, columns: None, sensitivity }
    }
}

/// Given the probabilities, writes the gradient of a cost of market share and returns that cost.
pub type ShareCost<'a> = dyn Fn(&[f64], &mut [f64]) -> crate::base::error::Result<f64> + Sync + 'a;

/// Each slice has one entry a product. Only the bounds may be infinite.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub segments: &'a [Segment<'a>],
    pub reference_prices: &'a [f64],
    pub costs: &'a [f64],
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub share_cost: Option<&'a ShareCost<'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The quickest method for the problem, from several starts.
    Auto,
    /// `Auto`, and then a search for a bound and for any higher peak.
    Global,
    /// Push-up-then-push-down, from zero margins.
    Pupd,
    /// Gradient ascent with a line search, from zero margins.
    Gradient,
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub method: Method,
    /// The largest violation of the first-order condition, relative to margin, that ends a run.
    pub tolerance: f64,
    /// The limit on the iterations from one start.
    pub max_iterations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::Auto, tolerance: 1e-9, max_iterations: 100_000 }
    }
}

impl Settings {
    /// The tolerance, or what rounding allows if that is more.
    pub(super) fn reachable(&self) -> f64 {
        self.tolerance.max(8.0 * f64::EPSILON)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// No prices within the bounds earn more.
    Optimal,
    /// The first-order condition holds.
    Stationary,
    /// Iterations or time ran out first.
    NotConverged,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Stationary => "stationary",
            Self::NotConverged => "not_converged",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Pricing {
    pub prices: Vec<f64>,
    pub probabilities: Vec<f64>,
    /// From one customer, net of unit costs and of any cost of market share.
    pub profit: f64,
    pub status: Status,
    /// Infinite unless the method is `Global`.
    pub upper_bound: f64,
    /// Those of the run that ended at these prices.
    pub iterations: usize,
    /// The largest violation of the first-order condition, relative to price.
    pub residual: f64,
}
