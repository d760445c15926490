//! One segment's choices as a function of margins.

use super::fault::Fault;
use super::problem::Segment;
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, ROOT};

/// A log-weight beyond this has lost all its digits after the point.
const LARGEST_LOG_WEIGHT: f64 = 1e15;
const SLOPES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;
/// Stands for the logarithm of a zero chance, so that differences stay numbers.
pub const NEVER: f64 = -1e300;

/// The product in a slot has the log-weight `intercept - slope * margin`.
pub struct Demand<'a> {
    pub tree: &'a LogitTree,
    pub share: f64,
    /// Each slot's position among all products.
    pub products: Vec<u32>,
    pub intercepts: Vec<f64>,
    /// `β`: the sensitivity over the product of the dissimilarities above the slot.
    pub slopes: Vec<f64>,
    /// Each node's no-purchase log-weight.
    pub outside: Vec<f64>,
    pub sensitivity: &'a [f64],
}

impl<'a> Demand<'a> {
    /// Margins are counted from `costs`.
    pub fn new(segment: &Segment<'a>, reference: &[f64], costs: &[f64]) -> Result<Self, Fault> {
        let Segment { tree, share, columns, sensitivity } = *segment;
        let position = |own: usize| columns.map_or(own as u32, |columns| columns[own] as u32);
        let products: Vec<_> = (0..tree.products()).map(|at| position(tree.product(at))).collect();
        let (mut intercepts, mut slopes) = (vec![0.0; products.len()], vec![0.0; products.len()]);
        let mut scales = vec![1.0; tree.nodes().len()];
        for (at, node) in tree.nodes().iter().enumerate() {
            scales[at] = scales[node.parent] * node.dissimilarity;
            for slot in node.slots.clone() {
                let (product, weight) = (products[slot] as usize, tree.weight(node, slot));
                let given = sensitivity[product];
                let ignored = given == 0.0 || (given < 0.0 && weight.is_zero());
                let slope = if ignored { 0.0 } else { given / scales[at] };
                let shift = slope * (reference[product] - costs[product]);
                if !(ignored || SLOPES.contains(&slope.abs()) && shift.abs() <= LARGEST_LOG_WEIGHT)
                {
                    return Err(Fault::OutOfRange(product));
                }
                (intercepts[slot], slopes[slot]) = (weight.ln() + shift, slope);
            }
        }
        let outside = tree.nodes().iter().map(|node| node.no_purchase.ln()).collect();
        Ok(Self { tree, share, products, intercepts, slopes, outside, sensitivity })
    }

    /// Whether anyone in the segment ever buys the product in `slot`.
    pub fn sells(&self, slot: usize) -> bool {
        self.intercepts[slot] > f64::NEG_INFINITY
    }

    /// Each slot with its product.
    pub fn slots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.products.iter().map(|&product| product as usize).enumerate()
    }
}

/// What a customer does at one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Branch {
    /// The logarithm of the children's total weight.
    inner: f64,
    /// The largest log-weight of a child, and the children's total weight relative to it.
    peak: f64,
    total: f64,
    /// The chance of this node, given its parent.
    pub share: f64,
    /// The chance of this node, and its logarithm.
    pub reach: f64,
    log_reach: f64,
    /// `R`: the mean margin of a customer who comes this far.
    mean: f64,
    /// `u`: what a sale lost from this node earns elsewhere.
    pub threshold: f64,
}

/// One segment's choices at given margins. Its buffers are reused from one set to the next.
pub struct Choices {
    pub branches: Vec<Branch>,
    /// Each slot's chance, given its node.
    pub shares: Vec<f64>,
    /// The logarithm of each slot's chance among all customers, which cannot underflow.
    pub logs: Vec<f64>,
}

impl Choices {
    pub fn new(demand: &Demand) -> Self {
        let slots = vec![0.0; demand.products.len()];
        let branches = vec![Branch::default(); demand.outside.len()];
        Self { branches, shares: slots.clone(), logs: slots }
    }

    /// Finds all chances. `margins` has one entry for each of all products.
    pub fn weigh(&mut self, demand: &Demand, margins: &[f64]) {
        let Self { branches, shares, logs } = self;
        let nodes = demand.tree.nodes();
        for (branch, &outside) in branches.iter_mut().zip(&demand.outside) {
            (branch.peak, branch.total) = (outside.max(NEVER), f64::from(outside > NEVER));
        }
        for (at, node) in nodes.iter().enumerate().rev() {
            let mut peak = branches[at].peak;
            for slot in node.slots.clone() {
                let margin = margins[demand.products[slot] as usize];
                logs[slot] = demand.intercepts[slot] - demand.slopes[slot] * margin;
                peak = peak.max(logs[slot]);
            }
            let branch = &mut branches[at];
            branch.raise(peak);
            for slot in node.slots.clone() {
                shares[slot] = (logs[slot] - peak).exp();
                branch.total += shares[slot];
            }
            branch.inner = peak + branch.total.ln();
            let outer = node.dissimilarity * branch.inner;
            if at != ROOT {
                let parent = &mut branches[node.parent];
                parent.raise(outer);
                parent.total += (outer - parent.peak).exp();
            }
        }
        for (at, node) in nodes.iter().enumerate() {
            let parent = branches[node.parent];
            let branch = &mut branches[at];
            if at == ROOT {
                (branch.share, branch.reach) = (1.0, demand.share);
                branch.log_reach = demand.share.ln();
            } else if branch.total > 0.0 {
                let outer = node.dissimilarity * branch.inner;
                branch.share = (outer - parent.peak).exp() / parent.total;
                branch.reach = parent.reach * branch.share;
                branch.log_reach = parent.log_reach + (outer - parent.inner);
            } else {
                (branch.share, branch.reach, branch.log_reach) = (0.0, 0.0, NEVER);
            }
            let part = if branch.total > 0.0 { branch.total.recip() } else { 0.0 };
            for slot in node.slots.clone() {
                shares[slot] *= part;
                // An empty node gives NaN here, which `max` drops.
                logs[slot] = (logs[slot] - branch.inner + branch.log_reach).max(NEVER);
            }
        }
    }

    /// Finds each node's mean and threshold, if a sale of each product earns `margins`.
    pub fn value(&mut self, demand: &Demand, margins: &[f64]) {
        let (nodes, branches) = (demand.tree.nodes(), &mut self.branches);
        branches.iter_mut().for_each(|branch| branch.mean = 0.0);
        for (at, node) in nodes.iter().enumerate().rev() {
            let earned = |slot: usize| self.shares[slot] * margins[demand.products[slot] as usize];
            branches[at].mean += node.slots.clone().map(earned).sum::<f64>();
            if at != ROOT {
                branches[node.parent].mean += branches[at].share * branches[at].mean;
            }
        }
        branches[ROOT].threshold = branches[ROOT].mean;
        for (at, node) in nodes.iter().enumerate().skip(1) {
            let above = branches[node.parent].threshold;
            let branch = &mut branches[at];
            // A nest that nobody chooses passes its parent's threshold on.
            let excess = if branch.total > 0.0 { branch.mean - above } else { 0.0 };
            branch.threshold = above + (1.0 - node.dissimilarity) * excess;
        }
    }

    /// Adds each product's chance to `probabilities`.
    pub fn add_probabilities(&self, demand: &Demand, probabilities: &mut [f64]) {
        for (node, branch) in demand.tree.nodes().iter().zip(&self.branches) {
            for slot in node.slots.clone() {
                probabilities[demand.products[slot] as usize] += branch.reach * self.shares[slot];
            }
        }
    }

    /// Raises each product's entry in `levels` to the logarithm of its chance in this segment.
    pub fn raise_levels(&self, demand: &Demand, levels: &mut [f64]) {
        for (slot, product) in demand.slots() {
            levels[product] = levels[product].max(self.logs[slot]);
        }
    }

    /// The chance of `slot` as a multiple of `e^level`.
    #[inline]
    pub fn relative(&self, slot: usize, level: f64) -> f64 {
        if self.logs[slot] == level { 1.0 } else { (self.logs[slot] - level).exp() }
    }
}

impl Branch {
    fn raise(&mut self, peak: f64) {
        if peak > self.peak {
            if self.total > 0.0 {
                self.total *= (self.peak - peak).exp();
            }
            self.peak = peak;
        }
    }
}
