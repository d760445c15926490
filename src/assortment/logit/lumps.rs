//! Lumps: groups of products that enter and leave the best set together.
//!
//! At threshold `u` a node's best value `max V (R - u)` is `Σ weight * max(revenue - u, 0)` over
//! its lumps. So to its parent a nest looks like so many MNL products, and one routine serves
//! every level (Li and Rusmevichientong, 2014).

use crate::base::weight::{Mass, Weight};
use crate::models::logit::{LogitTree, Node};

/// `mass.revenue` is the threshold at which the lump leaves: the paper's index `G`.
#[derive(Debug, Clone, Copy)]
pub struct Lump {
    pub mass: Mass,
    first: u32,
    last: u32,
}

/// A stack of lumps. Their members are linked lists, so that merging copies nothing.
#[derive(Default)]
pub struct Pile {
    pub lumps: Vec<Lump>,
    /// Each member's tag, and the position of the next member of its lump.
    members: Vec<(u32, u32)>,
}

impl Pile {
    pub fn with_capacity(members: usize) -> Self {
        Self { lumps: Vec::with_capacity(members), members: Vec::with_capacity(members) }
    }

    /// Adds a lump with one member, unless it could never be worth offering.
    #[inline]
    pub fn push(&mut self, mass: Mass, tag: usize) {
        if mass.revenue > 0.0 && !mass.weight.is_zero() {
            let at = self.members.len() as u32;
            self.members.push((tag as u32, at));
            self.lumps.push(Lump { mass, first: at, last: at });
        }
    }

    /// Adds the products on `node`, tagged by slot. `revenues` is by slot.
    pub fn push_products(&mut self, tree: &LogitTree, node: &Node, revenues: &[f64]) {
        for slot in node.slots.clone() {
            self.push(Mass { weight: tree.weight(node, slot), revenue: revenues[slot] }, slot);
        }
    }

    /// With the lumps of `other` on top.
    pub fn joined(mut self, other: Self) -> Self {
        let shift = self.members.len() as u32;
        self.members.extend(other.members.iter().map(|&(tag, next)| (tag, next + shift)));
        let moved =
            |lump: &Lump| Lump { first: lump.first + shift, last: lump.last + shift, ..*lump };
        self.lumps.extend(other.lumps.iter().map(moved));
        self
    }

    pub fn tags(&self, lump: &Lump) -> impl Iterator<Item = usize> {
        let last = lump.last;
        let next = move |&at: &u32| (at != last).then(|| self.members[at as usize].1);
        std::iter::successors(Some(lump.first), next).map(|at| self.members[at as usize].0 as usize)
    }

    /// Orders the lumps from `base` up by falling threshold.
    pub fn sort(&mut self, base: usize) {
        // Thresholds are positive, so their bits order them. The stable sort merges sorted runs.
        self.lumps[base..].sort_by_key(|lump| !lump.mass.revenue.to_bits());
    }

    /// Replaces the lumps from `base` up, a nest's children, with the nest's own lumps.
    ///
    /// Each prefix by falling threshold is a point `(V, V R)`. Neighbours merge until the slopes
    /// fall, which leaves the upper concave hull.
    pub fn nest(&mut self, base: usize, dissimilarity: f64) {
        self.sort(base);
        if dissimilarity == 1.0 {
            return;
        }
        let mut prefix = Prefix { inner: Mass::EMPTY, outer: Weight::ZERO, dissimilarity };
        let mut top = base;
        for at in base..self.lumps.len() {
            let mut lump = self.lumps[at];
            lump.mass = prefix.extend(lump.mass);
            while top > base && self.lumps[top - 1].mass.revenue <= lump.mass.revenue {
                top -= 1;
                let before = self.lumps[top];
                self.members[before.last as usize].1 = lump.first;
                lump = Lump { mass: before.mass + lump.mass, first: before.first, ..lump };
            }
            self.lumps[top] = lump;
            top += 1;
        }
        let useful = self.lumps[base..top].partition_point(|lump| lump.mass.revenue > 0.0);
        self.lumps.truncate(base + useful);
    }
}

/// A nest's children so far, and its weight `V` with only those open.
struct Prefix {
    inner: Mass,
    outer: Weight,
    dissimilarity: f64,
}

impl Prefix {
    /// Opens `child`, and returns the rise in `V` together with the slope of `V R` against `V`.
    ///
    /// Neither is formed as a difference of powers, which would cancel.
    fn extend(&mut self, child: Mass) -> Mass {
        let (before, exponent) = (self.inner, self.dissimilarity);
        self.inner += child;
        if before.weight.is_zero() {
            self.outer = child.weight.powf(exponent);
            return Mass { weight: self.outer, ..child };
        }
        let ratio = child.weight.over(before.weight);
        let ln_ratio = || child.weight.ln() - before.weight.ln();
        // `leverage` is the child's share of the new inner weight over the rise's share of `V`.
        let (rise, leverage) = if ratio < 1e-100 {
            (Weight::from_ln(self.outer.ln() + exponent.ln() + ln_ratio()), 1.0 / exponent)
        } else if ratio < 1e100 {
            let growth = (exponent * ratio.ln_1p()).exp_m1();
            (self.outer.times(growth), ratio / (1.0 + ratio) * (1.0 + growth) / growth)
        } else {
            let share = -(-exponent * ln_ratio()).exp_m1();
            (child.weight.powf(exponent).times(share), 1.0 / share)
        };
        self.outer += rise;
        let slope = child.revenue - (leverage - 1.0).max(0.0) * (before.revenue - child.revenue);
        Mass { weight: rise, revenue: slope }
    }
}
