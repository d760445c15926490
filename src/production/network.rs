//! A production problem as a circulation with convex costs, and shortest paths in it.
//!
//! Units leave the root for a period's capacity, become stock of a product, are carried forward,
//! and return to the root as sales or as unsold stock.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::curve::Curve;
use super::problem::{Plan, Problem};

pub const ROOT: usize = 0;

enum Cost<'a> {
    Each(f64),
    Sale(&'a Curve),
}

struct Arc<'a> {
    /// The tail and the head.
    ends: [usize; 2],
    cost: Cost<'a>,
    low: i64,
    high: i64,
    flow: i64,
}

/// A way to change an arc's flow: twice its position to raise it, and one more to lower it.
pub type Step = usize;

pub struct Network<'a> {
    /// Sales by order, then production, then stock, then the rest.
    arcs: Vec<Arc<'a>>,
    leaving: Vec<Vec<Step>>,
    /// Inflow less outflow at each node.
    pub excess: Vec<i64>,
    /// Node prices under which no step has a negative cost.
    pub potential: Vec<f64>,
    /// The last search's reduced distances, the steps that gave them, and the nodes it touched.
    pub distance: Vec<f64>,
    via: Vec<Step>,
    touched: Vec<usize>,
}

impl<'a> Network<'a> {
    /// The network with every arc at its least flow. Period `t`'s capacity is node `1 + t`.
    pub fn new(problem: &Problem<'a>) -> Self {
        let (periods, cells) = (problem.periods(), problem.unit_cost.len());
        let stock = |cell: usize| 1 + periods + cell;
        let arc =
            |tail, head, cost, low, high| Arc { ends: [tail, head], cost, low, high, flow: low };
        let open = |tail, head, cost| arc(tail, head, Cost::Each(cost), 0, i64::MAX / 2);
        let (mut arcs, mut deliveries, mut nodes) = (Vec::new(), Vec::new(), stock(cells));
        for order in problem.orders {
            let row = stock(order.product * periods);
            let mut node = row + order.period;
            if order.deadline > order.period {
                deliveries.extend((node..=row + order.deadline).map(|from| open(from, nodes, 0.0)));
                node = nodes;
                nodes += 1;
            }
            arcs.push(arc(node, ROOT, Cost::Sale(&order.curve), order.curve.low, order.curve.high));
        }
        arcs.extend((0..cells).map(|at| open(1 + at % periods, stock(at), problem.unit_cost[at])));
        arcs.extend((0..cells).map(|at| {
            let next = if (at + 1) % periods == 0 { ROOT } else { stock(at + 1) };
            open(stock(at), next, problem.holding_cost[at])
        }));
        for (period, &capacity) in problem.capacity.iter().enumerate() {
            arcs.push(arc(ROOT, 1 + period, Cost::Each(0.0), 0, capacity));
        }
        for (product, &units) in problem.opening_stock.iter().enumerate() {
            arcs.push(arc(ROOT, stock(product * periods), Cost::Each(0.0), units, units));
        }
        arcs.append(&mut deliveries);
        let (mut leaving, mut excess) = (vec![Vec::new(); nodes], vec![0; nodes]);
        for (at, &Arc { ends: [tail, head], flow, .. }) in arcs.iter().enumerate() {
            leaving[tail].push(2 * at);
            leaving[head].push(2 * at + 1);
            excess[tail] -= flow;
            excess[head] += flow;
        }
        let (potential, distance) = (vec![0.0; nodes], vec![f64::INFINITY; nodes]);
        Self {
            arcs,
            leaving,
            excess,
            potential,
            distance,
            via: vec![0; nodes],
            touched: Vec::new(),
        }
    }

    pub fn steps(&self) -> std::ops::Range<Step> {
        0..2 * self.arcs.len()
    }

    /// The node that a step leaves; that of `step ^ 1` is the one it enters.
    pub fn start(&self, step: Step) -> usize {
        self.arcs[step / 2].ends[step % 2]
    }

    /// The cost a unit of moving `size` units, net of potentials; `None` if there is no room.
    pub fn reduced_cost(&self, step: Step, size: i64) -> Option<f64> {
        let arc = &self.arcs[step / 2];
        let (from, sign) = if step & 1 == 0 { (arc.flow, 1.0) } else { (arc.flow - size, -1.0) };
        (from >= arc.low && from + size <= arc.high).then(|| {
            let cost = match arc.cost {
                Cost::Each(cost) => cost,
                Cost::Sale(curve) => -curve.slope(from, from + size),
            };
            sign * cost + self.potential[self.start(step)] - self.potential[self.start(step ^ 1)]
        })
    }

    pub fn push(&mut self, step: Step, size: i64) {
        let (from, to) = (self.start(step), self.start(step ^ 1));
        self.arcs[step / 2].flow += if step & 1 == 0 { size } else { -size };
        self.excess[from] -= size;
        self.excess[to] += size;
    }

    /// Dijkstra's search along the steps with room for `size` units, from `origin` or,
    /// if `backward`, towards it. Stops at the nearest node that `ends` it, given its excess.
    pub fn search(
        &mut self,
        (origin, backward): (usize, bool),
        size: i64,
        ends: impl Fn(usize, i64) -> bool,
    ) -> Option<usize> {
        for node in self.touched.drain(..) {
            self.distance[node] = f64::INFINITY;
        }
        self.distance[origin] = 0.0;
        self.touched.push(origin);
        // Distances are not negative, so their bits are in the same order.
        let mut queue = BinaryHeap::from([Reverse((0, origin))]);
        while let Some(Reverse((bits, node))) = queue.pop() {
            if bits > self.distance[node].to_bits() {
                continue;
            }
            if ends(node, self.excess[node]) {
                return Some(node);
            }
            for &out in &self.leaving[node] {
                let (step, next) = (out ^ usize::from(backward), self.start(out ^ 1));
                let Some(cost) = self.reduced_cost(step, size) else {
                    continue;
                };
                let distance = self.distance[node] + cost.max(0.0);
                if distance < self.distance[next] {
                    if self.distance[next] == f64::INFINITY {
                        self.touched.push(next);
                    }
                    (self.distance[next], self.via[next]) = (distance, step);
                    queue.push(Reverse((distance.to_bits(), next)));
                }
            }
        }
        None
    }

    /// Moves `size` units along the last search's path to `end`, and keeps the potentials valid.
    pub fn augment(&mut self, (origin, backward): (usize, bool), end: usize, size: i64) {
        for &node in &self.touched {
            let nearer = (self.distance[end] - self.distance[node]).max(0.0);
            self.potential[node] += if backward { nearer } else { -nearer };
        }
        let mut node = end;
        while node != origin {
            let step = self.via[node];
            self.push(step, size);
            node = self.start(step ^ usize::from(backward));
        }
    }

    pub fn plan(&self, problem: &Problem) -> Plan {
        let mut flows = self.arcs.iter().map(|arc| arc.flow);
        let mut take = |count| flows.by_ref().take(count).collect();
        let cells = problem.unit_cost.len();
        Plan { sales: take(problem.orders.len()), production: take(cells), inventory: take(cells) }
    }
}
