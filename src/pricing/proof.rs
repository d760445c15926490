//! When a stationary point of one tree is the best of all.
//!
//! Profit `u` is the most possible if each child of the root maximizes its own `V (R - u)`.
//!
//! - For a product, that function has one peak, so its clipped margin is best, bounds or not.
//! - A nest with dissimilarity 1 only passes its children on to the root.
//! - A nest whose products share one sensitivity `s`, with no way to buy nothing inside it, has a
//!   single stationary point, where every margin is `u + 1/s`. The maximum is attained, so it is
//!   there, for any dissimilarities. Bounds that do not bind change nothing.
//! - A nest whose prices are all fixed has no choice.

use super::demand::NEVER;
use super::markup::Markups;
use crate::models::logit::ROOT;

/// The outermost nests to which none of these arguments applies.
pub fn doubtful_nests(markups: &Markups) -> Vec<usize> {
    let (demand, nodes) = (markups.demand, markups.demand.tree.nodes());
    // The outermost nest around each node whose dissimilarity is not 1, or else the root.
    let mut tops = vec![ROOT; nodes.len()];
    let mut doubtful = Vec::new();
    // These describe the present top nest, whose nodes come in one run.
    let (mut common, mut regular, mut fixed) = (None, true, true);
    for (at, node) in nodes.iter().enumerate() {
        tops[at] = tops[node.parent];
        if tops[at] == ROOT && node.dissimilarity != 1.0 {
            tops[at] = at;
            (common, regular, fixed) = (None, true, true);
        }
        if tops[at] == ROOT || doubtful.last() == Some(&tops[at]) {
            continue;
        }
        regular &= demand.outside[at] < NEVER;
        for slot in node.slots.clone().filter(|&slot| demand.sells(slot)) {
            let leaf = markups.leaves[slot];
            let sensitivity = demand.sensitivity[demand.products[slot] as usize];
            let first: f64 = *common.get_or_insert(sensitivity);
            regular &= (sensitivity - first).abs() <= 1e-12 * first
                && leaf.excess(markups.nodes[at].threshold) == leaf.markup;
            fixed &= leaf.lower == leaf.upper;
        }
        if !regular && !fixed {
            doubtful.push(tops[at]);
        }
    }
    doubtful
}
