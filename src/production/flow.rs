//! Several products, and customers who wait, as a convex-cost flow.

use super::network::{Network, ROOT, Step};
use super::problem::{Plan, Problem, Valued};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Clears what imbalances it can in lots of `size`, each along a shortest path. The root takes or
/// gives any amount, which keeps searches local; it is in balance once all other nodes are.
fn balance(network: &mut Network, size: i64, poll: impl Fn() -> Result<()>) -> Result<()> {
    for node in 1..network.excess.len() {
        while network.excess[node].abs() >= size {
            poll()?;
            let sign = network.excess[node].signum();
            let origin = (node, sign < 0);
            let ends = |other, excess| other == ROOT || -sign * excess >= size;
            let Some(end) = network.search(origin, size, ends) else { break };
            network.augment(origin, end, size);
        }
    }
    Ok(())
}

/// The best plan under concave revenues, by capacity scaling (Ahuja, Magnanti and Orlin, *Network
/// Flows*, chapter 14): the plan is solved in lots that halve down to single units.
pub fn scaling(problem: &Problem, watch: &Watch) -> Result<Valued> {
    let mut network = Network::new(problem);
    let sales = problem.orders.iter().map(|order| order.curve.high);
    let largest = sales.chain(problem.opening_stock.iter().copied()).fold(1, i64::max);
    let phases = largest.ilog2() as usize + 1;
    for phase in 0..phases {
        watch.report_fraction(phase, phases);
        let size = 1 << (phases - 1 - phase);
        // No step of twice the size gained, so by convexity one push leaves none that gains.
        for step in network.steps().step_by(2) {
            let gains =
                |&step: &Step| network.reduced_cost(step, size).is_some_and(|cost| cost < 0.0);
            if let Some(step) = [step, step + 1].into_iter().find(gains) {
                network.push(step, size);
            }
        }
        balance(&mut network, size, || watch.check_interrupt())?;
    }
    // One more unit of capacity takes the cheapest way back to the root.
    network.search((ROOT, true), 1, |_, _| false);
    let values = (1..=problem.periods()).map(|node| {
        (network.potential[node] - network.potential[ROOT] - network.distance[node]).max(0.0)
    });
    Ok((network.plan(problem), values.collect()))
}

/// The same plan by the greedy algorithm: each unit sold takes the most profitable augmenting path.
pub fn greedy(problem: &Problem, watch: &Watch) -> Result<Plan> {
    // Minimum sales and opening stock are placed first, with all further sales shut out.
    let mut required = problem.orders.to_vec();
    required.iter_mut().for_each(|order| order.curve.high = order.curve.low);
    let mut network = Network::new(&Problem { orders: &required, ..*problem });
    balance(&mut network, 1, || watch.check())?;
    let mut sales = network.plan(problem).sales;
    loop {
        watch.check()?;
        network.search((ROOT, false), 1, |_, _| false);
        let (mut most, mut best) = (0.0, None);
        for (at, order) in problem.orders.iter().enumerate() {
            let node = network.start(2 * at);
            let cost = network.distance[node] + network.potential[node] - network.potential[ROOT];
            if sales[at] < order.curve.high && order.curve.next_unit(sales[at]) - cost > most {
                (most, best) = (order.curve.next_unit(sales[at]) - cost, Some((at, node)));
            }
        }
        let Some((at, node)) = best else { return Ok(Plan { sales, ..network.plan(problem) }) };
        network.augment((ROOT, false), node, 1);
        sales[at] += 1;
    }
}
