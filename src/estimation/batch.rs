//! Eight cases side by side, one a lane, with their features and utilities.

use std::ops::Range;

use super::cases::{Cases, Tree};
use super::seating::Seating;
use crate::base::blocks::{Block, LANES, ZERO, lanes};

/// The utility of a slot in a lane whose case does not offer it.
pub const ABSENT: f64 = -1e300;

#[derive(Clone, Default)]
pub struct Slot {
    pub utility: Block,
    /// The customers who chose it, or something within it.
    pub count: Block,
    /// Given its parent.
    pub probability: Block,
    pub log_probability: Block,
    /// The utility's derivatives in parameters that its siblings do not depend on.
    pub own: Vec<(usize, Block)>,
}

pub struct Batch<'a> {
    pub cases: &'a Cases<'a>,
    pub tree: &'a Tree<'a>,
    pub run: Range<usize>,
    pub weights: Block,
    pub seating: Seating,
    pub slots: Vec<Slot>,
    /// Each feature, then each own term, by place. Absent lanes hold any finite number.
    pub columns: Vec<Vec<f64>>,
    /// The features of each case's first row. Differences from it spare digits.
    pub origins: Vec<Block>,
}

impl<'a> Batch<'a> {
    pub fn new(cases: &'a Cases, tree: &'a Tree) -> Self {
        Self {
            cases,
            tree,
            run: 0..0,
            weights: ZERO,
            slots: Vec::new(),
            seating: Seating::new(cases, tree),
            columns: vec![Vec::new(); cases.features.len() + cases.own_terms.len()],
            origins: vec![ZERO; cases.features.len()],
        }
    }

    /// Moves to the cases `run`, and finds the utility and the count of each product's slot.
    #[inline(always)]
    pub fn load(&mut self, run: Range<usize>, coefficients: &[f64]) {
        self.seating.seat(self.cases, self.tree, run.clone());
        self.run = run.clone();
        let seats = &self.seating.seats[..];
        self.slots.resize_with(self.slots.len().max(seats.len()), Slot::default);
        let slots = &mut self.slots[..seats.len()];
        for slot in &mut *slots {
            (slot.utility, slot.count) = (Block::splat(ABSENT), ZERO);
            slot.own.clear();
        }
        let (cases, rows) = (self.cases, self.cases.rows(run.clone()));
        let by_case = |values: &[f64]| {
            lanes!(|lane| if lane < run.len() { values[run.start + lane] } else { 0.0 })
        };
        self.weights = cases.weights.map_or(Block::splat(1.0), by_case);
        let (places, counts) = (&self.seating.places[..], &cases.counts[rows.clone()]);
        for (&place, &count) in places.iter().zip(counts) {
            let (slot, lane) = (&mut slots[place / LANES], place % LANES);
            (slot.utility.0[lane], slot.count.0[lane]) = (0.0, count);
        }
        let own_values = cases.own_terms.iter().map(|term| term.values);
        let sources = cases.features.iter().copied().map(Some).chain(own_values);
        for (column, source) in self.columns.iter_mut().zip(sources) {
            column.resize(column.len().max(LANES * slots.len()), 1.0);
            if let Some(source) = source {
                scatter(&source[rows.clone()], places, column);
            }
        }
        let firsts = &cases.starts[run.clone()];
        let firsts = [0, 1, 2, 3, 4, 5, 6, 7].map(|lane| firsts[lane % firsts.len()] as usize);
        for (origin, feature) in self.origins.iter_mut().zip(&cases.features) {
            *origin = lanes!(|lane| feature[firsts[lane]]);
        }

        let (shared, own) = self.columns.split_at(cases.features.len());
        for (at, slot) in slots.iter_mut().enumerate() {
            let Some(product) = seats[at].product else { continue };
            let mut utility = ZERO;
            for feature in 0..shared.len() {
                utility += Block(shared[feature].as_chunks().0[at]) * coefficients[feature];
            }
            for (term, column) in cases.own_terms.iter().zip(own) {
                let parameter = shared.len() + term.slots[product] as usize;
                if let Some(&coefficient) = coefficients.get(parameter) {
                    let value = Block(column.as_chunks().0[at]);
                    utility += value * coefficient;
                    slot.own.push((parameter, value));
                }
            }
            let offered = slot.utility.0;
            slot.utility =
                lanes!(|lane| if offered[lane] == 0.0 { utility.0[lane] } else { ABSENT });
        }
        if let (Some(at), Some(counts)) = (self.seating.leaving, cases.no_purchases) {
            (slots[at].utility, slots[at].count) = (ZERO, by_case(counts));
            for column in &mut self.columns[..cases.features.len()] {
                column.as_chunks_mut().0[at] = ZERO.0;
            }
        }
    }
}

#[inline(always)]
fn scatter(values: &[f64], places: &[usize], column: &mut [f64]) {
    let ((fours, rest), (at, last)) = (values.as_chunks::<4>(), places.as_chunks::<4>());
    for four in 0..fours.len().min(at.len()) {
        let ([a, b, c, d], [i, j, k, l]) = (fours[four], at[four]);
        (column[i], column[j], column[k], column[l]) = (a, b, c, d);
    }
    for (&value, &place) in rest.iter().zip(last) {
        column[place] = value;
    }
}
