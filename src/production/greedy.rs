//! The report's greedy algorithm for one product: add the most profitable unit until none gains.

use super::chain::{self, accumulated_holding};
use super::problem::{Plan, Problem};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// The net cost of a unit and the period that makes it, which is `periods` for opening stock.
type Source = (f64, usize);

const NO_SOURCE: Source = (f64::INFINITY, usize::MAX);

/// Finds the cheapest source of one more unit for each period. That is any earlier period with
/// room, or a later one while stock is carried all the way to it (observation 2.4).
fn cheapest_sources(problem: &Problem, plan: &Plan, held: &[f64], sources: &mut [Source]) {
    let periods = problem.periods();
    let unsold = plan.inventory[periods - 1] > 0;
    let mut best = if unsold { (-held[periods], periods) } else { NO_SOURCE };
    for (period, source) in sources.iter_mut().enumerate() {
        let cost = problem.unit_cost[period] - held[period];
        if plan.production[period] < problem.capacity[period] && cost < best.0 {
            best = (cost, period);
        }
        *source = best;
    }
    for period in (1..periods).rev().filter(|period| plan.inventory[period - 1] > 0) {
        sources[period - 1] = sources[period];
    }
}

/// The best plan of a chain with concave revenues, in one pass over the periods for each unit.
pub fn solve(problem: &Problem, watch: &Watch) -> Result<Plan> {
    let (periods, orders, held) = (problem.periods(), problem.orders, accumulated_holding(problem));
    // The net revenue of an order's next unit. Minimum sales come before all others.
    let worth = |at: usize, sold: i64| match &orders[at].curve {
        curve if sold < curve.low => f64::INFINITY,
        curve if sold < curve.high => curve.next_unit(sold) - held[orders[at].period],
        _ => f64::NEG_INFINITY,
    };
    let mut plan = chain::plan(problem, vec![0; orders.len()], vec![0; periods]);
    let mut next: Vec<_> = (0..orders.len()).map(|at| worth(at, 0)).collect();
    let mut sources = vec![NO_SOURCE; periods];
    loop {
        watch.check()?;
        cheapest_sources(problem, &plan, &held, &mut sources);
        let (mut most, mut best) = (0.0, None);
        for (at, (order, revenue)) in orders.iter().zip(&next).enumerate() {
            let gain = revenue - sources[order.period].0;
            if gain > most {
                (most, best) = (gain, Some(at));
            }
        }
        let Some(at) = best else { return Ok(plan) };
        let sold_in = orders[at].period;
        let made_in = sources[sold_in].1;
        plan.sales[at] += 1;
        next[at] = worth(at, plan.sales[at]);
        if made_in < periods {
            plan.production[made_in] += 1;
        }
        let change = if made_in < sold_in { 1 } else { -1 };
        for stock in &mut plan.inventory[made_in.min(sold_in)..made_in.max(sold_in)] {
            *stock += change;
        }
    }
}
