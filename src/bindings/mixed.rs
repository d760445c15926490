//! Bindings for `crate::estimation::mixed`.

use numpy::{IntoPyArray, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, watched};
use crate::estimation::mixed::{Panel, Tastes, simulate};

#[derive(FromPyObject)]
struct GivenPanel<'py> {
    persons: Ints<'py>,
    starts: Ints<'py>,
    features: Floats<'py>,
    customers: Floats<'py>,
    chosen: Floats<'py>,
    sizes: Floats<'py>,
    squares: Floats<'py>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenTastes<'py> {
    targets: Ints<'py>,
    sources: Ints<'py>,
    signs: Floats<'py>,
    numbers: PyReadonlyArray3<'py, f64>,
    draws: usize,
}

/// Matrices are flat.
#[derive(IntoPyObject)]
struct Simulated<'py> {
    value: f64,
    gradient: Array<'py, f64>,
    information: Array<'py, f64>,
    spread: Array<'py, f64>,
    means: Array<'py, f64>,
}

#[pyfunction]
fn mixed_logit<'py>(
    panel: GivenPanel<'py>,
    tastes: GivenTastes<'py>,
    parameters: Floats<'py>,
) -> PyResult<Simulated<'py>> {
    let (py, parameters, shape) = (parameters.py(), parameters.as_slice()?, tastes.numbers.shape());
    let panel = Panel {
        persons: panel.persons.as_slice()?,
        starts: panel.starts.as_slice()?,
        features: panel.features.as_slice()?,
        customers: panel.customers.as_slice()?,
        chosen: panel.chosen.as_slice()?,
        sizes: panel.sizes.as_slice()?,
        squares: panel.squares.as_slice()?,
    };
    let tastes = Tastes {
        targets: tastes.targets.as_slice()?,
        sources: tastes.sources.as_slice()?,
        signs: tastes.signs.as_slice()?,
        numbers: tastes.numbers.as_slice()?,
        shape: [shape[0], shape[1], shape[2]],
        draws: tastes.draws,
    };
    let found = watched(py, (None, None), |watch| simulate(&panel, &tastes, parameters, watch))?;
    let [gradient, information, spread, means] =
        [found.gradient, found.information, found.spread, found.means].map(|x| x.into_pyarray(py));
    Ok(Simulated { value: found.value, gradient, information, spread, means })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(mixed_logit, module)?)
}
