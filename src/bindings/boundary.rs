//! What every binding shares: errors, array checks and running without the GIL.

use std::sync::OnceLock;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArrayDyn};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::vector;
use crate::base::watch::{Report, Watch};

mod raised {
    pyo3::import_exception!(offerset._base.errors, InputError);
    pyo3::import_exception!(offerset._base.errors, InfeasibleError);
    pyo3::import_exception!(offerset._base.errors, TimeLimitError);
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::Input(_) => raised::InputError::new_err(message),
            Error::Infeasible(_) => raised::InfeasibleError::new_err(message),
            Error::TimeLimit => raised::TimeLimitError::new_err(message),
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        }
    }
}

/// An array that Python receives.
pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Arrays that Python gives.
pub type Floats<'py> = PyReadonlyArray1<'py, f64>;
pub type Ints<'py> = PyReadonlyArray1<'py, i64>;
pub type Mask<'py> = PyReadonlyArray1<'py, bool>;

pub fn optional<'a, T: numpy::Element>(
    array: &'a Option<PyReadonlyArray1<'_, T>>,
) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

pub fn slices<'a>(arrays: &'a [Floats<'_>]) -> PyResult<Vec<&'a [f64]>> {
    arrays.iter().map(|array| Ok(array.as_slice()?)).collect()
}

/// The seconds left and the progress callback, as `Clock.limits()` gives them.
pub type Limits = (Option<f64>, Option<Py<PyAny>>);

/// Runs `work` without the GIL. Ctrl-C, or an exception in the callback, is raised in its place.
pub fn watched<T: Send>(
    py: Python<'_>,
    (seconds, progress): Limits,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
) -> PyResult<T> {
    let raised = OnceLock::new();
    let listener = |Report { fraction, value, bound }| {
        let heard = Python::attach(|py| {
            py.check_signals()?;
            progress.iter().try_for_each(|call| call.call1(py, (fraction, value, bound)).map(drop))
        });
        heard.map_err(|error| raised.set(error)).is_ok()
    };
    let outcome = py.detach(|| work(&Watch::new(seconds, Some(&listener))));
    match raised.into_inner() {
        Some(error) => Err(error),
        None => Ok(outcome?),
    }
}

/// The flat position of the first value that is NaN or outside `[low, high]`.
#[pyfunction]
pub fn first_outside(
    values: PyReadonlyArrayDyn<'_, f64>,
    low: f64,
    high: f64,
) -> PyResult<Option<usize>> {
    Ok(vector::first_outside(values.as_slice()?, low, high))
}

/// Whether `values` can be used as it is: a plain array of `length` doubles within `[low, high]`.
#[pyfunction]
pub fn is_ready(values: &Bound<'_, PyAny>, length: usize, low: f64, high: f64) -> bool {
    let array =
        values.cast_exact::<PyArray1<f64>>().ok().and_then(|array| array.try_readonly().ok());
    let within =
        |all: &[f64]| all.len() == length && vector::first_outside(all, low, high).is_none();
    array.is_some_and(|array| array.as_slice().is_ok_and(within))
}
