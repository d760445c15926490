//! The markup iteration: one unknown a node instead of one a product.
//!
//! At a stationary point each margin is `1/β + u`, clipped, where `u` is the threshold of the
//! product's node. A nest's *markup* is its `u` less its parent's, and the *surplus* `ω` is its
//! mean margin less `u`. The first-order condition is `η markup = (1 - η) ω` in a nest, and `ω = 0`
//! at the root.
//!
//! A sweep goes up the tree. Each node takes a Newton step on its own equation and tells its parent
//! the weight and margin that it expects after the step. With `B` the rate at which the node's
//! log-weight falls as `u` rises, `dω/du = ωB - 1`. That vanishes for equal `β` and no bounds,
//! which leaves the plain update `markup = (1 - η) / η ω`.

use std::ops::Range;

use super::demand::{Demand, NEVER};
use super::leaves::{Leaves, Sum};
use crate::base::watch::{Report, Watch};
use crate::models::logit::ROOT;

/// For this many sweeps all nodes move at once. After that a node mostly waits for those below it,
/// which makes each step part of a bracketing search in one dimension.
const BOLD_SWEEPS: usize = 25;
/// A waiting node moves once the steps below it are this small beside its own.
const CALM: f64 = 1e-3;
/// Newton's step is at most this multiple of the plain one, so that it does not leap over a peak.
const STRETCH: f64 = 1.5;

/// The state of one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Markup {
    /// The root's markup is its threshold.
    pub markup: f64,
    pub threshold: f64,
    /// `ln V` and `R - u_parent` of a nest, as expected after its latest step.
    pub log_weight: f64,
    pub excess: f64,
    /// The latest step, and a limit on the next that halves whenever the direction turns.
    step: f64,
    latest_move: f64,
    radius: f64,
    /// How far the threshold moves with the parent's, and how far it moved in the latest sweep.
    gain: f64,
    shift: f64,
}

pub struct Markups<'a> {
    pub demand: &'a Demand<'a>,
    pub leaves: Leaves<'a>,
    pub nodes: Vec<Markup>,
    /// Each node's child nests in total, and the longest unsettled step below it.
    below: Vec<(Sum, f64)>,
}

impl<'a> Markups<'a> {
    /// Starts from thresholds of zero. The bounds are on margins, by product.
    pub fn new(demand: &'a Demand<'a>, lower: &[f64], upper: &[f64]) -> Self {
        let nodes = demand.tree.nodes();
        Self {
            demand,
            leaves: Leaves::new(demand, lower, upper),
            nodes: vec![Markup::default(); nodes.len()],
            below: vec![(Sum::EMPTY, 0.0); nodes.len()],
        }
    }

    /// Each slot's margin.
    pub fn margins(&self) -> Vec<f64> {
        self.leaves.margins(self.nodes.iter().map(|node| node.threshold))
    }

    /// Sweeps one subtree, with all above it held still, until every step is within `tolerance` of
    /// its threshold. Returns the number of sweeps and whether that happened.
    pub fn settle(
        &mut self,
        subtree: Range<usize>,
        tolerance: f64,
        most: usize,
        watch: &Watch,
    ) -> (usize, bool) {
        for state in &mut self.nodes[subtree.clone()] {
            *state = Markup { markup: state.markup, radius: f64::INFINITY, ..Markup::default() };
        }
        self.descend(subtree.clone());
        for sweeps in 0..most {
            if watch.should_stop() {
                return (sweeps, false);
            }
            let settled = self.ascend(subtree.clone(), tolerance, sweeps >= BOLD_SWEEPS);
            self.descend(subtree.clone());
            if subtree.start == ROOT {
                watch.report(Report {
                    value: Some(self.nodes[ROOT].threshold),
                    ..Report::default()
                });
            }
            if settled {
                return (sweeps + 1, true);
            }
        }
        (most, false)
    }

    /// Applies the steps from the top down.
    fn descend(&mut self, subtree: Range<usize>) {
        let nodes = self.demand.tree.nodes();
        for at in subtree.clone() {
            let parent = if at == ROOT { Markup::default() } else { self.nodes[nodes[at].parent] };
            let above = if at == subtree.start { 0.0 } else { parent.shift };
            let state = &mut self.nodes[at];
            state.shift = state.step + state.gain * above;
            state.markup += state.step + (state.gain - 1.0) * above;
            state.threshold = parent.threshold + state.markup;
            // The node's equation has changed, so what it had learnt of the root's place is stale.
            state.radius = state.radius.max(above.abs());
        }
    }

    /// Chooses the steps from the bottom up, and tells whether all were negligible.
    fn ascend(&mut self, subtree: Range<usize>, tolerance: f64, wait: bool) -> bool {
        let nodes = self.demand.tree.nodes();
        self.below[subtree.clone()].fill((Sum::EMPTY, 0.0));
        self.leaves.weigh(subtree.clone(), |at| self.nodes[at].threshold);
        let mut settled = true;
        for at in subtree.clone().rev() {
            let ((mut sum, unrest), threshold) = (self.below[at], self.nodes[at].threshold);
            if !nodes[at].slots.is_empty() {
                sum.add(self.leaves.sum(at, threshold));
            }
            let outside = self.demand.outside[at];
            if at != ROOT {
                sum.add(Sum::outside(outside, threshold));
            }
            let state = &mut self.nodes[at];
            if sum.weight == 0.0 {
                *state = Markup { gain: 1.0, log_weight: NEVER, ..Markup::default() };
                continue;
            }
            let (surplus, decay) = (sum.surplus / sum.weight, sum.decay / sum.weight);
            let log_weight = sum.peak + sum.weight.ln();
            let exponent = nodes[at].dissimilarity;
            // The slope of the node's equation, kept away from zero and from the wrong sign.
            let slope = 1.0 - (1.0 - exponent) * surplus * decay;
            let safe = slope.max(exponent.min(1.0) / STRETCH);
            let wanted = if at == ROOT {
                root_step(log_weight - outside, surplus, decay, threshold)
            } else {
                state.nest_step((1.0 - exponent) * surplus - exponent * state.markup, slope, safe)
            };
            let size = threshold.abs() + surplus.abs();
            let motion = if wanted.abs() <= tolerance * size { 0.0 } else { wanted.abs() };
            let step = state.limit(if wait && unrest > CALM * motion { 0.0 } else { wanted });
            settled &= motion == 0.0 || (step != 0.0 && state.radius <= f64::EPSILON * size);
            if at == ROOT {
                break;
            }
            let drift =
                if safe == slope { surplus * decay } else { (1.0 - safe) / (1.0 - exponent) };
            state.gain = exponent / safe;
            state.log_weight = exponent * (log_weight - decay * step);
            state.excess = surplus + state.markup + drift * step;
            if at != subtree.start {
                let (total, longest) = &mut self.below[nodes[at].parent];
                let decay = exponent * decay * state.gain;
                total.add(Sum {
                    peak: state.log_weight,
                    weight: 1.0,
                    surplus: state.excess,
                    decay,
                });
                *longest = longest.max(motion).max(unrest);
            }
        }
        settled
    }
}

impl Markup {
    /// Newton's step. Where the `slope` is below the `safe` one, steps may only double.
    fn nest_step(&self, imbalance: f64, slope: f64, safe: f64) -> f64 {
        let cautious = imbalance / safe;
        if slope == safe || imbalance * self.step <= 0.0 {
            return cautious;
        }
        let newton = imbalance.abs() / slope.max(0.0);
        newton.min(2.0 * self.step.abs()).max(cautious.abs()).copysign(imbalance)
    }

    /// Records and returns the part of the `wanted` step that is within the radius.
    fn limit(&mut self, wanted: f64) -> f64 {
        if wanted * self.latest_move < 0.0 {
            self.radius = 0.5 * self.latest_move.abs().max(self.shift.abs());
        } else if wanted.abs() > self.radius && self.latest_move.abs() >= self.radius {
            self.radius *= 1.5;
        }
        self.step = wanted.abs().min(self.radius).copysign(wanted);
        if self.step != 0.0 {
            self.latest_move = self.step;
        }
        self.step
    }
}

/// The step of the root's threshold. `log_odds` is that of buying, and `surplus` and `decay` are
/// means over what can be bought.
fn root_step(log_odds: f64, surplus: f64, decay: f64, threshold: f64) -> f64 {
    if surplus * decay < 0.9 {
        // Bounds hold much of the demand still. This step makes the threshold the present profit.
        return surplus / (1.0 + (-log_odds).exp()) - threshold / (1.0 + log_odds.exp());
    }
    if log_odds == f64::INFINITY {
        return surplus + threshold.abs();
    }
    // The total surplus falls about as `e^(-u / surplus)`, so `v0 u = Σ V (R - u)` is Lambert's.
    surplus * lambert_of_exp(log_odds + threshold / surplus) - threshold
}

/// The `w` with `w + ln w = x`.
fn lambert_of_exp(x: f64) -> f64 {
    if x < -40.0 {
        return x.exp();
    }
    let start = if x > 1.0 { x - x.ln() } else { x.exp().ln_1p() };
    let mut w = start;
    for _ in 0..5 {
        let before = w;
        w = w / (1.0 + w) * (1.0 + x - w.ln());
        if (w - before).abs() < 1e-8 * w {
            break;
        }
    }
    w
}
