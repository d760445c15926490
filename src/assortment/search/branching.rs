//! Branch and bound, best bound first, with local search between the nodes.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::local::{Candidate, LocalSearch, beats};
use super::objective::{Objective, Query};
use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::rules::{Fixed, Room, Rules, State};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Once open nodes take this much memory, the search goes depth first.
const MOST_BYTES: usize = 1 << 28;
/// A node with this few free products is split without a bound.
const FEW: usize = 3;
/// Shakes that follow the root, and that follow each better set.
const PATIENCE: usize = 40;
/// Shakes without a gain after which the walk starts from wherever it lands.
const WANDER_AFTER: usize = 15;

struct Node {
    bound: f64,
    states: Vec<State>,
    multipliers: Option<Rc<[f64]>>,
}

/// Improves on `start`, whose set keeps the fixed products but may break the limits.
pub fn run(
    objective: &dyn Objective,
    rules: &Rules,
    start: Assortment,
    effort: Effort,
    watch: &Watch,
) -> Result<Assortment> {
    let products = start.offered.len();
    let local = LocalSearch::new(objective, rules, products, watch);
    let mut best = local.trim(&start.offered);
    if !watch.should_stop() {
        best = local.descend(best.offered);
    }
    if !watch.should_stop() {
        let built = local.descend(rules.fixed().forced(products));
        best = if beats(built.value, best.value) { built } else { best };
    }
    let mut search = Search {
        objective,
        rules,
        effort,
        watch,
        local,
        walker: best.clone(),
        best,
        shakes: 0,
        idle: 0,
        cut: f64::NEG_INFINITY,
    };
    let mut families = None;
    let states = (0..products).map(|product| rules.fixed().of(product)).collect();
    let mut open = BinaryHeap::from([Node { bound: start.upper_bound, states, multipliers: None }]);
    let (mut dive, mut closed, mut bounded) = (Vec::new(), f64::NEG_INFINITY, 0);
    let highest = |open: &BinaryHeap<Node>, dive: &[Node]| {
        open.peek()
            .into_iter()
            .chain(dive)
            .fold(f64::NEG_INFINITY, |high, node| high.max(node.bound))
    };
    while bounded <= effort.nodes && !watch.should_stop() {
        watch.report_search(
            search.best.value,
            highest(&open, &dive).max(closed).max(search.cut).max(search.best.value),
        );
        let Some(mut node) = dive.pop().or_else(|| open.pop()) else { break };
        let Some(product) = search.examine(&mut node, &mut bounded)? else {
            closed = closed.max(node.bound);
            continue;
        };
        let bytes = 64 + products + 4 * node.multipliers.as_ref().map_or(0, |all| all.len());
        let families = families.get_or_insert_with(|| objective.families(rules));
        let mut family =
            families.iter().find(|x| x.contains(&product)).cloned().unwrap_or(vec![product]);
        family.retain(|&member| node.states[member] == State::Free);
        let middle = family.len() / 2;
        for (state, members) in [(State::Out, &family[middle..]), (State::In, &family[..=middle])] {
            let mut states = node.states.clone();
            members.iter().for_each(|&member| states[member] = state);
            let child = Node { states, multipliers: node.multipliers.clone(), ..node };
            if dive.is_empty() && open.len() * bytes < MOST_BYTES {
                open.push(child)
            } else {
                dive.push(child)
            }
        }
        search.wander(bounded);
    }
    watch.check_interrupt()?;
    let Candidate { offered, value } = search.best;
    let upper_bound = highest(&open, &dive).max(closed).max(search.cut).max(value);
    Ok(Assortment { offered, revenue: value, upper_bound, method: "search" })
}

struct Search<'a> {
    objective: &'a dyn Objective,
    rules: &'a Rules,
    effort: Effort,
    watch: &'a Watch<'a>,
    local: LocalSearch<'a>,
    best: Candidate,
    /// The set that the next shake starts from.
    walker: Candidate,
    /// Shakes since the best set last changed, and since the walker last gained.
    shakes: usize,
    idle: usize,
    /// No set that an implied state has ruled out earns more.
    cut: f64,
}

impl Search<'_> {
    fn target(&self) -> f64 {
        self.effort.target(self.best.value, self.best.offered.len())
    }

    /// Tightens the node's bound, and returns the product to branch on unless the node is done.
    fn examine(&mut self, node: &mut Node, bounded: &mut usize) -> Result<Option<usize>> {
        if node.bound <= self.target() {
            return Ok(None);
        }
        let products = node.states.len();
        let forced = Fixed(&node.states).forced(products);
        let room = Room::after(self.rules, &forced);
        if !room.is_kept() {
            node.bound = f64::NEG_INFINITY;
            return Ok(None);
        }
        let mut free: Vec<_> = Fixed(&node.states).free(products).collect();
        free.extract_if(.., |&mut product| !room.fits(product))
            .for_each(|j| node.states[j] = State::Out);
        if free.is_empty() {
            node.bound = self.objective.value(&forced);
            self.consider(Candidate { offered: forced, value: node.bound });
            return Ok(None);
        } else if free.len() <= FEW && node.multipliers.is_some() {
            return Ok(Some(free[0]));
        }
        *bounded += 1;
        let (fixed, multipliers) = (Fixed(&node.states), node.multipliers.as_deref());
        let (incumbent, target, quick) =
            (&self.best.offered[..], self.target(), self.effort.nodes == 0);
        let query = Query { rules: self.rules, fixed, incumbent, target, multipliers, quick };
        let relaxed = self.objective.relax(&query, self.watch)?;
        node.bound = node.bound.min(relaxed.bound);
        let mut rounded = self.local.round(fixed, &relaxed.point, 0.5);
        if bounded.is_power_of_two() && node.bound > self.target() {
            rounded = self.local.descend(rounded.offered);
        }
        self.consider(rounded);
        node.multipliers = Some(relaxed.multipliers.into());
        for (product, state) in relaxed.implied {
            (node.states[product], self.cut) = (state, target);
        }
        free.retain(|&product| node.states[product] == State::Free);
        if free.is_empty() {
            return self.examine(node, bounded);
        }
        let most_in_doubt =
            free.into_iter().max_by(|&a, &b| relaxed.doubt[a].total_cmp(&relaxed.doubt[b]));
        Ok(most_in_doubt.filter(|_| node.bound > self.target()))
    }

    fn consider(&mut self, found: Candidate) {
        if beats(found.value, self.best.value) {
            let polished = self.local.descend(found.offered.clone());
            self.best = if polished.value > found.value { polished } else { found };
            (self.walker, self.shakes) = (self.best.clone(), 0);
        }
    }

    /// Shakes while that has lately paid, and otherwise once in every few nodes.
    fn wander(&mut self, bounded: usize) {
        let patience =
            if self.effort.nodes == 0 { 0 } else { PATIENCE.min(self.best.offered.len()) };
        while self.shakes < patience + bounded / 4 && !self.watch.should_stop() {
            let found = self.local.shake(&self.walker);
            (self.shakes, self.idle) = (self.shakes + 1, self.idle + 1);
            if beats(found.value, self.walker.value) || self.idle > WANDER_AFTER {
                (self.walker, self.idle) = (found.clone(), 0);
            }
            if Room::after(self.rules, &found.offered).is_kept() {
                self.consider(found);
            }
        }
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
