//! The best list of a component whose links form cycles.
//!
//! Among rungs alone that is a maximum closure. Keeping each store's price and dropping a product
//! lie off the ladder, so a small search branches until they are out of the way.

use std::ops::Range;

use super::closure::Closure;
use super::graph::{Component, Edge, Graph, NEVER, Table};
use super::links::rungs;
use crate::base::watch::Watch;

const MOST_BRANCHES: usize = 200;
/// The most pairs of rungs of soft links that a closure takes in.
const MOST_PAIRS: usize = 2_000_000;

pub struct Cycles<'a> {
    pub graph: &'a Graph<'a>,
    pub component: &'a Component,
    pub scores: &'a [f64],
    pub breaches: &'a [f64],
}

impl Cycles<'_> {
    fn places(&self) -> impl Iterator<Item = usize> {
        self.graph.order[self.component.members.clone()].iter().map(|member| member.0)
    }

    fn edges(&self) -> impl Iterator<Item = &Edge<'_>> {
        let tree = self.graph.order[self.component.members.clone()].iter().filter_map(|x| x.1);
        let all = tree.map(|up| up.0).chain(self.component.extra.iter().copied());
        all.map(|edge| &self.graph.edges[edge])
    }

    fn edge_score(&self, edge: &Edge, choice: &[u32]) -> f64 {
        let prices = self.graph.node.pair(edge.ends, choice);
        if edge.link.allows(prices) { edge.link.score(prices, self.breaches) } else { NEVER }
    }

    fn score(&self, choice: &[u32]) -> f64 {
        let own: f64 = self.places().map(|place| self.scores[choice[place] as usize]).sum();
        own + self.edges().map(|edge| self.edge_score(edge, choice)).sum::<f64>()
    }

    /// The best score, with its list in `choice`; `None` if that is too much work.
    pub fn solve(&self, table: &mut Table, choice: &mut [u32], watch: &Watch) -> Option<f64> {
        let node = self.graph.node;
        let (mut best, mut kept) = (NEVER, Vec::new());
        let mut open: Vec<_> = node.places().map(|place| node.slots(place)).collect();
        let mut stack: Vec<Vec<(usize, Range<usize>)>> = vec![Vec::new()];
        for _ in 0..MOST_BRANCHES {
            let Some(limits) = stack.pop() else {
                self.places().zip(kept).for_each(|(place, slot)| choice[place] = slot);
                return Some(best);
            };
            watch.check().ok()?;
            self.places().for_each(|place| open[place] = node.slots(place));
            limits.iter().for_each(|(place, slots)| open[*place] = slots.clone());
            let (bound, worst) = self.relax(&open, table, choice);
            if bound <= best {
                continue;
            }
            let ladder = |place: usize| rungs(&node.prices[open[place].clone()]);
            let plain = || self.places().all(|place| ladder(place) == open[place].len());
            if let Some(place) = worst.filter(|_| !(plain() && self.cut(&open, choice, watch))) {
                let Range { start, end } = open[place];
                let count = if (1..end - start).contains(&ladder(place)) {
                    ladder(place)
                } else {
                    (end - start) / 2
                };
                let mut halves = [start..start + count, start + count..end];
                halves.sort_by_key(|half| half.contains(&(choice[place] as usize)));
                stack.extend(halves.map(|half| [&limits[..], &[(place, half)]].concat()));
            }
            let score = self.score(choice);
            if score > best {
                (best, kept) = (score, self.places().map(|place| choice[place]).collect());
            }
        }
        None
    }

    /// A bound in which each extra edge takes the best open option at its first end, and the first
    /// end of the edge that this flatters most.
    fn relax(
        &self,
        open: &[Range<usize>],
        table: &mut Table,
        choice: &mut [u32],
    ) -> (f64, Option<usize>) {
        let (graph, node) = (self.graph, self.graph.node);
        let gate =
            |place: usize, slot: usize| if open[place].contains(&slot) { 0.0 } else { NEVER };
        for place in self.places() {
            node.slots(place).for_each(|x| table.below[x] = self.scores[x] + gate(place, x));
        }
        let extra = || self.component.extra.iter().map(|&edge| &graph.edges[edge]);
        let (mut gates, mut sent, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for edge @ &Edge { ends: [first, second], .. } in extra() {
            gates.clear();
            gates.extend(node.slots(first).map(|slot| gate(first, slot)));
            let start = sent.len();
            sent.resize(start + node.slots(second).len(), (0.0, 0));
            graph.send(edge, 1, &gates, self.breaches, &mut sent[start..]);
            node.slots(second).zip(&sent[start..]).for_each(|(x, m)| table.below[x] += m.0);
            starts.push(start);
        }
        let bound = graph.solve_tree(self.component, self.breaches, table, choice);
        let errors = extra().zip(starts).map(|(edge, start)| {
            let granted = sent[start + choice[edge.ends[1]] as usize - node.starts[edge.ends[1]]].0;
            (granted - self.edge_score(edge, choice), edge.ends[0])
        });
        let flattered = errors.filter(|&(error, place)| error > 0.0 && open[place].len() > 1);
        (bound, flattered.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| place))
    }

    /// Puts the best of the open rungs in `choice`, unless that is too much work. A vertex says that
    /// a price is at least its rung. If no list exists, `choice` breaks a link.
    fn cut(&self, open: &[Range<usize>], choice: &mut [u32], watch: &Watch) -> bool {
        let (graph, node) = (self.graph, self.graph.node);
        let soft = || self.edges().filter(|edge| edge.link.is_soft());
        if soft().map(|x| open[x.ends[0]].len() * open[x.ends[1]].len()).sum::<usize>() > MOST_PAIRS
        {
            return false;
        }
        // Each variable also has a vertex past its last rung, which must stay out.
        let (mut firsts, mut count) = (vec![0; open.len()], 0);
        for place in self.places() {
            (firsts[place], count) = (count, count + open[place].len() + 1);
        }
        let vertex = |place: usize, slot: usize| {
            firsts[place] + slot.clamp(open[place].start, open[place].end) - open[place].start
        };
        let mut closure = Closure::new(count);
        for place in self.places() {
            for slot in open[place].start + 1..=open[place].end {
                closure.imply(vertex(place, slot), vertex(place, slot - 1), f64::INFINITY);
                if slot < open[place].end {
                    closure.gains[vertex(place, slot)] = self.scores[slot] - self.scores[slot - 1];
                }
            }
        }
        for edge @ &Edge { ends: [a, b], .. } in soft() {
            let score = |i: usize, j: usize| {
                edge.link.score([node.prices[i], node.prices[j]], self.breaches)
            };
            let (i0, j0) = (open[a].start, open[b].start);
            for j in j0 + 1..open[b].end {
                closure.gains[vertex(b, j)] += score(i0, j) - score(i0, j - 1);
            }
            for i in i0 + 1..open[a].end {
                closure.gains[vertex(a, i)] += score(i, j0) - score(i - 1, j0);
                for j in j0 + 1..open[b].end {
                    let both =
                        score(i, j) - score(i - 1, j) - score(i, j - 1) + score(i - 1, j - 1);
                    if both > 1e-15 * score(i, j).abs() {
                        closure.gains[vertex(a, i)] += both;
                        closure.imply(vertex(a, i), vertex(b, j), both);
                    }
                }
            }
        }
        for (edge, side) in self.edges().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            let (own, other, windows) =
                (edge.ends[side], edge.ends[1 - side], graph.windows(edge, side));
            let mut reached = firsts[other];
            for slot in open[own].clone() {
                let head =
                    vertex(other, node.starts[other] + windows[slot - node.starts[own]].start);
                if head > std::mem::replace(&mut reached, head) {
                    closure.imply(vertex(own, slot), head, f64::INFINITY);
                }
            }
        }
        let certain = 1.0 + 2.0 * closure.gains.iter().map(|gain| gain.abs()).sum::<f64>();
        for place in self.places() {
            closure.gains[firsts[place]] = certain;
            closure.gains[vertex(place, open[place].end)] = -certain;
        }
        let Some(taken) = closure.solve(watch) else { return false };
        for place in self.places() {
            let above = open[place].clone().skip(1).filter(|&slot| taken[vertex(place, slot)]);
            choice[place] = (open[place].start + above.count()) as u32;
        }
        true
    }
}
