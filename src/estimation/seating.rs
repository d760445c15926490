//! Lines up the rows of eight cases, on the part of the tree that any of them offers.
//!
//! A *slot* is a product, a nest or buying nothing. If no product has coefficients of its own,
//! the products of a nest are interchangeable, and a slot is a position among them instead.

use std::ops::Range;

use super::cases::{Cases, Tree};
use crate::base::blocks::LANES;

const NONE: usize = usize::MAX;

/// What a slot stands for.
pub struct Seat {
    pub product: Option<usize>,
    /// The node that holds it, and its rank among that node's children.
    pub parent: usize,
    pub rank: usize,
}

#[derive(Clone, Default)]
pub struct Node {
    pub slot: usize,
    pub children: Vec<usize>,
    /// The children that stand for positions.
    positions: Vec<usize>,
    /// The latest case, and how many positions it has filled.
    filled: (usize, usize),
    is_active: bool,
}

#[derive(Default)]
pub struct Seating {
    pub seats: Vec<Seat>,
    pub nodes: Vec<Node>,
    /// The nodes that have slots, parents first.
    pub active: Vec<usize>,
    pub leaving: Option<usize>,
    /// For each row, its slot times `LANES` plus its lane.
    pub places: Vec<usize>,
    /// Empty where slots are positions.
    slot_of_product: Vec<usize>,
}

impl Seating {
    pub fn new(cases: &Cases, tree: &Tree) -> Self {
        let products = cases.own_terms.first().map_or(0, |term| term.slots.len());
        let nodes = vec![Node::default(); tree.scales.len()];
        Self { nodes, slot_of_product: vec![NONE; products], ..Self::default() }
    }

    /// Gives each row of the cases `run` its place. Earlier slots stay, unless most would be empty.
    pub fn seat(&mut self, cases: &Cases, tree: &Tree, run: Range<usize>) {
        let rows = cases.rows(run.clone());
        if self.seats.len() > self.active.len() + 2 + 3 * rows.len() / (2 * LANES) {
            self.clear();
        }
        let mut places = std::mem::take(&mut self.places);
        places.resize(rows.len(), 0);
        for (lane, case) in run.enumerate() {
            let own = cases.rows(case..case + 1);
            let places = &mut places[own.start - rows.start..own.end - rows.start];
            self.seat_case(tree, case, &cases.products[own], places, lane);
        }
        self.places = places;
        if cases.no_purchases.is_some() && self.leaving.is_none() {
            self.leaving = Some(self.add_slot(Some(0), None));
        }
    }

    #[inline(always)]
    fn seat_case(
        &mut self,
        tree: &Tree,
        case: usize,
        products: &[i64],
        places: &mut [usize],
        lane: usize,
    ) {
        if !self.slot_of_product.is_empty() {
            for (place, &product) in places.iter_mut().zip(products) {
                let product = product as usize;
                if self.slot_of_product[product] == NONE {
                    self.slot_of_product[product] = self.add_product(tree, product);
                }
                *place = self.slot_of_product[product] * LANES + lane;
            }
        } else if self.nodes.len() == 1 && self.nodes[0].positions.len() >= places.len() {
            for (place, slot) in places.iter_mut().zip(&self.nodes[0].positions) {
                *place = slot * LANES + lane;
            }
        } else {
            for (place, &product) in places.iter_mut().zip(products) {
                *place = self.next_position(tree, case, product as usize) * LANES + lane;
            }
        }
    }

    #[inline(always)]
    fn next_position(&mut self, tree: &Tree, case: usize, product: usize) -> usize {
        let home = tree.home(product);
        let node = &mut self.nodes[home];
        let position = if node.filled.0 == case { node.filled.1 } else { 0 };
        node.filled = (case, position + 1);
        if position == node.positions.len() {
            let slot = self.add_product(tree, product);
            self.nodes[home].positions.push(slot);
        }
        self.nodes[home].positions[position]
    }

    fn clear(&mut self) {
        for index in self.active.drain(..) {
            let node = &mut self.nodes[index];
            node.children.clear();
            node.positions.clear();
            node.is_active = false;
        }
        for product in self.seats.drain(..).filter_map(|seat| seat.product) {
            if let Some(slot) = self.slot_of_product.get_mut(product) {
                *slot = NONE;
            }
        }
        self.leaving = None;
    }

    /// Adds a slot for `product`, and one for each of its nests that has none.
    fn add_product(&mut self, tree: &Tree, product: usize) -> usize {
        let (home, end) = (tree.home(product), self.active.len());
        let mut index = home;
        while !self.nodes[index].is_active {
            self.nodes[index].is_active = true;
            self.active.push(index);
            index = tree.parents[index] as usize;
        }
        self.active[end..].reverse();
        for at in end..self.active.len() {
            let index = self.active[at];
            let parent = (index > 0).then(|| tree.parents[index] as usize);
            self.nodes[index].slot = self.add_slot(parent, None);
        }
        self.add_slot(Some(home), Some(product))
    }

    fn add_slot(&mut self, holder: Option<usize>, product: Option<usize>) -> usize {
        let (slot, parent) = (self.seats.len(), holder.unwrap_or(0));
        let children = &mut self.nodes[parent].children;
        self.seats.push(Seat { product, parent, rank: children.len() });
        children.extend(holder.map(|_| slot));
        slot
    }
}
