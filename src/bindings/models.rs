//! Native models, and their constructors.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use super::boundary::{Ints, watched};
use crate::assortment::mixture::flattened;
use crate::assortment::solvable::{Mixture, Segment, Solvable};
use crate::base::weight::Weight;
use crate::models::buydown::BuyDown;
use crate::models::independent::Independent;
use crate::models::logit::LogitTree;
use crate::models::markov::MarkovChain;
use crate::models::markov::transitions::Transitions;
use crate::models::ranking::Ranking;

/// Any choice model, built once and shared by every problem.
#[pyclass(frozen, module = "offerset._core")]
pub struct Model(pub Arc<dyn Solvable>);

#[pymethods]
impl Model {
    fn probabilities<'py>(
        &self,
        py: Python<'py>,
        offered: PyReadonlyArray1<'py, bool>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let offered = offered.as_slice()?;
        let chances = watched(py, (None, None), |watch| self.0.probabilities(offered, watch))?;
        Ok(chances.into_pyarray(py))
    }
}

/// `weights` and `no_purchase` are natural logarithms if `logarithmic` is set.
#[pyfunction]
fn logit_tree(
    py: Python<'_>,
    weights: PyReadonlyArray1<'_, f64>,
    no_purchase: f64,
    logarithmic: bool,
    parents: PyReadonlyArray1<'_, i64>,
    dissimilarity: PyReadonlyArray1<'_, f64>,
    nest_no_purchase: PyReadonlyArray1<'_, f64>,
) -> PyResult<Model> {
    let weight = if logarithmic { Weight::from_ln } else { Weight::new };
    let (weights, parents) = (weights.as_slice()?, parents.as_slice()?);
    let (dissimilarity, inside) = (dissimilarity.as_slice()?, nest_no_purchase.as_slice()?);
    let tree = py.detach(|| {
        LogitTree::new(
            |at| weight(weights[at]),
            parents,
            dissimilarity,
            weight(no_purchase),
            inside,
        )
    })?;
    Ok(Model(Arc::new(tree)))
}

/// `chances` is a square table by rows, or the entries of a compressed-row matrix if `sparse` gives
/// the starts of its rows and their columns.
#[pyfunction]
fn markov_chain(
    py: Python<'_>,
    first_choice: PyReadonlyArray1<'_, f64>,
    chances: PyReadonlyArray1<'_, f64>,
    sparse: Option<(PyReadonlyArray1<'_, i64>, PyReadonlyArray1<'_, i64>)>,
) -> PyResult<Model> {
    let (first_choice, chances) = (first_choice.to_vec()?, chances.to_vec()?);
    let transitions = match sparse {
        None => Transitions::dense(first_choice.len(), chances),
        Some((starts, targets)) => {
            let starts = starts.as_slice()?.iter().map(|&start| start as usize).collect();
            Transitions::sparse(starts, positions(targets.as_slice()?), chances)
        }
    };
    let chain =
        watched(py, (None, None), |watch| MarkovChain::new(first_choice, transitions, watch))?;
    Ok(Model(Arc::new(chain)))
}

#[pyfunction]
fn buy_down(
    weights: PyReadonlyArray1<'_, f64>,
    lowest_weights: PyReadonlyArray1<'_, f64>,
    groups: PyReadonlyArray1<'_, i64>,
    prices: PyReadonlyArray1<'_, f64>,
    no_purchase: Vec<(f64, f64)>,
) -> PyResult<Model> {
    let (weights, lowest) = (weights.to_vec()?, lowest_weights.to_vec()?);
    Ok(Model(Arc::new(BuyDown::new(
        weights,
        lowest,
        groups.as_slice()?,
        prices.as_slice()?,
        no_purchase,
    ))))
}

#[pyfunction]
fn independent_demand(chances: PyReadonlyArray1<'_, f64>) -> PyResult<Model> {
    Ok(Model(Arc::new(Independent(chances.to_vec()?))))
}

/// List `k` is `ranked[starts[k]..starts[k + 1]]`.
#[pyfunction]
fn ranked_lists(
    products: usize,
    ranked: PyReadonlyArray1<'_, i64>,
    starts: PyReadonlyArray1<'_, i64>,
    shares: PyReadonlyArray1<'_, f64>,
) -> PyResult<Model> {
    let ranked = ranked.as_slice()?;
    let lists = starts.as_slice()?.windows(2).zip(shares.as_slice()?).map(|(span, &share)| {
        let columns = positions(&ranked[span[0] as usize..span[1] as usize]);
        Segment::new(Arc::new(Ranking(columns.len())), share, columns)
    });
    Ok(Model(Arc::new(Mixture::new(products, lists.collect()))))
}

/// A model, its share of customers, and the position of each of its products.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Part<'py> {
    model: Bound<'py, Model>,
    share: f64,
    columns: Ints<'py>,
}

impl Part<'_> {
    pub fn segment(&self) -> PyResult<Segment> {
        Ok(Segment::new(
            self.model.get().0.clone(),
            self.share,
            positions(self.columns.as_slice()?),
        ))
    }
}

#[pyfunction]
fn mixture(products: usize, segments: Vec<Part<'_>>) -> PyResult<Model> {
    let segments = segments.iter().map(Part::segment).collect::<PyResult<_>>()?;
    Ok(Model(Arc::new(flattened(products, segments))))
}

fn positions(values: &[i64]) -> Vec<u32> {
    values.iter().map(|&value| value as u32).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()?;
    module.add_function(wrap_pyfunction!(logit_tree, module)?)?;
    module.add_function(wrap_pyfunction!(markov_chain, module)?)?;
    module.add_function(wrap_pyfunction!(buy_down, module)?)?;
    module.add_function(wrap_pyfunction!(independent_demand, module)?)?;
    module.add_function(wrap_pyfunction!(ranked_lists, module)?)?;
    module.add_function(wrap_pyfunction!(mixture, module)?)
}
