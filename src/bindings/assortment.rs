//! Bindings for `crate::assortment`.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Limits, watched};
use super::models::Model;
use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::frontier::{Frontier, Span};
use crate::assortment::logit::{greedy, synthesis};
use crate::assortment::rules::{Limit, Rules, State};
use crate::assortment::{enumerate, mixture, revenue};
use crate::base::error::Error;
use crate::models::logit::LogitTree;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct GivenLimit<'py> {
    rows: Option<PyReadonlyArray1<'py, u32>>,
    sizes: Option<Floats<'py>>,
    holds: Vec<f64>,
}

/// Each product's state (-1 out, 0 free, 1 in), and the limits.
pub type RuleParts<'py> = (Option<PyReadonlyArray1<'py, i8>>, Vec<GivenLimit<'py>>);

pub fn rules_of(parts: Option<RuleParts<'_>>, products: usize) -> PyResult<Rules> {
    let mut rules = Rules::default();
    let Some((states, limits)) = parts else { return Ok(rules) };
    if let Some(states) = states {
        let state = |&code: &i8| [State::Out, State::Free, State::In][(code.signum() + 1) as usize];
        rules.states = states.as_slice()?.iter().map(state).collect();
    }
    for GivenLimit { rows, sizes, holds } in limits {
        let (rows, sizes) = (rows.map(|rows| rows.to_vec()), sizes.map(|sizes| sizes.to_vec()));
        rules.limits.push(Limit { rows: rows.transpose()?, sizes: sizes.transpose()?, holds });
    }
    Ok(rules.simplified(products))
}

#[derive(IntoPyObject)]
struct BestSet<'py> {
    offered: Array<'py, bool>,
    revenue: f64,
    upper_bound: f64,
    method: &'static str,
}

#[pyfunction]
fn best_set<'py>(
    py: Python<'py>,
    model: &Model,
    revenues: PyReadonlyArray1<'py, f64>,
    rules: Option<RuleParts<'py>>,
    method: &str,
    limits: Limits,
) -> PyResult<BestSet<'py>> {
    let (model, revenues) = (&*model.0, revenues.as_slice()?);
    let constrained = rules.is_some();
    let rules = rules_of(rules, revenues.len())?;
    let tree = model.downcast::<LogitTree>().filter(|tree| tree.is_standard() && !constrained);
    let best = watched(py, limits, |watch| match (method, tree) {
        ("auto", _) => model.best_set(revenues, &rules, Effort::FULL, watch),
        ("approximate", _) => model.best_set(revenues, &rules, Effort::QUICK, watch),
        ("enumerate", _) => enumerate::best_set(model, revenues, &rules, watch),
        ("greedy", Some(tree)) => greedy::best_set(tree, revenues, watch),
        ("synthesis", Some(tree)) => synthesis::best_set(tree, revenues, watch),
        _ => Err(Error::Input(format!(
            "method '{method}' needs an MNL or a NestedLogit with no constraints, no dissimilarity \
             above 1 and no no-purchase weights inside nests; use method 'auto'"
        ))),
    })?;
    let Assortment { offered, revenue, upper_bound, method } = best;
    Ok(BestSet { offered: offered.into_pyarray(py), revenue, upper_bound, method })
}

#[pyfunction]
fn revenue_bound<'py>(
    py: Python<'py>,
    model: &Model,
    revenues: PyReadonlyArray1<'py, f64>,
    rules: Option<RuleParts<'py>>,
    method: &str,
    limits: Limits,
) -> PyResult<f64> {
    let (model, revenues) = (&*model.0, revenues.as_slice()?);
    let rules = rules_of(rules, revenues.len())?;
    watched(py, limits, |watch| match method {
        "segments" => mixture::segment_bound(model, revenues, &rules, watch),
        "penalty" => revenue::penalty_bound(model, revenues, &rules, watch),
        _ => match model.best_set(revenues, &rules, Effort::QUICK, watch)? {
            quick if Effort::QUICK.is_content(&quick) => Ok(quick.upper_bound),
            quick => {
                Ok(revenue::penalty_bound(model, revenues, &rules, watch)?.min(quick.upper_bound))
            }
        },
    })
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct FrontierParts<F, U> {
    breakpoints: F,
    revenue: F,
    purchase: F,
    /// Three numbers each.
    spans: U,
    slack: f64,
}

pub type GivenFrontier<'py> = FrontierParts<Floats<'py>, PyReadonlyArray1<'py, u32>>;

pub fn frontier_of(given: GivenFrontier<'_>) -> PyResult<Frontier> {
    let FrontierParts { breakpoints, revenue, purchase, spans, slack } = given;
    let span = |&[product, from, until]: &[u32; 3]| Span { product, from, until };
    Ok(Frontier {
        breakpoints: breakpoints.to_vec()?,
        revenue: revenue.to_vec()?,
        purchase: purchase.to_vec()?,
        spans: spans.as_slice()?.as_chunks().0.iter().map(span).collect(),
        slack,
    })
}

#[pyfunction]
fn frontier<'py>(
    py: Python<'py>,
    model: &Model,
    revenues: PyReadonlyArray1<'py, f64>,
    limits: Limits,
) -> PyResult<FrontierParts<Array<'py, f64>, Array<'py, u32>>> {
    let revenues = revenues.as_slice()?;
    let Frontier { breakpoints, revenue, purchase, spans, slack } =
        watched(py, limits, |watch| model.0.frontier(revenues, watch))?;
    let spans = spans.iter().flat_map(|&Span { product, from, until }| [product, from, until]);
    Ok(FrontierParts {
        breakpoints: breakpoints.into_pyarray(py),
        revenue: revenue.into_pyarray(py),
        purchase: purchase.into_pyarray(py),
        spans: PyArray1::from_iter(py, spans),
        slack,
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_set, module)?)?;
    module.add_function(wrap_pyfunction!(revenue_bound, module)?)?;
    module.add_function(wrap_pyfunction!(frontier, module)?)
}
