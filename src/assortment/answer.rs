//! What every method returns.

/// An offer set, with a proof of its quality.
#[derive(Debug, Clone, PartialEq)]
pub struct Assortment {
    pub offered: Vec<bool>,
    pub revenue: f64,
    /// No feasible set earns more.
    pub upper_bound: f64,
    /// The name of the algorithm that found the set.
    pub method: &'static str,
}

impl Assortment {
    pub fn optimal(offered: Vec<bool>, revenue: f64, method: &'static str) -> Self {
        Self { offered, revenue, upper_bound: revenue, method }
    }

    /// The better set and the tighter bound of two answers to one problem.
    pub fn merged(self, other: Self) -> Self {
        let bound = self.upper_bound.min(other.upper_bound);
        let best = if other.revenue >= self.revenue { other } else { self };
        Self { upper_bound: bound.max(best.revenue), ..best }
    }
}
