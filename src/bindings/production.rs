//! Bindings for `crate::production`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::boundary::{Array, Ints, Limits, watched};
use crate::production::curve::{Curve, Shape};
use crate::production::problem::{Order, Plan, Problem};
use crate::production::{flow, greedy, pooling, setups};

type Rows<'py> = PyReadonlyArray2<'py, f64>;

/// The curves of one class of customers.
#[derive(FromPyObject)]
struct Class<'py> {
    /// The name of the shape, and its two parameters with one row a period.
    kind: String,
    first: Rows<'py>,
    second: Rows<'py>,
    /// The least and greatest price, then the least and greatest sales.
    limits: Rows<'py>,
    lead_times: Ints<'py>,
    product: usize,
}

#[derive(FromPyObject)]
struct Supply<'py> {
    capacity: Ints<'py>,
    unit_cost: Rows<'py>,
    holding_cost: Rows<'py>,
    setup_cost: Rows<'py>,
    opening_stock: Ints<'py>,
}

#[derive(IntoPyObject)]
struct Solved<'py> {
    sales: Array<'py, i64>,
    production: Array<'py, i64>,
    inventory: Array<'py, i64>,
    capacity_values: Array<'py, f64>,
}

/// All demand curves of a problem, class by class and then period by period.
#[pyclass(frozen, module = "offerset._core")]
struct Market(Vec<Order>);

impl Market {
    fn each<'py, T: numpy::Element>(&self, py: Python<'py>, of: fn(&Curve) -> T) -> Array<'py, T> {
        PyArray1::from_iter(py, self.0.iter().map(|order| of(&order.curve)))
    }
}

#[pymethods]
impl Market {
    #[new]
    fn new(classes: Vec<Class<'_>>) -> PyResult<Self> {
        let mut orders = Vec::new();
        for Class { kind, first, second, limits, lead_times, product } in classes {
            let (first, second, limits) = (first.as_array(), second.as_array(), limits.as_array());
            for (period, &lead_time) in lead_times.as_slice()?.iter().enumerate() {
                let (a, b) = (first[[period, 0]], second[[period, 0]]);
                let shape = match kind.as_str() {
                    "linear" => Shape::Linear { intercept: a, slope: b },
                    "elastic" => Shape::Elastic { scale: a, elasticity: b },
                    _ => {
                        let (prices, sales) = (first.row(period), second.row(period));
                        let mut points = vec![(0.0, a)];
                        points.extend(sales.iter().copied().zip(prices.iter().copied()));
                        points.dedup_by_key(|point| point.0);
                        Shape::Table(points.into())
                    }
                };
                let [floor, ceiling, low, high] = [0, 1, 2, 3].map(|row| limits[[row, period]]);
                let curve = Curve::new(shape, low as i64, high as i64).within(floor, ceiling);
                let deadline = period + lead_time as usize;
                orders.push(Order { curve, product, period, deadline });
            }
        }
        Ok(Self(orders))
    }

    /// The same market with each product's price kept within a band.
    fn within(&self, floors: Vec<f64>, ceilings: Vec<f64>) -> Self {
        let banded = self.0.iter().map(|order| {
            let mut curve = order.curve.within(floors[order.product], ceilings[order.product]);
            curve.high = curve.high.max(curve.low);
            Order { curve, ..*order }
        });
        Self(banded.collect())
    }

    /// The same market with other limits on sales.
    fn between(&self, low: Vec<i64>, high: Vec<i64>) -> Self {
        let mut orders = self.0.clone();
        for (order, limits) in orders.iter_mut().zip(low.into_iter().zip(high)) {
            (order.curve.low, order.curve.high) = limits;
        }
        Self(orders)
    }

    fn low<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        self.each(py, |curve| curve.low)
    }

    fn high<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        self.each(py, |curve| curve.high)
    }

    fn concave<'py>(&self, py: Python<'py>) -> Array<'py, bool> {
        self.each(py, Curve::is_concave)
    }

    fn corners(&self, order: usize) -> Vec<i64> {
        self.0[order].curve.corners()
    }

    /// The price at each of `sales`, which runs through all orders in turn, once or more.
    fn prices<'py>(&self, py: Python<'py>, sales: Ints<'py>) -> PyResult<Array<'py, f64>> {
        let pairs = self.0.iter().cycle().zip(sales.as_slice()?);
        Ok(PyArray1::from_iter(py, pairs.map(|(order, &sold)| order.curve.price(sold))))
    }

    /// The revenue of one order at `start`, and its mean slope from there to `end`.
    fn chord(&self, order: usize, start: i64, end: i64) -> (f64, f64) {
        let curve = &self.0[order].curve;
        (curve.revenue(start), if end > start { curve.slope(start, end) } else { 0.0 })
    }

    /// The most that each order sells if a unit costs at least `costs`.
    fn wanted<'py>(&self, py: Python<'py>, costs: Vec<f64>) -> Array<'py, i64> {
        let sales = self.0.iter().zip(costs).map(|(Order { curve, .. }, cost)| {
            if curve.is_concave() {
                curve.best_sales(cost, curve.low, curve.high)
            } else {
                curve.high
            }
        });
        PyArray1::from_iter(py, sales)
    }

    /// Runs one method. Only `"dynamic"` counts set-up costs, and only it may decline.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        supply: Supply<'py>,
        method: &str,
        limits: Limits,
    ) -> PyResult<Option<Solved<'py>>> {
        let Supply { capacity, unit_cost, holding_cost, setup_cost, opening_stock } = supply;
        let problem = &Problem {
            orders: &self.0,
            capacity: capacity.as_slice()?,
            unit_cost: unit_cost.as_slice()?,
            holding_cost: holding_cost.as_slice()?,
            opening_stock: opening_stock.as_slice()?,
        };
        let setup_cost = setup_cost.as_slice()?;
        let solved = watched(py, limits, |watch| match method {
            "dynamic" => setups::solve(problem, setup_cost, watch),
            "pooling" => pooling::solve(problem, watch).map(Some),
            "flow" => flow::scaling(problem, watch).map(Some),
            _ if problem.is_chain() => {
                Ok(Some((greedy::solve(problem, watch)?, pooling::solve(problem, watch)?.1)))
            }
            _ => Ok(Some((flow::greedy(problem, watch)?, flow::scaling(problem, watch)?.1))),
        })?;
        Ok(solved.map(|(Plan { sales, production, inventory }, values)| {
            let [sales, production, inventory] =
                [sales, production, inventory].map(|amounts| amounts.into_pyarray(py));
            Solved { sales, production, inventory, capacity_values: values.into_pyarray(py) }
        }))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Market>()
}
