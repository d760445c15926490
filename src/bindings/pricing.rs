//! Bindings for `crate::pricing`.

use std::sync::OnceLock;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Limits, optional, watched};
use super::models::Model;
use crate::base::error::Error;
use crate::pricing;
use crate::pricing::elasticity::Response;
use crate::pricing::fault::Fault;
use crate::pricing::problem::{Method, Pricing, Problem, Segment, Settings, ShareCost};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Part<'py> {
    model: Bound<'py, Model>,
    share: f64,
    columns: Option<Ints<'py>>,
    sensitivity: Floats<'py>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Columns<'py> {
    reference_prices: Floats<'py>,
    costs: Floats<'py>,
    lower: Floats<'py>,
    upper: Floats<'py>,
}

impl Columns<'_> {
    fn problem<'a>(&'a self, segments: &'a [Segment<'a>]) -> PyResult<Problem<'a>> {
        Ok(Problem {
            segments,
            reference_prices: self.reference_prices.as_slice()?,
            costs: self.costs.as_slice()?,
            lower: self.lower.as_slice()?,
            upper: self.upper.as_slice()?,
            share_cost: None,
        })
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenSettings {
    method: String,
    tolerance: f64,
    max_iterations: usize,
}

#[derive(IntoPyObject)]
struct BestPrices<'py> {
    prices: Array<'py, f64>,
    probabilities: Array<'py, f64>,
    profit: f64,
    status: &'static str,
    upper_bound: f64,
    iterations: usize,
    residual: f64,
}

pub fn segments<'a>(parts: &'a [Part<'_>]) -> PyResult<Vec<Segment<'a>>> {
    let segment = |Part { model, share, columns, sensitivity }: &'a Part<'_>| {
        let tree = model.get().0.downcast();
        Ok(Segment {
            tree: tree.ok_or_else(|| Error::Input("the model has no price response".into()))?,
            share: *share,
            columns: optional(columns)?,
            sensitivity: sensitivity.as_slice()?,
        })
    };
    parts.iter().map(segment).collect()
}

/// `name` is a function from a product's position to the words for it.
fn explain(fault: Fault, name: &Bound<'_, PyAny>) -> Error {
    fault
        .explain(|at| name.call1((at,)).map_or_else(|_| format!("product {at}"), |w| w.to_string()))
}

/// `share_cost` must return a finite number and a finite array as long as its argument.
#[pyfunction]
fn best_prices<'py>(
    parts: Vec<Part<'py>>,
    columns: Columns<'py>,
    share_cost: Option<Py<PyAny>>,
    settings: GivenSettings,
    name: &Bound<'py, PyAny>,
    limits: Limits,
) -> PyResult<BestPrices<'py>> {
    let py = name.py();
    let raised = OnceLock::new();
    let call = share_cost.map(|function| {
        let raised = &raised;
        move |probabilities: &[f64], gradient: &mut [f64]| {
            let called = Python::attach(|py| {
                let returned =
                    function.bind(py).call1((PyArray1::from_slice(py, probabilities),))?;
                let (total, slopes): (f64, Floats) = returned.extract()?;
                gradient.copy_from_slice(slopes.as_slice()?);
                Ok(total)
            });
            called.map_err(|error: PyErr| {
                raised.get_or_init(|| error);
                Error::Interrupted
            })
        }
    });
    let (segments, share_cost) = (segments(&parts)?, call.as_ref().map(|call| call as &ShareCost));
    let problem = Problem { share_cost, ..columns.problem(&segments)? };
    let method = match settings.method.as_str() {
        "global" => Method::Global,
        "pupd" => Method::Pupd,
        "gradient" => Method::Gradient,
        _ => Method::Auto,
    };
    let settings =
        Settings { method, tolerance: settings.tolerance, max_iterations: settings.max_iterations };
    let outcome = watched(py, limits, |watch| Ok(pricing::optimize(&problem, &settings, watch)))?;
    if let Some(error) = raised.get() {
        return Err(error.clone_ref(py));
    }
    let Pricing { prices, probabilities, profit, status, upper_bound, iterations, residual } =
        outcome.map_err(|fault| explain(fault, name))?;
    let (prices, probabilities) = (prices.into_pyarray(py), probabilities.into_pyarray(py));
    Ok(BestPrices {
        prices,
        probabilities,
        profit,
        status: status.name(),
        upper_bound,
        iterations,
        residual,
    })
}

/// No prices within the bounds earn more. It is infinite where no bound is known.
#[pyfunction]
fn profit_bound(
    py: Python<'_>,
    parts: Vec<Part>,
    columns: Columns,
    limits: Limits,
) -> PyResult<f64> {
    let segments = segments(&parts)?;
    let problem = columns.problem(&segments)?;
    watched(py, limits, |watch| pricing::bound(&problem, watch))
}

/// Own-price elasticities, or with `rows` those products' cross-price elasticities, flattened.
#[pyfunction]
fn elasticities<'py>(
    parts: Vec<Part<'py>>,
    reference_prices: Floats<'py>,
    prices: Floats<'py>,
    rows: Option<Ints<'py>>,
    name: &Bound<'py, PyAny>,
    limits: Limits,
) -> PyResult<Array<'py, f64>> {
    let (segments, reference) = (segments(&parts)?, reference_prices.as_slice()?);
    let (prices, rows) = (prices.as_slice()?, optional(&rows)?);
    let outcome = watched(name.py(), limits, |watch| {
        Ok(Response::new(&segments, reference, prices).and_then(|response| match rows {
            Some(rows) => Ok(response.cross(rows, watch)?),
            None => Ok(response.own()),
        }))
    })?;
    Ok(outcome.map_err(|fault| explain(fault, name))?.into_pyarray(name.py()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_prices, module)?)?;
    module.add_function(wrap_pyfunction!(profit_bound, module)?)?;
    module.add_function(wrap_pyfunction!(elasticities, module)?)
}
