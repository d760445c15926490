//! Lays a tree, given by parent links, out in depth-first order.

use super::{LogitTree, Node, ROOT};
use crate::base::error::{Error, Result};
use crate::base::weight::Weight;

/// Weights whose logarithms span less than this share one scale.
const SHARED_SPAN: f64 = 250.0;
/// Work grows with products times depth.
const DEEPEST: usize = 100_000;

impl LogitTree {
    /// `parents` has an entry for each product, then one for each nest: a nest's index, or -1 for
    /// the root. `nest_no_purchase` is as long as `dissimilarity`.
    pub fn new(
        weight_of: impl Fn(usize) -> Weight,
        parents: &[i64],
        dissimilarity: &[f64],
        no_purchase: Weight,
        nest_no_purchase: &[f64],
    ) -> Result<Self> {
        let (product_parents, nest_parents) = parents.split_at(parents.len() - dissimilarity.len());
        let visits = depth_first(nest_parents)?;
        // Indexed by a parent link plus one.
        let mut node_of = vec![ROOT; visits.len() + 1];
        for (at, &nest) in visits.iter().enumerate() {
            node_of[nest + 1] = at + 1;
        }
        let node_of = |link: i64| node_of[(link + 1) as usize];

        let node = |parent, dissimilarity, no_purchase| Node {
            parent,
            dissimilarity,
            no_purchase,
            slots: 0..0,
            has_nests: false,
            scale: None,
        };
        let mut nodes = vec![node(ROOT, 1.0, no_purchase)];
        let mut depths = vec![0];
        for &nest in &visits {
            let parent = node_of(nest_parents[nest]);
            if depths[parent] == DEEPEST {
                return Err(Error::Input(format!(
                    "parents makes a tree more than {DEEPEST} nests deep"
                )));
            }
            depths.push(depths[parent] + 1);
            nodes[parent].has_nests = true;
            nodes.push(node(parent, dissimilarity[nest], Weight::new(nest_no_purchase[nest])));
        }
        let order = assign_slots(&mut nodes, product_parents.iter().map(|&link| node_of(link)));

        let standard = dissimilarity.iter().all(|&exponent| exponent <= 1.0)
            && nest_no_purchase.iter().all(|&weight| weight == 0.0);
        let mut tree = Self {
            nodes,
            values: Vec::new(),
            scales: Vec::new(),
            order,
            standard,
            plain: Default::default(),
        };
        tree.store_weights(product_parents.len(), weight_of);
        Ok(tree)
    }

    fn store_weights(&mut self, products: usize, weight_of: impl Fn(usize) -> Weight) {
        self.values = vec![0.0; products];
        let mut scales = vec![0.0; products];
        for (slot, scale) in scales.iter_mut().enumerate() {
            Weight { value: self.values[slot], scale: *scale } = weight_of(self.product(slot));
        }
        for node in &mut self.nodes {
            let slots = node.slots.clone();
            node.scale = share_scale(&mut self.values[slots.clone()], &scales[slots]);
        }
        if self.nodes.iter().any(|node| node.scale.is_none()) {
            self.scales = scales;
        }
    }
}

/// The nests in depth-first order, siblings by index.
fn depth_first(parents: &[i64]) -> Result<Vec<usize>> {
    const NONE: usize = usize::MAX;
    let mut first_child = vec![NONE; parents.len() + 1];
    let mut next_sibling = vec![NONE; parents.len()];
    for (nest, &link) in parents.iter().enumerate().rev() {
        next_sibling[nest] = std::mem::replace(&mut first_child[(link + 1) as usize], nest);
    }
    let mut visits = Vec::with_capacity(parents.len());
    let mut reached = vec![false; parents.len()];
    let mut stack = vec![first_child[0]];
    while let Some(nest) = stack.pop() {
        if nest != NONE {
            visits.push(nest);
            reached[nest] = true;
            stack.extend([next_sibling[nest], first_child[nest + 1]]);
        }
    }
    let Some(stranded) = reached.iter().position(|&reached| !reached) else { return Ok(visits) };
    let on_cycle = (0..parents.len()).fold(stranded, |nest, _| parents[nest] as usize);
    Err(Error::Input(format!(
        "parents has a cycle: nest {on_cycle} is its own ancestor; every nest must lead up to the \
         root, -1"
    )))
}

/// Sets each node's slots, and returns each slot's product unless they already coincide.
fn assign_slots(
    nodes: &mut [Node],
    homes: impl ExactSizeIterator<Item = usize> + Clone,
) -> Option<Vec<u32>> {
    for home in homes.clone() {
        nodes[home].slots.end += 1;
    }
    let mut start = 0;
    for node in nodes.iter_mut() {
        node.slots = start..start + node.slots.end;
        start = node.slots.end;
    }
    if homes.clone().is_sorted() {
        return None;
    }
    let mut free: Vec<_> = nodes.iter().map(|node| node.slots.start).collect();
    let mut order = vec![0; homes.len()];
    for (product, home) in homes.enumerate() {
        order[free[home]] = product as u32;
        free[home] += 1;
    }
    Some(order)
}

/// Rewrites `values` to one scale and returns it, if the weights lie close enough together.
fn share_scale(values: &mut [f64], scales: &[f64]) -> Option<f64> {
    let weights = || {
        let all = values.iter().zip(scales).map(|(&value, &scale)| Weight { value, scale });
        all.filter(|weight| !weight.is_zero())
    };
    let first = weights().next().map_or(0.0, |weight| weight.scale);
    if weights().all(|weight| weight.scale == first) {
        return Some(first);
    }
    let (low, high) = weights()
        .map(Weight::ln)
        .fold((f64::MAX, f64::MIN), |(low, high), ln| (low.min(ln), high.max(ln)));
    if high - low > SHARED_SPAN {
        return None;
    }
    let shared = Weight::scale_near(0.5 * (low + high));
    for (value, scale) in values.iter_mut().zip(scales).filter(|(value, _)| **value > 0.0) {
        *value *= (scale - shared).exp();
    }
    Some(shared)
}
