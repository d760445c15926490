//! Bindings for `crate::control::leg`. Python allocates the tables, and these fill them.

use numpy::{
    PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use super::assortment::{GivenFrontier, frontier_of};
use super::boundary::{Array, Floats, Ints, Limits, watched};
use super::models::Model;
use crate::control::leg;
use crate::models::ChoiceModel;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Fares<'py> {
    revenues: Floats<'py>,
    refunds: Floats<'py>,
    risks: Floats<'py>,
}

#[pyclass(frozen, module = "offerset._core")]
pub struct Season(pub leg::Season);

#[pymethods]
impl Season {
    #[new]
    fn new(
        frontiers: Vec<GivenFrontier<'_>>,
        phases: PyReadonlyArray1<'_, i64>,
        arrivals: PyReadonlyArray1<'_, f64>,
        cancellations: Floats<'_>,
    ) -> PyResult<Self> {
        let frontiers = frontiers.into_iter().map(frontier_of).collect::<PyResult<_>>()?;
        let (phases, arrivals) = (phases.to_vec()?, arrivals.to_vec()?);
        Ok(Self(leg::Season {
            frontiers,
            phases,
            arrivals,
            cancellations: cancellations.to_vec()?,
        }))
    }

    fn write_values(
        &self,
        py: Python<'_>,
        starts: Ints<'_>,
        mut values: PyReadwriteArray2<'_, f64>,
        limits: Limits,
    ) -> PyResult<()> {
        let (starts, values) = (starts.as_slice()?, values.as_slice_mut()?);
        watched(py, limits, |watch| self.0.write_values(starts, values, watch))
    }

    fn choice(&self, period: usize, bid_price: f64) -> usize {
        self.0.choice(period, bid_price)
    }

    /// For each set of the period's frontier, `units_from` that set.
    fn units_from<'py>(
        &self,
        period: usize,
        bid_prices: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Array<'py, i64>> {
        let (sets, prices) = (self.0.frontier(period).breakpoints.len(), bid_prices.as_slice()?);
        let units = (0..sets).map(|set| self.0.units_from(period, prices, set) as i64);
        Ok(PyArray1::from_iter(bid_prices.py(), units))
    }

    fn write_protection_levels(
        &self,
        py: Python<'_>,
        bid_prices: PyReadonlyArray2<'_, f64>,
        mut levels: PyReadwriteArray2<'_, i64>,
    ) -> PyResult<()> {
        let (capacity, products) = (bid_prices.shape()[1], levels.shape()[1]);
        let (bid_prices, levels) = (bid_prices.as_slice()?, levels.as_slice_mut()?);
        py.detach(|| self.0.write_protection_levels(bid_prices, capacity, products, levels));
        Ok(())
    }

    fn evaluate(
        &self,
        bid_prices: PyReadonlyArray2<'_, f64>,
        last_values: Floats<'_>,
        models: Vec<PyRef<'_, Model>>,
        phases: PyReadonlyArray1<'_, i64>,
        fares: Fares<'_>,
        limits: Limits,
    ) -> PyResult<f64> {
        let models: Vec<_> = models.iter().map(|model| &*model.0 as &dyn ChoiceModel).collect();
        let policy = (bid_prices.as_slice()?, last_values.to_vec()?);
        let customers = (&models[..], phases.as_slice()?);
        let fares = leg::Fares {
            revenues: fares.revenues.as_slice()?,
            refunds: fares.refunds.as_slice()?,
            risks: fares.risks.as_slice()?,
        };
        watched(phases.py(), limits, |watch| self.0.evaluate(policy, customers, fares, watch))
    }
}

#[pyfunction]
fn write_bid_prices(
    py: Python<'_>,
    values: PyReadonlyArray2<'_, f64>,
    falling: bool,
    mut bid_prices: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let capacity = bid_prices.shape()[1];
    let (values, bid_prices) = (values.as_slice()?, bid_prices.as_slice_mut()?);
    py.detach(|| leg::write_bid_prices(values, capacity, falling, bid_prices));
    Ok(())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Season>()?;
    module.add_function(wrap_pyfunction!(write_bid_prices, module)?)
}
