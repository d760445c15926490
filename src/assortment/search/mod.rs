//! The general search: local search for sets, a relaxation for bounds, and branching for proof.
//!
//! Work is shared out by counts and never by the clock, so only a time limit can change a result.

mod branching;
mod local;
mod revenue;

use super::Assortment;
use super::rules::{Fixed, Rules};
use crate::error::Result;
use crate::parallel;
use crate::watch::Watch;
pub use branching::run;
pub use revenue::{best_set, penalty_bound};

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

/// What the search maximizes.
pub trait Objective: Sync {
    fn value(&self, offered: &[bool]) -> f64;

    /// Returns the set's value, and writes an estimate of what flipping each product gains.
    fn flips(&self, offered: &[bool], gains: &mut [f64]) -> f64;

    /// Bounds the feasible sets of a node. It may stop as soon as the bound reaches the target.
    fn relax(&self, node: &Query, watch: &Watch) -> Result<Relaxed>;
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
}

/// Solves independent problems with growing effort, so that a hard one cannot starve the others.
pub fn apart(
    parts: usize,
    solve: impl Fn(usize, Effort) -> Result<Assortment> + Sync,
    effort: Effort,
    watch: &Watch,
) -> Result<Vec<Assortment>> {
    if parts == 1 {
        return Ok(vec![solve(0, effort)?]);
    }
    let effort = Effort { slack: effort.slack / parts.max(1) as f64, ..effort };
    let mut found: Vec<Option<Assortment>> = vec![None; parts];
    for round in effort.rounds() {
        let open =
            |part: &usize| found[*part].as_ref().is_none_or(|found| !effort.is_content(found));
        let open: Vec<_> = (0..parts).filter(open).collect();
        for (&part, better) in open.iter().zip(parallel::map(&open, |&part| solve(part, round))) {
            found[part] = Some(found[part].take().into_iter().fold(better?, Assortment::merged));
        }
        if open.is_empty() || watch.should_stop() {
            break;
        }
    }
    Ok(found.into_iter().flatten().collect())
}
