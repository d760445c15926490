//! Native models, and their constructors.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::assortment::Solvable;
use crate::models::logit::LogitTree;
use crate::models::weight::Weight;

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
        Ok(py.detach(|| self.0.probabilities(offered)).into_pyarray(py))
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

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()?;
    module.add_function(wrap_pyfunction!(logit_tree, module)?)
}
