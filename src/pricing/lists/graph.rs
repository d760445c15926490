//! The best list for a score on each option, among those that keep the relations.
//!
//! A dynamic program runs over a spanning forest of the links; `cycles` sees to the other links.

use std::ops::Range;

use super::links::{Link, pair, rungs};
use super::node::Node;

pub const NEVER: f64 = f64::NEG_INFINITY;

pub struct Edge<'a> {
    pub link: &'a Link,
    pub ends: [usize; 2],
    /// For each side, where the windows of its rungs start.
    windows: [usize; 2],
}

/// Variables that links join, as positions in `Graph::order`, and the edges outside their tree.
pub struct Component {
    pub members: Range<usize>,
    pub extra: Vec<usize>,
}

pub struct Graph<'a> {
    pub node: &'a Node,
    pub edges: Vec<Edge<'a>>,
    windows: Vec<Range<usize>>,
    /// Places, parents first, each with the edge to its parent and the parent's side of it.
    pub order: Vec<(usize, Option<(usize, usize)>)>,
    pub components: Vec<Component>,
}

/// What the dynamic program leaves behind.
pub struct Table {
    /// By slot, the best score of its subtree.
    pub below: Vec<f64>,
    /// Like the windows, but with room for all options: each child's best score and slot.
    messages: Vec<(f64, u32)>,
}

impl<'a> Graph<'a> {
    pub fn new(node: &'a Node, links: &'a [Link]) -> Self {
        let (mut windows, mut edges, mut touching) = (Vec::new(), Vec::new(), Vec::new());
        for &(link, ends) in &node.links {
            let prices = ends.map(|place| &node.prices[node.slots(place)]);
            let starts = [0, 1].map(|side| {
                let start = windows.len();
                links[link].windows(side, prices[side], prices[1 - side], |x| windows.push(x));
                windows.resize(start + prices[side].len(), 0..0);
                touching.push((ends[side], edges.len(), side));
                start
            });
            edges.push(Edge { link: &links[link], ends, windows: starts });
        }
        touching.sort_unstable();
        let (mut seen, mut used) = (vec![false; node.variables.len()], vec![false; edges.len()]);
        let (mut order, mut components) = (Vec::with_capacity(seen.len()), Vec::new());
        for top in node.places() {
            if std::mem::replace(&mut seen[top], true) {
                continue;
            }
            let (start, mut extra) = (order.len(), Vec::new());
            order.push((top, None));
            let mut next = start;
            while let Some(&(place, _)) = order.get(next) {
                let own = &touching[touching.partition_point(|x| x.0 < place)..];
                for &(_, edge, side) in own.iter().take_while(|x| x.0 == place) {
                    let other = edges[edge].ends[1 - side];
                    if std::mem::replace(&mut used[edge], true) {
                        continue;
                    }
                    match std::mem::replace(&mut seen[other], true) {
                        true => extra.push(edge),
                        false => order.push((other, Some((edge, side)))),
                    }
                }
                next += 1;
            }
            components.push(Component { members: start..order.len(), extra });
        }
        Self { node, edges, windows, order, components }
    }

    pub fn table(&self) -> Table {
        let messages = vec![(0.0, 0); self.windows.len()];
        Table { below: vec![0.0; self.node.options.len()], messages }
    }

    pub fn windows(&self, edge: &Edge, side: usize) -> &[Range<usize>] {
        let count = rungs(&self.node.prices[self.node.slots(edge.ends[side])]);
        &self.windows[edge.windows[side]..][..count]
    }

    /// For each option on `side`, the best of the other end's `scores` that goes with it.
    /// `breaches` has the coefficients of the sums.
    pub fn send(
        &self,
        edge: &Edge,
        side: usize,
        scores: &[f64],
        breaches: &[f64],
        best: &mut [(f64, u32)],
    ) {
        let [own, other] =
            [side, 1 - side].map(|x| &self.node.prices[self.node.slots(edge.ends[x])]);
        let (windows, link, count) = (self.windows(edge, side), edge.link, rungs(other));
        let score = |at: usize, to: usize| {
            scores[to] + link.score(pair(side, own[at], other[to]), breaches)
        };
        if link.is_soft() {
            maxima(windows, 0, 0..count, &score, best);
        } else {
            maxima(windows, 0, 0..count, &|_, to| scores[to], best);
        }
        if count == other.len() && windows.len() == own.len() {
            return;
        }
        best[windows.len()..own.len()].fill((NEVER, 0));
        for (at, best) in best[..own.len()].iter_mut().enumerate() {
            for to in if at < windows.len() { count } else { 0 }..other.len() {
                if scores[to] > best.0
                    && link.allows(pair(side, own[at], other[to]))
                    && score(at, to) > best.0
                {
                    *best = (score(at, to), to as u32);
                }
            }
        }
    }

    /// The best of a component's tree, from the scores in `table.below`. Ties go to the anchor.
    pub fn solve_tree(
        &self,
        component: &Component,
        breaches: &[f64],
        table: &mut Table,
        choice: &mut [u32],
    ) -> f64 {
        let (node, members) = (self.node, &self.order[component.members.clone()]);
        let Table { below, messages } = table;
        for &(child, up) in members[1..].iter().rev() {
            let (edge, side) = up.map(|(edge, side)| (&self.edges[edge], side)).expect("a child");
            let sent = &mut messages[edge.windows[side]..];
            self.send(edge, side, &below[node.slots(child)], breaches, sent);
            below[node.slots(edge.ends[side])].iter_mut().zip(sent).for_each(|(x, m)| *x += m.0);
        }
        let top = members[0].0;
        let start = node.anchor[top] as usize;
        let best =
            node.slots(top).fold(start, |best, x| if below[x] > below[best] { x } else { best });
        choice[top] = best as u32;
        for &(child, up) in &members[1..] {
            let (edge, side) = up.map(|(edge, side)| (&self.edges[edge], side)).expect("a child");
            let at = choice[edge.ends[side]] as usize - node.starts[edge.ends[side]];
            choice[child] = node.starts[child] as u32 + messages[edge.windows[side] + at].1;
        }
        below[best]
    }

    /// After `solve_tree`, turns `below` into the best score of the tree with each slot taken.
    pub fn spread(&self, component: &Component, breaches: &[f64], table: &mut Table) {
        let (node, Table { below, messages }, mut rest) = (self.node, table, Vec::new());
        for &(child, up) in &self.order[component.members.clone()][1..] {
            let (edge, side) = up.map(|(edge, side)| (&self.edges[edge], side)).expect("a child");
            let parent =
                below[node.slots(edge.ends[side])].iter().zip(&messages[edge.windows[side]..]);
            rest.clear();
            rest.extend(parent.map(|(all, own)| if own.0 == NEVER { NEVER } else { all - own.0 }));
            let sent = &mut messages[edge.windows[1 - side]..];
            self.send(edge, 1 - side, &rest, breaches, sent);
            below[node.slots(child)].iter_mut().zip(sent).for_each(|(x, m)| *x += m.0);
        }
    }
}

/// Each row's best score within its window. A breach is convex in the difference of two prices,
/// so the best column never falls from one row to the next, and halving the rows halves the search.
fn maxima(
    windows: &[Range<usize>],
    first: usize,
    among: Range<usize>,
    score: &impl Fn(usize, usize) -> f64,
    best: &mut [(f64, u32)],
) {
    let middle = windows.len() / 2;
    let Some(window) = windows.get(middle) else { return };
    let start = window.start.clamp(among.start, among.end);
    let (mut top, mut at) = (NEVER, start);
    for to in start..window.end.min(among.end) {
        let own = score(first + middle, to);
        if own > top {
            (top, at) = (own, to);
        }
    }
    best[first + middle] = (top, if top == NEVER { 0 } else { at as u32 });
    if middle > 0 {
        maxima(&windows[..middle], first, among.start..(at + 1).min(among.end), score, best);
    }
    if middle + 1 < windows.len() {
        maxima(&windows[middle + 1..], first + middle + 1, at..among.end, score, best);
    }
}
