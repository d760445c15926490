//! The best set with almost no sorting.
//!
//! At the optimum the root's threshold `t` is the revenue, a nest's is
//! `max(t_parent, η t_parent + (1 - η) R)`, and a product is offered if its revenue exceeds its
//! parent's. Iterating those equations upward gives valid lower thresholds, and iterating them
//! downward from a ceiling on the revenue gives upper ones. Products above the upper threshold
//! merge into one, those below the lower one go, and synthesis solves what is left.
//!
//! The ceiling is a guess. If the true optimum lies above it, so does that of the reduced problem,
//! and the guess is raised. An answer at or below the ceiling is therefore proven.

use super::lumps::Pile;
use super::synthesis;
use crate::assortment::answer::Assortment;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::base::weight::Mass;
use crate::base::{parallel, vector};
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, Node, ROOT};

/// Thresholds move outward by this part, which is far more than their rounding error.
const SLACK: f64 = 1e-9;
const MOST_ROUNDS: usize = 30;
const MOST_STEPS: usize = 12;
/// A threshold has settled when its step is this part of its distance to the highest revenue.
const ROUGHLY: f64 = 0.05;
const CLOSELY: f64 = 0.003;

/// What is known of one node.
#[derive(Clone, Copy, Default)]
struct Bracket {
    low: f64,
    high: f64,
    /// The parent's `low` and `high`.
    parent: (f64, f64),
    /// The highest revenue beneath the node.
    peak: f64,
    /// The children's total: above `low` while climbing, above `high` once sifted.
    mass: Mass,
}

pub fn best_set(tree: &LogitTree, revenues: &[f64], watch: &Watch) -> Result<Assortment> {
    let revenues = &tree.by_slot(revenues);
    let nodes = tree.nodes();
    let mut search = Search { tree, revenues, brackets: vec![Bracket::default(); nodes.len()] };
    let mut offered = vec![false; tree.products()];
    let (mut floor, mut margin) = search.climb(&mut offered, watch)?;
    loop {
        let ceiling = floor + margin;
        let undecided = search.sift(floor, ceiling, &mut offered);
        let members = undecided.len() + nodes.len();
        // A node's merged products are tagged past the slots.
        let supply = |at: usize, pile: &mut Pile| {
            pile.push(search.brackets[at].mass, revenues.len() + at);
            let node = &nodes[at];
            let before =
                &undecided[..undecided.partition_point(|&x| (x as usize) < node.slots.end)];
            let own = before.iter().rev().map(|&slot| slot as usize);
            for slot in own.take_while(|&slot| slot >= node.slots.start) {
                pile.push(Mass { weight: tree.weight(node, slot), revenue: revenues[slot] }, slot);
            }
        };
        let pile = synthesis::root_lumps(tree, members, supply, watch)?;
        let revenue = synthesis::choose(tree, &pile, |tag| match offered.get_mut(tag) {
            Some(mark) => *mark = true,
            None => search.brackets[tag - revenues.len()].mass = Mass::EMPTY,
        });
        // Every merged product is in the optimum, unless the ceiling was too low.
        let all_kept = search.brackets.iter().all(|bracket| bracket.mass.weight.is_zero());
        if (revenue <= ceiling && all_kept) || ceiling >= search.brackets[ROOT].peak {
            return Ok(Assortment::optimal(tree.by_product(offered), revenue, "pruning"));
        }
        watch.check_interrupt()?;
        margin = (4.0 * margin).max(revenue - floor).max(SLACK * search.brackets[ROOT].peak);
        floor = floor.max(revenue);
    }
}

struct Search<'a> {
    tree: &'a LogitTree,
    /// By slot.
    revenues: &'a [f64],
    brackets: Vec<Bracket>,
}

impl Search<'_> {
    /// Raises the lower thresholds. Returns a revenue that some set earns, and a guess of how much
    /// more the best one does.
    fn climb(&mut self, marks: &mut [bool], watch: &Watch) -> Result<(f64, f64)> {
        let (tree, revenues) = (self.tree, self.revenues);
        let (mut revenue, mut gain, mut margin) = (0.0, 0.0, 0.0);
        for round in 0..MOST_ROUNDS {
            self.pass_down(revenue, f64::INFINITY);
            self.each_node(marks, |node, bracket, _, _| {
                if round == 0 {
                    bracket.peak = vector::peak(&revenues[node.slots.clone()]);
                }
                bracket.raise(tree, node, revenues, ROUGHLY);
            });
            let earned = self.pass_up().max(revenue);
            let last_gain = std::mem::replace(&mut gain, earned - revenue);
            revenue = earned;
            // Gains mostly shrink faster than geometrically, so the next ones rarely sum to this.
            margin = if gain < last_gain { gain * gain / (last_gain - gain) } else { gain };
            let room = revenue.min(self.brackets[ROOT].peak - revenue);
            if margin <= (ROUGHLY * room).max(0.0) {
                return Ok((revenue, margin + CLOSELY * room.max(0.0)));
            }
            if revenues.len() > vector::PIECE {
                watch.check_interrupt()?;
            }
        }
        Ok((revenue, margin))
    }

    /// Marks the products that are surely in, and lists the slots in doubt in rising order.
    fn sift(&mut self, floor: f64, ceiling: f64, marks: &mut [bool]) -> Vec<u32> {
        let (tree, revenues) = (self.tree, self.revenues);
        self.pass_down(floor, ceiling);
        self.each_node(marks, |node, bracket, marks, undecided| {
            bracket.lower(tree, node, revenues);
            let (slots, range) = (node.slots.clone(), (bracket.low, bracket.high));
            let (first, values) = (slots.start, tree.values(node));
            vector::sift(&revenues[slots], values, range, marks, first, undecided);
        })
    }

    /// Hands each node its parent's thresholds, from the root's.
    fn pass_down(&mut self, floor: f64, ceiling: f64) {
        let root = &mut self.brackets[ROOT];
        (root.low, root.high) = (floor * (1.0 - SLACK), ceiling * (1.0 + SLACK));
        root.parent = (root.low, root.high);
        for (at, node) in self.tree.nodes().iter().enumerate().skip(1) {
            let Bracket { low, high, .. } = self.brackets[node.parent];
            let bracket = &mut self.brackets[at];
            bracket.parent = (low, high);
            bracket.low = bracket.low.max(low);
            bracket.high = threshold(node, high, bracket.peak) * (1.0 + SLACK);
        }
    }

    /// Sums the masses up the tree, raises the lower thresholds by them, and returns the revenue.
    fn pass_up(&mut self) -> f64 {
        for (at, node) in self.tree.nodes().iter().enumerate().skip(1).rev() {
            let bracket = &mut self.brackets[at];
            bracket.raise_by(node, bracket.mass);
            let Bracket { mass, peak, .. } = *bracket;
            let parent = &mut self.brackets[node.parent];
            parent.mass += mass.nested(node.dissimilarity);
            parent.peak = parent.peak.max(peak);
        }
        (self.brackets[ROOT].mass + Mass::outside(self.tree.nodes()[ROOT].no_purchase)).revenue
    }

    /// Calls `work` with each node, its bracket, its part of `marks` and a list to append to, on
    /// all cores if the tree is large. Returns the lists joined in order.
    fn each_node(
        &mut self,
        mut marks: &mut [bool],
        work: impl Fn(&Node, &mut Bracket, &mut [bool], &mut Vec<u32>) + Sync,
    ) -> Vec<u32> {
        let run = |(nodes, brackets, mut marks): (&[Node], &mut [Bracket], &mut [bool])| {
            let mut list = Vec::new();
            for (node, bracket) in nodes.iter().zip(brackets) {
                let own = marks.split_off_mut(..node.slots.len()).unwrap_or_default();
                work(node, bracket, own, &mut list);
            }
            list
        };
        let (mut nodes, mut brackets) = (self.tree.nodes(), &mut self.brackets[..]);
        if marks.len() <= 2 * vector::PIECE {
            return run((nodes, brackets, marks));
        }
        let mut pieces = Vec::new();
        while let Some(first) = nodes.first().map(|node| node.slots.start) {
            let count = nodes.partition_point(|node| node.slots.start < first + vector::PIECE / 2);
            let slots = nodes[count - 1].slots.end - first;
            pieces.push((
                nodes.split_off(..count).unwrap_or_default(),
                brackets.split_off_mut(..count).unwrap_or_default(),
                marks.split_off_mut(..slots).unwrap_or_default(),
            ));
        }
        parallel::map(pieces, run).concat()
    }
}

impl Bracket {
    /// Sums the node's own products above `low`. If they are all its children, iterates `low`
    /// upward while they are in the cache.
    fn raise(&mut self, tree: &LogitTree, node: &Node, revenues: &[f64], tolerance: f64) {
        for _ in 0..MOST_STEPS {
            let before = self.low;
            self.mass = tree.mass_above(node, revenues, before);
            if node.has_nests {
                break;
            }
            self.raise_by(node, self.mass);
            if self.low - before <= tolerance * (self.peak - self.low).max(0.0) {
                break;
            }
        }
    }

    fn raise_by(&mut self, node: &Node, children: Mass) {
        self.low = self.low.max(threshold(node, self.parent.0, children.revenue) * (1.0 - SLACK));
    }

    /// Closes the bracket from both sides, and sums the node's own products above `high`.
    fn lower(&mut self, tree: &LogitTree, node: &Node, revenues: &[f64]) {
        let iterates = !node.has_nests && node.dissimilarity < 1.0;
        if iterates {
            self.raise(tree, node, revenues, CLOSELY);
        }
        for step in 1.. {
            self.mass = tree.mass_above(node, revenues, self.high);
            let next = threshold(node, self.parent.1, self.mass.revenue) * (1.0 + SLACK);
            let settled = self.high - next <= CLOSELY * (self.peak - next);
            if !iterates || self.mass.weight.is_zero() || settled || step == MOST_STEPS {
                break;
            }
            self.high = next;
        }
    }
}

/// A nest's threshold, from its parent's and its own mean revenue.
pub(super) fn threshold(node: &Node, parent: f64, revenue: f64) -> f64 {
    parent + (1.0 - node.dissimilarity) * (revenue - parent).max(0.0)
}
