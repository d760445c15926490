//! When a search may end.

use super::answer::Assortment;

/// How hard to try.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// The most nodes to bound after the root.
    pub nodes: usize,
    /// An absolute gap that is as good as none.
    pub slack: f64,
    /// The part of `tolerance` that this search may use up.
    pub leeway: f64,
}

impl Effort {
    pub const QUICK: Self = Self { nodes: 0, slack: 0.0, leeway: 1.0 };
    pub const FULL: Self = Self { nodes: usize::MAX, slack: 0.0, leeway: 1.0 };

    /// The relative gap at which a search ends. Small problems can afford more digits.
    pub fn tolerance(products: usize) -> f64 {
        if products <= 20 { 1e-10 } else { 4e-7 }
    }

    /// A bound at or below this ends the search for a set that beats `revenue`.
    pub fn target(self, revenue: f64, products: usize) -> f64 {
        revenue + (self.leeway * Self::tolerance(products) * revenue.abs()).max(self.slack)
    }

    pub fn is_content(self, found: &Assortment) -> bool {
        found.upper_bound <= self.target(found.revenue, found.offered.len())
    }

    /// Growing efforts that end with this one, for problems that must share the time.
    pub fn rounds(self) -> impl Iterator<Item = Self> {
        let next = move |&nodes: &usize| {
            (nodes < self.nodes).then(|| nodes.saturating_mul(8).max(256).min(self.nodes))
        };
        std::iter::successors(Some(0), next).map(move |nodes| Self { nodes, ..self })
    }
}
