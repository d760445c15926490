//! What the solvers for one product without waiting share.

use super::problem::{Plan, Problem};

/// The cost of holding a unit from the start until each period, and until the end.
pub fn accumulated_holding(problem: &Problem) -> Vec<f64> {
    let sums = problem.holding_cost.iter().scan(0.0, |sum, cost| {
        *sum += cost;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// The positions of each period's orders.
pub fn orders_by_period(problem: &Problem) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); problem.periods()];
    for (at, order) in problem.orders.iter().enumerate() {
        lists[order.period].push(at);
    }
    lists
}

/// Completes sales and production with the stock that they leave.
pub fn plan(problem: &Problem, sales: Vec<i64>, production: Vec<i64>) -> Plan {
    let mut inventory = production.clone();
    for (order, sold) in problem.orders.iter().zip(&sales) {
        inventory[order.period] -= sold;
    }
    let mut stock = problem.opening_stock[0];
    for level in &mut inventory {
        stock += *level;
        *level = stock;
    }
    Plan { sales, production, inventory }
}
