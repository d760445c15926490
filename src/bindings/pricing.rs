//! Bindings for `crate::pricing`.

use std::sync::OnceLock;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::boundary::{Limits, watched};
use super::models::Model;
use crate::error::Error;
use crate::pricing::elasticity::Response;
use crate::pricing::{self, Fault, Method, Pricing, Problem, Segment, Settings, ShareCost};

type Floats<'py> = PyReadonlyArray1<'py, f64>;
type Array<'py> = Bound<'py, PyArray1<f64>>;
/// A segment's model, share, columns and sensitivities.
type Part<'py> = (Bound<'py, Model>, f64, Option<PyReadonlyArray1<'py, i64>>, Floats<'py>);

fn segments<'a>(parts: &'a [Part<'_>]) -> PyResult<Vec<Segment<'a>>> {
    let segment = |(model, share, columns, sensitivity): &'a Part<'_>| {
        let tree = model.get().0.downcast();
        Ok(Segment {
            tree: tree.ok_or_else(|| Error::Input("the model has no price response".into()))?,
            share: *share,
            columns: columns.as_ref().map(|columns| columns.as_slice()).transpose()?,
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

/// Returns the prices, probabilities, profit, status, iterations and residual. `share_cost` must
/// return a finite number and a finite array as long as its argument.
#[pyfunction]
fn best_prices<'py>(
    parts: Vec<Part<'py>>,
    columns: (Floats<'py>, Floats<'py>, Floats<'py>, Floats<'py>),
    share_cost: Option<Py<PyAny>>,
    settings: (String, f64, usize),
    name: &Bound<'py, PyAny>,
    limits: Limits,
) -> PyResult<(Array<'py>, Array<'py>, f64, &'static str, usize, f64)> {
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
    let problem = Problem {
        segments: &segments(&parts)?,
        reference_prices: columns.0.as_slice()?,
        costs: columns.1.as_slice()?,
        lower: columns.2.as_slice()?,
        upper: columns.3.as_slice()?,
        share_cost: call.as_ref().map(|call| call as &ShareCost),
    };
    let method = match settings.0.as_str() {
        "pupd" => Method::Pupd,
        "gradient" => Method::Gradient,
        _ => Method::Auto,
    };
    let settings = Settings { method, tolerance: settings.1, max_iterations: settings.2 };
    let outcome = watched(py, limits, |watch| Ok(pricing::optimize(&problem, &settings, watch)))?;
    if let Some(error) = raised.get() {
        return Err(error.clone_ref(py));
    }
    let Pricing { prices, probabilities, profit, status, iterations, residual } =
        outcome.map_err(|fault| explain(fault, name))?;
    let (prices, probabilities) = (prices.into_pyarray(py), probabilities.into_pyarray(py));
    Ok((prices, probabilities, profit, status.name(), iterations, residual))
}

/// Own-price elasticities, or with `rows` those products' cross-price elasticities, flattened.
#[pyfunction]
fn elasticities<'py>(
    parts: Vec<Part<'py>>,
    reference_prices: Floats<'py>,
    prices: Floats<'py>,
    rows: Option<PyReadonlyArray1<'py, i64>>,
    name: &Bound<'py, PyAny>,
    limits: Limits,
) -> PyResult<Array<'py>> {
    let (segments, reference) = (segments(&parts)?, reference_prices.as_slice()?);
    let (prices, rows) = (prices.as_slice()?, rows.as_ref().map(|r| r.as_slice()).transpose()?);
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
    module.add_function(wrap_pyfunction!(elasticities, module)?)
}
