//! Bindings for `crate::estimation`.

use numpy::{IntoPyArray, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, optional, slices, watched};
use crate::estimation::cases::{Cases, OwnTerm, Tree};
use crate::estimation::scores::Wanted;
use crate::estimation::{arrange, choices, gradient, logit, markov};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct TreeArrays<'py> {
    homes: Ints<'py>,
    parents: Ints<'py>,
    scales: Floats<'py>,
}

#[derive(FromPyObject)]
struct CaseArrays<'py> {
    starts: Ints<'py>,
    products: Ints<'py>,
    counts: Floats<'py>,
    no_purchases: Option<Floats<'py>>,
    weights: Option<Floats<'py>>,
    persons: Option<Ints<'py>>,
    features: Vec<Floats<'py>>,
    own_terms: Vec<(Option<Floats<'py>>, Ints<'py>)>,
    own_count: usize,
}

impl CaseArrays<'_> {
    fn view(&self) -> PyResult<Cases<'_>> {
        let own_terms = self.own_terms.iter().map(|(values, slots)| {
            Ok(OwnTerm { values: optional(values)?, slots: slots.as_slice()? })
        });
        Ok(Cases {
            starts: self.starts.as_slice()?,
            products: self.products.as_slice()?,
            counts: self.counts.as_slice()?,
            no_purchases: optional(&self.no_purchases)?,
            weights: optional(&self.weights)?,
            persons: optional(&self.persons)?,
            features: slices(&self.features)?,
            own_terms: own_terms.collect::<PyResult<_>>()?,
            own_count: self.own_count,
        })
    }
}

fn view_tree<'a>(arrays: &'a Option<TreeArrays<'_>>) -> PyResult<Tree<'a>> {
    let Some(TreeArrays { homes, parents, scales }) = arrays else { return Ok(Tree::FLAT) };
    Ok(Tree { homes: homes.as_slice()?, parents: parents.as_slice()?, scales: scales.as_slice()? })
}

/// Matrices are flat.
#[derive(IntoPyObject)]
struct Derivatives<'py> {
    value: f64,
    gradient: Array<'py, f64>,
    information: Array<'py, f64>,
    scores: Array<'py, f64>,
}

/// `scores` is `"spread"`, `"each"` or none.
#[pyfunction]
fn logit_derivatives<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    parameters: Floats<'py>,
    tree: Option<TreeArrays<'py>>,
    scores: Option<&str>,
) -> PyResult<Derivatives<'py>> {
    let (cases, parameters) = (cases.view()?, parameters.as_slice()?);
    let tree = view_tree(&tree)?;
    let wanted = match scores {
        None => Wanted::Nothing,
        Some("each") => Wanted::Each,
        Some(_) => Wanted::Spread,
    };
    let found = watched(py, (None, None), |watch| {
        logit::derivatives(&cases, &tree, parameters, wanted, watch)
    })?;
    let scores = if wanted == Wanted::Each { found.scores.each } else { found.scores.spread };
    let [gradient, information, scores] =
        [found.gradient, found.information, scores].map(|values| values.into_pyarray(py));
    Ok(Derivatives { value: found.value, gradient, information, scores })
}

#[derive(IntoPyObject)]
struct Gradient<'py> {
    value: f64,
    gradient: Array<'py, f64>,
    diagonal: Array<'py, f64>,
}

#[pyfunction]
fn logit_gradient<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    parameters: Floats<'py>,
    tree: Option<TreeArrays<'py>>,
    diagonal: bool,
) -> PyResult<Gradient<'py>> {
    let (cases, parameters, tree) = (cases.view()?, parameters.as_slice()?, view_tree(&tree)?);
    let found = watched(py, (None, None), |watch| {
        gradient::gradient(&cases, &tree, parameters, diagonal, watch)
    })?;
    let [gradient, diagonal] = [found.gradient, found.diagonal].map(|x| x.into_pyarray(py));
    Ok(Gradient { value: found.value, gradient, diagonal })
}

/// The log-probability of each row, followed by that of buying nothing in each case.
#[pyfunction]
fn logit_log_probabilities<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    parameters: Floats<'py>,
    tree: Option<TreeArrays<'py>>,
) -> PyResult<Array<'py, f64>> {
    let (cases, parameters) = (cases.view()?, parameters.as_slice()?);
    let tree = view_tree(&tree)?;
    let logs = watched(py, (None, None), |watch| {
        choices::log_probabilities(&cases, &tree, parameters, watch)
    })?;
    Ok(logs.into_pyarray(py))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct OfferSets<'py> {
    closed_starts: Ints<'py>,
    closed: Ints<'py>,
    outcome_starts: Ints<'py>,
    outcomes: Ints<'py>,
    counts: Floats<'py>,
}

/// The log-likelihood of a chain, its flat gradient, and each outcome's probability.
#[derive(IntoPyObject)]
struct Expectation<'py> {
    value: f64,
    gradient: Array<'py, f64>,
    probabilities: Array<'py, f64>,
}

#[pyfunction]
fn markov_expectation<'py>(
    py: Python<'py>,
    sets: OfferSets<'py>,
    chain: PyReadonlyArray2<'py, f64>,
) -> PyResult<Expectation<'py>> {
    let sets = markov::OfferSets {
        closed_starts: sets.closed_starts.as_slice()?,
        closed: sets.closed.as_slice()?,
        outcome_starts: sets.outcome_starts.as_slice()?,
        outcomes: sets.outcomes.as_slice()?,
        counts: sets.counts.as_slice()?,
    };
    let (states, chain) = (chain.shape()[0], chain.as_slice()?);
    let (value, gradient, probabilities) =
        watched(py, (None, None), |watch| markov::expectation(&sets, chain, states, watch))?;
    Ok(Expectation {
        value,
        gradient: gradient.into_pyarray(py),
        probabilities: probabilities.into_pyarray(py),
    })
}

/// Each group's first position, and the rows in order of their groups if they are not so already.
#[pyfunction]
fn group_rows<'py>(
    py: Python<'py>,
    codes: Ints<'py>,
    groups: usize,
) -> PyResult<(Array<'py, i64>, Option<Array<'py, i64>>)> {
    let codes = codes.as_slice()?;
    let (starts, order) = py.detach(|| arrange::group(codes, groups));
    Ok((starts.into_pyarray(py), order.map(|order| order.into_pyarray(py))))
}

/// Each case's total count, and the first row that repeats a product of its case.
#[pyfunction]
fn case_totals<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    product_count: usize,
) -> PyResult<(Array<'py, f64>, Option<usize>)> {
    let Cases { starts, products, counts, .. } = cases.view()?;
    let (totals, repeated) =
        py.detach(|| arrange::case_totals(starts, products, counts, product_count));
    Ok((totals.into_pyarray(py), repeated))
}

/// For each product, the weighted customers who were offered it and those who chose it.
#[pyfunction]
fn product_totals<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    customers: Floats<'py>,
    product_count: usize,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
    let Cases { starts, products, counts, weights, .. } = cases.view()?;
    let sizes = (customers.as_slice()?, weights);
    let (offered, chosen) =
        py.detach(|| arrange::product_totals(starts, products, counts, sizes, product_count));
    Ok((offered.into_pyarray(py), chosen.into_pyarray(py)))
}

/// Where each case and each row went, and the merged cases' starts and original rows.
#[derive(IntoPyObject)]
struct Merged<'py> {
    case_targets: Array<'py, i64>,
    row_targets: Array<'py, i64>,
    starts: Array<'py, i64>,
    rows: Array<'py, i64>,
}

#[pyfunction]
fn merge_cases<'py>(
    py: Python<'py>,
    starts: Ints<'py>,
    products: Ints<'py>,
    columns: Vec<Floats<'py>>,
    weights: Option<Floats<'py>>,
) -> PyResult<Merged<'py>> {
    let (starts, products) = (starts.as_slice()?, products.as_slice()?);
    let (columns, weights) = (slices(&columns)?, optional(&weights)?);
    let merged = py.detach(|| arrange::merge(starts, products, &columns, weights));
    let arrays = [merged.case_targets, merged.row_targets, merged.starts, merged.rows];
    let [case_targets, row_targets, starts, rows] = arrays.map(|values| values.into_pyarray(py));
    Ok(Merged { case_targets, row_targets, starts, rows })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(logit_derivatives, module)?)?;
    module.add_function(wrap_pyfunction!(logit_gradient, module)?)?;
    module.add_function(wrap_pyfunction!(logit_log_probabilities, module)?)?;
    module.add_function(wrap_pyfunction!(markov_expectation, module)?)?;
    module.add_function(wrap_pyfunction!(group_rows, module)?)?;
    module.add_function(wrap_pyfunction!(case_totals, module)?)?;
    module.add_function(wrap_pyfunction!(product_totals, module)?)?;
    module.add_function(wrap_pyfunction!(merge_cases, module)?)
}
