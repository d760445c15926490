//! Bindings for `crate::likelihood`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::boundary::watched;
use crate::likelihood::cases::{Cases, OwnTerm, Tree};
use crate::likelihood::scores::Wanted;
use crate::likelihood::{arrange, choices, logit, markov};

type Floats<'py> = PyReadonlyArray1<'py, f64>;
type Ints<'py> = PyReadonlyArray1<'py, i64>;
type NewFloats<'py> = Bound<'py, PyArray1<f64>>;
type NewInts<'py> = Bound<'py, PyArray1<i64>>;
/// Homes, parents and scales.
type TreeArrays<'py> = (Ints<'py>, Ints<'py>, Floats<'py>);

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

fn optional<'a, T: numpy::Element>(
    array: &'a Option<PyReadonlyArray1<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

fn slices<'a>(arrays: &'a [Floats<'_>]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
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
    let Some((homes, parents, scales)) = arrays else { return Ok(Tree::FLAT) };
    Ok(Tree { homes: homes.as_slice()?, parents: parents.as_slice()?, scales: scales.as_slice()? })
}

/// The log-likelihood, gradient, information and scores (`"spread"`, `"each"` or none), flat.
#[pyfunction]
fn logit_derivatives<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    parameters: Floats<'py>,
    tree: Option<TreeArrays<'py>>,
    scores: Option<&str>,
) -> PyResult<(f64, NewFloats<'py>, NewFloats<'py>, NewFloats<'py>)> {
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
    Ok((found.value, gradient, information, scores))
}

/// The log-probability of each row, followed by that of buying nothing in each case.
#[pyfunction]
fn logit_log_probabilities<'py>(
    py: Python<'py>,
    cases: CaseArrays<'py>,
    parameters: Floats<'py>,
    tree: Option<TreeArrays<'py>>,
) -> PyResult<NewFloats<'py>> {
    let (cases, parameters) = (cases.view()?, parameters.as_slice()?);
    let tree = view_tree(&tree)?;
    let logs = watched(py, (None, None), |watch| {
        choices::log_probabilities(&cases, &tree, parameters, watch)
    })?;
    Ok(logs.into_pyarray(py))
}

/// The log-likelihood of a chain, its flat gradient, and each outcome's probability.
#[pyfunction]
fn markov_expectation<'py>(
    py: Python<'py>,
    closed: (Ints<'py>, Ints<'py>),
    outcomes: (Ints<'py>, Ints<'py>, Floats<'py>),
    chain: PyReadonlyArray2<'py, f64>,
) -> PyResult<(f64, NewFloats<'py>, NewFloats<'py>)> {
    let sets = markov::OfferSets {
        closed_starts: closed.0.as_slice()?,
        closed: closed.1.as_slice()?,
        outcome_starts: outcomes.0.as_slice()?,
        outcomes: outcomes.1.as_slice()?,
        counts: outcomes.2.as_slice()?,
    };
    let (states, chain) = (chain.shape()[0], chain.as_slice()?);
    let (value, gradient, probabilities) =
        watched(py, (None, None), |watch| markov::expectation(&sets, chain, states, watch))?;
    Ok((value, gradient.into_pyarray(py), probabilities.into_pyarray(py)))
}

/// Each group's first position, and the rows in order of their groups if they are not so already.
#[pyfunction]
fn group_rows<'py>(
    py: Python<'py>,
    codes: Ints<'py>,
    groups: usize,
) -> PyResult<(NewInts<'py>, Option<NewInts<'py>>)> {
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
) -> PyResult<(NewFloats<'py>, Option<usize>)> {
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
) -> PyResult<(NewFloats<'py>, NewFloats<'py>)> {
    let Cases { starts, products, counts, weights, .. } = cases.view()?;
    let sizes = (customers.as_slice()?, weights);
    let (offered, chosen) =
        py.detach(|| arrange::product_totals(starts, products, counts, sizes, product_count));
    Ok((offered.into_pyarray(py), chosen.into_pyarray(py)))
}

/// The targets of the cases and of the rows, then the merged cases' starts and original rows.
#[pyfunction]
fn merge_cases<'py>(
    py: Python<'py>,
    starts: Ints<'py>,
    products: Ints<'py>,
    columns: Vec<Floats<'py>>,
    weights: Option<Floats<'py>>,
) -> PyResult<[NewInts<'py>; 4]> {
    let (starts, products) = (starts.as_slice()?, products.as_slice()?);
    let (columns, weights) = (slices(&columns)?, optional(&weights)?);
    let merged = py.detach(|| arrange::merge(starts, products, &columns, weights));
    let arrays = [merged.case_targets, merged.row_targets, merged.starts, merged.rows];
    Ok(arrays.map(|values| values.into_pyarray(py)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(logit_derivatives, module)?)?;
    module.add_function(wrap_pyfunction!(logit_log_probabilities, module)?)?;
    module.add_function(wrap_pyfunction!(markov_expectation, module)?)?;
    module.add_function(wrap_pyfunction!(group_rows, module)?)?;
    module.add_function(wrap_pyfunction!(case_totals, module)?)?;
    module.add_function(wrap_pyfunction!(product_totals, module)?)?;
    module.add_function(wrap_pyfunction!(merge_cases, module)?)
}
