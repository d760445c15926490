//! Logit trees of any depth. MNL is the tree with no nests.

mod layout;
pub mod plain;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::ChoiceModel;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::base::{parallel, vector};

pub const ROOT: usize = 0;

/// The root or a nest.
#[derive(Debug, Clone)]
pub struct Node {
    /// The root is its own parent.
    pub parent: usize,
    /// The exponent `η` on the children's total weight; 1 at the root.
    pub dissimilarity: f64,
    /// The weight of buying nothing from within this node.
    pub no_purchase: Weight,
    /// The slots of the products that hang directly on this node.
    pub slots: Range<usize>,
    pub has_nests: bool,
    /// The scale of all those products' weights, unless they lie too far apart to share one.
    scale: Option<f64>,
}

/// Nodes are in depth-first order from the root, so a backward loop meets children before parents
/// and nothing needs to recurse. Products sit in *slots*, ordered by node.
#[derive(Debug, Clone)]
pub struct LogitTree {
    nodes: Vec<Node>,
    /// Each slot's `Weight::value`.
    values: Vec<f64>,
    /// Each slot's `Weight::scale`; empty unless some node has no common scale.
    scales: Vec<f64>,
    /// Each slot's product; `None` if slots are in the products' own order.
    order: Option<Vec<u32>>,
    standard: bool,
    plain: OnceLock<plain::Plain>,
}

impl LogitTree {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Whether all dissimilarities are at most 1 and only the root has a no-purchase weight.
    /// The hull and threshold arguments need both.
    pub fn is_standard(&self) -> bool {
        self.standard
    }

    pub fn has_two_levels_at_most(&self) -> bool {
        self.nodes.iter().all(|node| node.parent == ROOT)
    }

    #[inline]
    pub fn product(&self, slot: usize) -> usize {
        self.order.as_ref().map_or(slot, |order| order[slot] as usize)
    }

    /// The weight of the product in `slot`, which hangs on `node`.
    #[inline]
    pub fn weight(&self, node: &Node, slot: usize) -> Weight {
        Weight { value: self.values[slot], scale: node.scale.unwrap_or_else(|| self.scales[slot]) }
    }

    /// The `Weight::value` of each product on `node`: positive exactly where the weight is.
    pub fn values(&self, node: &Node) -> &[f64] {
        &self.values[node.slots.clone()]
    }

    /// Reorders one value a product into one value a slot.
    pub fn by_slot<'a>(&self, by_product: &'a [f64]) -> Cow<'a, [f64]> {
        let Some(order) = &self.order else { return Cow::Borrowed(by_product) };
        let mut by_slot = vec![0.0; order.len()];
        let pieces = by_slot.chunks_mut(vector::PIECE).zip(order.chunks(vector::PIECE));
        parallel::map(pieces, |(values, order)| {
            for (value, &product) in values.iter_mut().zip(order) {
                *value = by_product[product as usize];
            }
        });
        Cow::Owned(by_slot)
    }

    /// Reorders one value a slot into one value a product.
    pub fn by_product<T: Copy + Default>(&self, by_slot: Vec<T>) -> Vec<T> {
        let Some(order) = &self.order else { return by_slot };
        let mut by_product = vec![T::default(); order.len()];
        for (&product, value) in order.iter().zip(by_slot) {
            by_product[product as usize] = value;
        }
        by_product
    }

    /// Each node's children in total, and the node as its parent sees it, given the open slots.
    fn open_weights(&self, is_open: impl Fn(usize) -> bool) -> (Vec<Weight>, Vec<Weight>) {
        let mut inner: Vec<_> = self.nodes.iter().map(|node| node.no_purchase).collect();
        let mut outer = inner.clone();
        for (at, node) in self.nodes.iter().enumerate().rev() {
            for slot in node.slots.clone().filter(|&slot| is_open(slot)) {
                inner[at] += self.weight(node, slot);
            }
            if at != ROOT {
                outer[at] = inner[at].powf(node.dissimilarity);
                inner[node.parent] += outer[at];
            }
        }
        (inner, outer)
    }

    /// The products on `node` whose revenue exceeds `floor`, summed. `revenues` is by slot.
    #[inline]
    pub fn mass_above(&self, node: &Node, revenues: &[f64], floor: f64) -> Mass {
        let Some(scale) = node.scale else {
            let above = node.slots.clone().filter(|&slot| revenues[slot] > floor);
            return above.fold(Mass::EMPTY, |sum, slot| {
                sum + Mass { weight: self.weight(node, slot), revenue: revenues[slot] }
            });
        };
        match vector::sums_above(&revenues[node.slots.clone()], self.values(node), floor) {
            (0.0, _) => Mass::EMPTY,
            (value, moment) => Mass { weight: Weight { value, scale }, revenue: moment / value },
        }
    }

    /// `write_probabilities`, which for a tree cannot fail.
    pub fn write_chances(&self, offered: &[bool], chances: &mut [f64]) {
        let (inner, outer) = self.open_weights(|slot| offered[self.product(slot)]);
        let mut reach = vec![1.0; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate() {
            if at != ROOT {
                reach[at] = reach[node.parent] * outer[at].over(inner[node.parent]);
            }
            for slot in node.slots.clone() {
                let product = self.product(slot);
                let weight = if offered[product] { self.weight(node, slot) } else { Weight::ZERO };
                chances[product] = reach[at] * weight.over(inner[at]);
            }
        }
    }

    pub fn chances(&self, offered: &[bool]) -> Vec<f64> {
        let mut chances = vec![0.0; self.products()];
        self.write_chances(offered, &mut chances);
        chances
    }

    pub fn revenue(&self, revenues: &[f64], offered: &[bool]) -> f64 {
        vector::dot(&self.chances(offered), revenues)
    }
}

impl ChoiceModel for LogitTree {
    fn products(&self) -> usize {
        self.values.len()
    }

    fn write_probabilities(&self, offered: &[bool], chances: &mut [f64], _: &Watch) -> Result<()> {
        self.write_chances(offered, chances);
        Ok(())
    }
}
