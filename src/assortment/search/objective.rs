//! What a search asks of its problem.

use crate::assortment::rules::{Fixed, Rules, State};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// What the search maximizes.
pub trait Objective: Sync {
    fn value(&self, offered: &[bool]) -> f64;

    /// Returns the set's value, and writes an estimate of what flipping each product gains.
    fn flips(&self, offered: &[bool], gains: &mut [f64]) -> f64;

    /// Bounds the feasible sets of a node. It may stop as soon as the bound reaches the target.
    fn relax(&self, node: &Query, watch: &Watch) -> Result<Relaxed>;

    /// Families of free products, best first, of which some best set takes only the first few.
    fn families(&self, _: &Rules) -> Vec<Vec<usize>> {
        Vec::new()
    }
}

pub struct Query<'a> {
    pub rules: &'a Rules,
    pub fixed: Fixed<'a>,
    /// The best set so far.
    pub incumbent: &'a [bool],
    pub target: f64,
    /// The parent's `Relaxed::multipliers`; `None` at the root.
    pub multipliers: Option<&'a [f64]>,
    /// Whether no branching is to follow, so that a rough bound will do.
    pub quick: bool,
}

pub struct Relaxed {
    pub bound: f64,
    /// How much of each free product the relaxation offers, from 0 to 1.
    pub point: Vec<f64>,
    /// How much the bound should gain from fixing each free product.
    pub doubt: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// What holds in every set of the node that beats the target.
    pub implied: Vec<(usize, State)>,
}

impl Relaxed {
    /// For a node in which no set beats the target.
    pub fn hopeless(node: &Query) -> Self {
        let point = vec![0.0; node.incumbent.len()];
        Self {
            bound: node.target,
            doubt: point.clone(),
            point,
            multipliers: vec![],
            implied: vec![],
        }
    }
}
