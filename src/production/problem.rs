//! A production problem, and a plan for it.

use super::curve::Curve;

/// The orders of one class of customers in one period.
#[derive(Debug, Clone)]
pub struct Order {
    pub curve: Curve,
    pub product: usize,
    /// The period of the order, and the last in which it may be delivered.
    pub period: usize,
    pub deadline: usize,
}

/// Products on one shared capacity. Costs have one row of periods a product.
#[derive(Debug, Clone, Copy)]
pub struct Problem<'a> {
    pub orders: &'a [Order],
    pub capacity: &'a [i64],
    pub unit_cost: &'a [f64],
    pub holding_cost: &'a [f64],
    pub opening_stock: &'a [i64],
}

/// Sales by order; production and closing stock with one row of periods a product.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub sales: Vec<i64>,
    pub production: Vec<i64>,
    pub inventory: Vec<i64>,
}

/// A plan, and what one more unit of capacity in each period would add to its profit.
pub type Valued = (Plan, Vec<f64>);

impl Problem<'_> {
    pub fn periods(&self) -> usize {
        self.capacity.len()
    }

    /// Whether there is one product and nobody waits, so that periods form a simple chain.
    pub fn is_chain(&self) -> bool {
        self.opening_stock.len() == 1
            && self.orders.iter().all(|order| order.deadline == order.period)
    }
}
