//! Bindings for `crate::assortment`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::boundary::{Limits, watched};
use super::models::Model;
use crate::assortment::enumerate;
use crate::assortment::frontier::{Frontier, Span};
use crate::assortment::logit::{greedy, synthesis};
use crate::error::Error;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Returns the mask, its revenue, an upper bound and the method used.
#[pyfunction]
fn best_set<'py>(
    py: Python<'py>,
    model: &Model,
    revenues: PyReadonlyArray1<'py, f64>,
    method: &str,
    limits: Limits,
) -> PyResult<(Array<'py, bool>, f64, f64, &'static str)> {
    let (model, revenues) = (&*model.0, revenues.as_slice()?);
    let best = watched(py, limits, |watch| match (method, model.downcast()) {
        ("auto" | "approximate", _) => model.best_set(revenues, watch),
        ("enumerate", _) => enumerate::best_set(model, revenues, watch),
        ("greedy", Some(tree)) => greedy::best_set(tree, revenues, watch),
        ("synthesis", Some(tree)) => synthesis::best_set(tree, revenues, watch),
        _ => Err(Error::Input(format!("method '{method}' needs an MNL or a NestedLogit model"))),
    })?;
    Ok((best.offered.into_pyarray(py), best.revenue, best.upper_bound, best.method))
}

/// A frontier's breakpoints, revenues, purchase chances, spans (three numbers each) and slack.
type FrontierParts<'py> = (Array<'py, f64>, Array<'py, f64>, Array<'py, f64>, Array<'py, u32>, f64);

#[pyfunction]
fn frontier<'py>(
    py: Python<'py>,
    model: &Model,
    revenues: PyReadonlyArray1<'py, f64>,
    limits: Limits,
) -> PyResult<FrontierParts<'py>> {
    let revenues = revenues.as_slice()?;
    let Frontier { breakpoints, revenue, purchase, spans, slack } =
        watched(py, limits, |watch| model.0.frontier(revenues, watch))?;
    let spans = spans.iter().flat_map(|&Span { product, from, until }| [product, from, until]);
    Ok((
        breakpoints.into_pyarray(py),
        revenue.into_pyarray(py),
        purchase.into_pyarray(py),
        PyArray1::from_iter(py, spans),
        slack,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_set, module)?)?;
    module.add_function(wrap_pyfunction!(frontier, module)?)
}
