//! Bindings for dynamic prices and markdowns. Python allocates the tables, and these fill them.

use numpy::{IntoPyArray, PyReadwriteArray1, PyReadwriteArray2, PyReadwriteArray4};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Limits, watched};
use crate::pricing::dynamic::{self, Curve};
use crate::pricing::markdown::{self, Item, Items, Planner, Poisson};

#[derive(FromPyObject)]
struct GivenCurve<'py> {
    charges: Floats<'py>,
    profits: Floats<'py>,
    purchases: Floats<'py>,
}

#[pyfunction]
fn write_dynamic_values(
    curves: Vec<GivenCurve<'_>>,
    phases: Ints<'_>,
    arrivals: Floats<'_>,
    starts: Ints<'_>,
    mut values: PyReadwriteArray2<'_, f64>,
    limits: Limits,
) -> PyResult<()> {
    let curve = |GivenCurve { charges, profits, purchases }: &GivenCurve| {
        Ok(Curve::through(charges.as_slice()?, profits.as_slice()?, purchases.as_slice()?))
    };
    let curves = curves.iter().map(curve).collect::<PyResult<Vec<_>>>()?;
    let steps = (phases.as_slice()?, arrivals.as_slice()?);
    let (starts, values) = (starts.as_slice()?, values.as_slice_mut()?);
    watched(phases.py(), limits, |watch| {
        dynamic::write_values(&curves, steps, starts, values, watch)
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenItem<'py> {
    prices: Floats<'py>,
    demand: Floats<'py>,
    periods: usize,
    stock: usize,
    salvage: f64,
    most_markdowns: Option<usize>,
}

/// The expected revenue. `rungs` is filled with the policy.
#[pyfunction]
fn plan_markdown(
    given: GivenItem<'_>,
    mut rungs: PyReadwriteArray4<'_, u16>,
    limits: Limits,
) -> PyResult<f64> {
    let GivenItem { ref prices, ref demand, periods, stock, salvage, most_markdowns } = given;
    let (prices, demand, rungs) = (prices.as_slice()?, demand.as_slice()?, rungs.as_slice_mut()?);
    let item = Item { prices, demand, periods, stock, salvage, most_markdowns };
    watched(given.prices.py(), limits, |watch| {
        Ok(Planner::default().plan(&item, Some(rungs), watch)?.0)
    })
}

/// The least demand that counts, and the chances of those from it to below `stock`.
#[pyfunction]
fn poisson_chances(py: Python<'_>, mean: f64, stock: usize) -> (usize, Array<'_, f64>) {
    let mut demand = Poisson::default();
    demand.set(mean, stock);
    (demand.first, demand.chances.into_pyarray(py))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenItems<'py> {
    price: Floats<'py>,
    demand: Floats<'py>,
    elasticity: Floats<'py>,
    stock: Floats<'py>,
    periods: Floats<'py>,
    salvage: Floats<'py>,
}

#[pyfunction]
fn batch_markdowns(
    given: GivenItems<'_>,
    factors: Floats<'_>,
    most_markdowns: Option<usize>,
    mut revenues: PyReadwriteArray1<'_, f64>,
    mut openings: PyReadwriteArray1<'_, i64>,
    limits: Limits,
) -> PyResult<()> {
    let items = Items {
        prices: given.price.as_slice()?,
        demand: given.demand.as_slice()?,
        elasticities: given.elasticity.as_slice()?,
        stocks: given.stock.as_slice()?,
        periods: given.periods.as_slice()?,
        salvage: given.salvage.as_slice()?,
    };
    let ladder = (factors.as_slice()?, most_markdowns);
    let room = (revenues.as_slice_mut()?, openings.as_slice_mut()?);
    watched(factors.py(), limits, |watch| markdown::plan_all(&items, ladder, room, watch))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(write_dynamic_values, module)?)?;
    module.add_function(wrap_pyfunction!(plan_markdown, module)?)?;
    module.add_function(wrap_pyfunction!(poisson_chances, module)?)?;
    module.add_function(wrap_pyfunction!(batch_markdowns, module)?)
}
