//! Products whose margins follow from their node's threshold `u`: each is `1/β + u`, clipped.

use std::ops::{Index, Range};

use super::demand::{Demand, NEVER};
use crate::base::vector;

/// Alternatives in total. All but `peak`, their largest log-weight, are multiples of `e^peak`.
#[derive(Debug, Clone, Copy)]
pub struct Sum {
    pub peak: f64,
    pub weight: f64,
    /// `Σ V (R - u)`.
    pub surplus: f64,
    /// `-Σ dV/du`.
    pub decay: f64,
}

impl Sum {
    pub const EMPTY: Self = Self { peak: NEVER, weight: 0.0, surplus: 0.0, decay: 0.0 };

    #[inline]
    pub fn add(&mut self, mut other: Self) {
        if other.peak > self.peak {
            std::mem::swap(self, &mut other);
        }
        if other.peak > NEVER {
            let factor = (other.peak - self.peak).exp();
            self.weight += factor * other.weight;
            self.surplus += factor * other.surplus;
            self.decay += factor * other.decay;
        }
    }

    pub fn outside(log_weight: f64, threshold: f64) -> Self {
        Self { peak: log_weight, weight: 1.0, surplus: -threshold, decay: 0.0 }
    }
}

/// A product with the bounds on its margin.
#[derive(Debug, Clone, Copy)]
pub struct Leaf {
    /// `1/β`.
    pub markup: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Leaf {
    /// The margin less the `threshold`.
    #[inline]
    pub fn excess(&self, threshold: f64) -> f64 {
        let (least, most) = (self.lower - threshold, self.upper - threshold);
        let raised = if self.markup < least { least } else { self.markup };
        if raised > most { most } else { raised }
    }
}

/// One `Leaf` a slot.
pub struct Leaves<'a> {
    demand: &'a Demand<'a>,
    leaves: Vec<Leaf>,
    /// By slot, relative to the largest of its node, whose logarithm is in `peaks`.
    weights: Vec<f64>,
    peaks: Vec<f64>,
}

impl Index<usize> for Leaves<'_> {
    type Output = Leaf;

    fn index(&self, slot: usize) -> &Leaf {
        &self.leaves[slot]
    }
}

impl<'a> Leaves<'a> {
    /// The bounds are on margins, by product. A product whose demand does not fall with its price
    /// is held at its upper bound.
    pub fn new(demand: &'a Demand<'a>, lower: &[f64], upper: &[f64]) -> Self {
        let leaf = |(slot, product): (usize, usize)| {
            let (slope, lower, upper) = (demand.slopes[slot], lower[product], upper[product]);
            if slope > 0.0 {
                return Leaf { markup: slope.recip(), lower, upper };
            }
            let held = if upper.is_finite() { upper } else { lower.max(0.0) };
            Leaf { markup: f64::INFINITY, lower: held, upper: held }
        };
        Self {
            demand,
            leaves: demand.slots().map(leaf).collect(),
            weights: vec![0.0; demand.products.len()],
            peaks: vec![NEVER; demand.outside.len()],
        }
    }

    /// Each slot's margin, given each node's threshold.
    pub fn margins(&self, thresholds: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut margins = Vec::with_capacity(self.leaves.len());
        for (node, threshold) in self.demand.tree.nodes().iter().zip(thresholds) {
            let margin = |leaf: &Leaf| (leaf.markup + threshold).max(leaf.lower).min(leaf.upper);
            margins.extend(self.leaves[node.slots.clone()].iter().map(margin));
        }
        margins
    }

    /// Prices the products of each of `nodes` for its threshold. One pass takes all exponentials.
    pub fn weigh(&mut self, nodes: Range<usize>, threshold: impl Fn(usize) -> f64) {
        let (demand, all) = (self.demand, self.demand.tree.nodes());
        for at in nodes.clone() {
            let (slots, threshold, mut peak) = (all[at].slots.clone(), threshold(at), NEVER);
            let terms = demand.intercepts[slots.clone()].iter().zip(&demand.slopes[slots.clone()]);
            let logs = &mut self.weights[slots.clone()];
            for ((log, leaf), (intercept, slope)) in
                logs.iter_mut().zip(&self.leaves[slots]).zip(terms)
            {
                *log = intercept - slope * (threshold + leaf.excess(threshold));
                peak = if *log > peak { *log } else { peak };
            }
            logs.iter_mut().for_each(|log| *log -= peak);
            self.peaks[at] = peak;
        }
        vector::exp_below(
            &mut self.weights[all[nodes.start].slots.start..all[nodes.end - 1].slots.end],
            0.0,
        );
    }

    /// The products of a node that has been weighed for `threshold`.
    pub fn sum(&self, node: usize, threshold: f64) -> Sum {
        let slots = self.demand.tree.nodes()[node].slots.clone();
        let (leaves, slopes) = (&self.leaves[slots.clone()], &self.demand.slopes[slots.clone()]);
        let mut sum = Sum { peak: self.peaks[node], ..Sum::EMPTY };
        for ((leaf, &weight), &slope) in leaves.iter().zip(&self.weights[slots]).zip(slopes) {
            let excess = leaf.excess(threshold);
            sum.weight += weight;
            sum.surplus += weight * excess;
            sum.decay += if excess == leaf.markup { weight * slope } else { 0.0 };
        }
        sum
    }
}
