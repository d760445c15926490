//! The search among the peaks of one tree.
//!
//! Given its parent's threshold `u`, each nest has a problem of its own, to maximize `V (R - u)`.
//! So the best peak is chosen nest by nest: one nest may do best with low markups and the next
//! with high ones, which no single start for the whole tree would find.

use std::ops::Range;

use super::demand::NEVER;
use super::markup::{Markup, Markups};
use super::problem::Settings;
use super::proof;
use crate::base::watch::Watch;
use crate::models::logit::ROOT;

/// Steps are so cheap near the end that a looser tolerance would save nothing.
const LOOSEST_TOLERANCE: f64 = 1e-9;
/// A trial only has to show which peak it leads to.
const TRIAL_TOLERANCE: f64 = 5e-4;
const TRIAL_SWEEPS: usize = 200;
const SAME_PEAK: f64 = 1e-3;
/// The starts of a nest that may have several peaks, as parts of its highest markups.
const LADDER: [f64; 7] = [0.0, 0.5, 0.25, 0.1, 0.04, 0.015, 0.005];
/// This many of a nest's lower bounds give a start each.
const FLOOR_STARTS: usize = 8;
const ROUNDS: usize = 8;
/// Nests deeper than this restart only together with those above them.
const DEEPEST_RESTART: usize = 6;

/// How a search ended. The answer is in the `Markups`.
pub struct Found {
    pub sweeps: usize,
    pub settled: bool,
    /// Whether the root's threshold is proven to be the most that this segment can bring.
    pub proven: bool,
}

/// Climbs from low markups, then tries other starts in every nest that is not proven to be best.
pub fn search(markups: &mut Markups, settings: &Settings, watch: &Watch) -> Found {
    let tolerance = settings.tolerance.clamp(1e-13, LOOSEST_TOLERANCE);
    let whole = 0..markups.nodes.len();
    let (mut sweeps, settled) =
        markups.settle(whole.clone(), tolerance, settings.max_iterations, watch);
    let mut doubtful = proof::doubtful_nests(markups);
    if !settled || doubtful.is_empty() {
        return Found { sweeps, settled, proven: settled };
    }
    let mut restarts = Restarts::new(markups);
    for _ in 0..ROUNDS {
        let before = markups.nodes.clone();
        if !restarts.improve(markups, &doubtful, watch) {
            markups.nodes = before;
            break;
        }
        let left = settings.max_iterations - sweeps;
        let (more, settled) = markups.settle(whole.clone(), tolerance, left, watch);
        let profit = before[ROOT].threshold;
        if !settled || markups.nodes[ROOT].threshold < profit - 1e-12 * profit.abs() {
            markups.nodes = before;
            break;
        }
        sweeps += more;
        doubtful = proof::doubtful_nests(markups);
    }
    Found { sweeps, settled, proven: doubtful.is_empty() }
}

struct Restarts {
    /// Where each node's subtree ends.
    ends: Vec<usize>,
    /// Each nest's markup if only its least sensitive product sold.
    highest: Vec<f64>,
    /// Whether a subtree has a bound that can bind, a dissimilarity above 1 or a no-purchase weight.
    /// Then the starts from both ends can meet and still miss a peak.
    irregular: Vec<bool>,
    kept: Vec<Markup>,
}

impl Restarts {
    fn new(markups: &Markups) -> Self {
        let (demand, nodes) = (markups.demand, markups.demand.tree.nodes());
        let mut ends: Vec<_> = (1..=nodes.len()).collect();
        let (mut highest, mut irregular) = (vec![0.0_f64; nodes.len()], vec![false; nodes.len()]);
        for (at, node) in nodes.iter().enumerate().skip(1).rev() {
            let mut surplus = highest[at];
            irregular[at] |= node.dissimilarity > 1.0 || demand.outside[at] > NEVER;
            for slot in node.slots.clone().filter(|&slot| demand.sells(slot)) {
                let leaf = markups.leaves[slot];
                surplus = surplus.max(leaf.excess(markups.nodes[ROOT].threshold));
                // A lower bound that is slack here may bind at a peak with lower markups.
                irregular[at] |= [at, ROOT]
                    .iter()
                    .any(|&node| leaf.excess(markups.nodes[node].threshold) != leaf.markup);
            }
            highest[at] = (1.0 - node.dissimilarity) / node.dissimilarity * surplus;
            highest[node.parent] = highest[node.parent].max(surplus / node.dissimilarity);
            ends[node.parent] = ends[node.parent].max(ends[at]);
            irregular[node.parent] |= irregular[at];
        }
        Self { ends, highest, irregular, kept: Vec::new() }
    }

    /// Moves each of `nests`, and the nests within, to its best peak. Tells whether any moved.
    fn improve(&mut self, markups: &mut Markups, nests: &[usize], watch: &Watch) -> bool {
        let mut moved = false;
        let mut pending: Vec<_> = nests.iter().map(|&nest| (nest, 1)).collect();
        while let Some((nest, depth)) = pending.pop() {
            let subtree = nest..self.ends[nest];
            let from_above = self.attempt(markups, subtree.clone(), Start::Part(1.0), watch);
            if from_above == Trial::Same && !self.irregular[nest] {
                continue;
            }
            moved |= from_above == Trial::Better;
            for start in LADDER.map(Start::Part).into_iter().chain(floors(markups, subtree.clone()))
            {
                moved |= self.attempt(markups, subtree.clone(), start, watch) == Trial::Better;
            }
            let mut child = nest + 1;
            while child < subtree.end && depth < DEEPEST_RESTART {
                pending.push((child, depth + 1));
                child = self.ends[child];
            }
        }
        moved
    }

    /// Settles a subtree from `start`, and keeps the better outcome.
    fn attempt(
        &mut self,
        markups: &mut Markups,
        subtree: Range<usize>,
        start: Start,
        watch: &Watch,
    ) -> Trial {
        self.kept.clear();
        self.kept.extend_from_slice(&markups.nodes[subtree.clone()]);
        for at in subtree.clone() {
            markups.nodes[at].markup = match start {
                Start::Part(part) => part * self.highest[at],
                Start::Markup(markup) => f64::from(at == subtree.start) * markup,
            };
        }
        let (_, settled) = markups.settle(subtree.clone(), TRIAL_TOLERANCE, TRIAL_SWEEPS, watch);
        let tried = &mut markups.nodes[subtree];
        let same = tried.iter().zip(&self.kept).all(|(new, old)| {
            (new.threshold - old.threshold).abs()
                <= SAME_PEAK * (old.threshold.abs() + old.excess.abs())
        });
        let (new, old) = (tried[0], self.kept[0]);
        let level = new.log_weight.max(old.log_weight);
        let worth = |nest: Markup| (nest.log_weight - level).exp() * nest.excess;
        if settled && !same && worth(new) > worth(old) + 1e-7 * worth(old).abs() {
            return Trial::Better;
        }
        tried.copy_from_slice(&self.kept);
        if same { Trial::Same } else { Trial::Worse }
    }
}

/// A product that a lower bound holds can make a narrow peak, which steps from afar would pass.
/// These starts lie just where such a bound begins to bind, for the most attractive products.
fn floors(markups: &Markups, subtree: Range<usize>) -> Vec<Start> {
    let (demand, nodes) = (markups.demand, markups.demand.tree.nodes());
    let above = markups.nodes[nodes[subtree.start].parent].threshold;
    let mut floors = Vec::new();
    for slot in nodes[subtree.start].slots.start..nodes[subtree.end - 1].slots.end {
        let leaf = markups.leaves[slot];
        let markup = leaf.lower - 2.0 * leaf.markup - above;
        if markup > 0.0 && demand.sells(slot) {
            let sensitivity = demand.sensitivity[demand.products[slot] as usize];
            floors
                .push((sensitivity * (demand.intercepts[slot] * leaf.markup - leaf.lower), markup));
        }
    }
    floors.sort_by(|a, b| b.0.total_cmp(&a.0));
    floors.iter().take(FLOOR_STARTS).map(|&(_, markup)| Start::Markup(markup)).collect()
}

#[derive(Clone, Copy)]
enum Start {
    /// This part of every nest's highest markup.
    Part(f64),
    /// This markup in the outermost nest, and none within it.
    Markup(f64),
}

#[derive(PartialEq)]
enum Trial {
    Same,
    Better,
    Worse,
}
