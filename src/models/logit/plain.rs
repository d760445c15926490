//! A tree's weights as plain doubles, each relative to its parent's total when all is offered.

use super::{LogitTree, ROOT};
use crate::base::hull::Point;
use crate::models::ChoiceModel;

const LIGHTEST: f64 = 1e-80;

#[derive(Debug, Clone)]
pub struct Plain {
    /// By slot.
    pub weights: Vec<f64>,
    /// Each node's no-purchase weight.
    pub outside: Vec<f64>,
    /// Each node's weight in its parent, when all is offered.
    pub factors: Vec<f64>,
    /// `false` if some weight was too small for a double, and this tree is only an estimate.
    pub is_faithful: bool,
}

impl LogitTree {
    pub fn plain(&self) -> &Plain {
        self.plain.get_or_init(|| Plain::new(self))
    }

    /// A nest as its parent sees it, from the plain sums of its children.
    #[inline]
    pub fn seen(&self, plain: &Plain, nest: usize, children: Point) -> Point {
        if children.weight <= 0.0 {
            return Point::default();
        }
        let scale =
            plain.factors[nest] * children.weight.powf(self.nodes[nest].dissimilarity - 1.0);
        Point { weight: scale * children.weight, moment: scale * children.moment }
    }

    /// Each node's children in total, in plain weights. `term` gives what a slot adds.
    pub fn totals(&self, plain: &Plain, term: impl Fn(usize) -> Point) -> Vec<Point> {
        let mut totals: Vec<_> =
            plain.outside.iter().map(|&weight| Point::of(weight, 0.0)).collect();
        for (at, node) in self.nodes.iter().enumerate().rev() {
            totals[at] = node.slots.clone().fold(totals[at], |sum, slot| sum + term(slot));
            if at != ROOT {
                totals[node.parent] = totals[node.parent] + self.seen(plain, at, totals[at]);
            }
        }
        totals
    }
}

impl Plain {
    fn new(tree: &LogitTree) -> Self {
        let nodes = tree.nodes();
        let (inner, outer) = tree.open_weights(|_| true);
        let mut plain = Self {
            weights: vec![0.0; tree.products()],
            outside: vec![0.0; nodes.len()],
            factors: vec![1.0; nodes.len()],
            is_faithful: true,
        };
        // The least positive weight that each node's children can have.
        let mut least = vec![1.0f64; nodes.len()];
        for (at, node) in nodes.iter().enumerate().rev() {
            let mut relative = |weight: super::Weight, home: usize| {
                let part = weight.over(inner[home]);
                least[home] = least[home].min(if weight.is_zero() { 1.0 } else { part });
                if weight.is_zero() { 0.0 } else { part.max(LIGHTEST) }
            };
            for slot in node.slots.clone() {
                plain.weights[slot] = relative(tree.weight(node, slot), at);
            }
            plain.outside[at] = relative(node.no_purchase, at);
            if at != ROOT && !outer[at].is_zero() {
                plain.factors[at] = relative(outer[at], node.parent);
                let lightest = plain.factors[at] * least[at].powf(node.dissimilarity);
                least[node.parent] = least[node.parent].min(lightest);
            }
            plain.is_faithful &= least[at] > LIGHTEST;
        }
        plain
    }
}
