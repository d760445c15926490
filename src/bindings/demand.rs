//! Bindings for `crate::estimation::demand`. Python allocates the large answers.

use numpy::{
    IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Mask, optional};
use crate::estimation::demand::choices::{self, Outcome};
use crate::estimation::demand::codes;
use crate::estimation::demand::design::{Design, Term};
use crate::estimation::demand::markets::Markets;
use crate::estimation::demand::weights::{Logit, Weights};

type Codes<'py> = PyReadonlyArray1<'py, i32>;
type Room<'py> = PyReadwriteArray1<'py, f64>;

#[derive(FromPyObject)]
struct GivenTerm<'py> {
    codes: Option<Codes<'py>>,
    values: Option<Floats<'py>>,
    size: usize,
}

#[derive(FromPyObject)]
struct GivenDesign<'py> {
    starts: Ints<'py>,
    terms: Vec<GivenTerm<'py>>,
}

impl GivenDesign<'_> {
    fn view(&self) -> PyResult<Design<'_>> {
        let terms = self.terms.iter().map(|GivenTerm { codes, values, size }| {
            Ok(Term { codes: optional(codes)?, values: optional(values)?, size: *size })
        });
        let markets = Markets { starts: self.starts.as_slice()? };
        Ok(Design { markets, terms: terms.collect::<PyResult<_>>()? })
    }
}

#[derive(FromPyObject)]
struct GivenLogit<'py> {
    sizes: Floats<'py>,
    nests: Option<Codes<'py>>,
    dissimilarity: f64,
}

impl GivenLogit<'_> {
    fn view(&self) -> PyResult<Logit<'_>> {
        let (sizes, nests) = (self.sizes.as_slice()?, optional(&self.nests)?);
        Ok(Logit { sizes, nests, dissimilarity: self.dissimilarity })
    }
}

/// Runs `$call` without the GIL, with `$width` as the constant 1, 4 or 8 that `$lanes` equals.
macro_rules! in_lanes {
    ($py:expr, $lanes:expr, |$width:ident| $call:expr) => {
        $py.detach(|| match $lanes {
            1 => in_lanes!(@ $width = 1, $call),
            4 => in_lanes!(@ $width = 4, $call),
            _ => in_lanes!(@ $width = 8, $call),
        })
    };
    (@ $width:ident = $lanes:literal, $call:expr) => {{
        const $width: usize = $lanes;
        $call
    }};
}

#[pyfunction]
fn design_values(
    design: GivenDesign<'_>,
    parameters: Floats<'_>,
    mut out: Room<'_>,
) -> PyResult<()> {
    let (py, design, parameters) = (out.py(), design.view()?, parameters.as_slice()?);
    let out = out.as_slice_mut()?;
    py.detach(|| design.write_values(parameters, out));
    Ok(())
}

#[pyfunction]
fn design_totals(
    design: GivenDesign<'_>,
    by_row: Option<Floats<'_>>,
    squared: bool,
    mut out: Room<'_>,
) -> PyResult<()> {
    let (py, design, by_row, out) =
        (out.py(), design.view()?, optional(&by_row)?, out.as_slice_mut()?);
    py.detach(|| design.write_totals(by_row, squared, out));
    Ok(())
}

#[pyfunction]
fn design_curvature(
    design: GivenDesign<'_>,
    weights: Option<Floats<'_>>,
    logit: Option<GivenLogit<'_>>,
    directions: PyReadonlyArray2<'_, f64>,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let logit = logit.as_ref().map(GivenLogit::view).transpose()?;
    let (design, weights) = (design.view()?, Weights { rows: optional(&weights)?, logit });
    let (py, lanes) = (out.py(), out.shape()[1]);
    let (directions, out) = (directions.as_slice()?, out.as_slice_mut()?);
    in_lanes!(py, lanes, |B| {
        design.write_curvature::<B>(&weights, directions.as_chunks().0, out.as_chunks_mut().0)
    });
    Ok(())
}

#[pyfunction]
fn design_scores(
    design: GivenDesign<'_>,
    residuals: Floats<'_>,
    clusters: Option<Codes<'_>>,
    directions: PyReadonlyArray2<'_, f64>,
    mut out: PyReadwriteArray2<'_, f64>,
) -> PyResult<()> {
    let (design, residuals, clusters) =
        (design.view()?, residuals.as_slice()?, optional(&clusters)?);
    let (py, lanes) = (out.py(), out.shape()[1]);
    let (directions, out) = (directions.as_slice()?, out.as_slice_mut()?);
    in_lanes!(py, lanes, |B| {
        design.write_scores::<B>(
            directions.as_chunks().0,
            residuals,
            clusters,
            out.as_chunks_mut().0,
        )
    });
    Ok(())
}

/// Turns `means` from utilities into expected units, and returns the log-likelihood of `units`.
#[pyfunction]
#[pyo3(signature = (starts, logit, means, units=None, slopes=None, surprises=None))]
fn market_choices(
    starts: Ints<'_>,
    logit: GivenLogit<'_>,
    mut means: Room<'_>,
    units: Option<Floats<'_>>,
    mut slopes: Option<Room<'_>>,
    mut surprises: Option<Room<'_>>,
) -> PyResult<f64> {
    fn room<'a>(array: &'a mut Option<Room<'_>>) -> PyResult<&'a mut [f64]> {
        Ok(array.as_mut().map(|array| array.as_slice_mut()).transpose()?.unwrap_or_default())
    }
    let (markets, logit) = (Markets { starts: starts.as_slice()? }, logit.view()?);
    let (units, slopes, surprises) = (optional(&units)?, room(&mut slopes)?, room(&mut surprises)?);
    let outcome = Outcome { means: means.as_slice_mut()?, slopes, surprises };
    Ok(starts.py().detach(|| choices::choose(markets, logit, units, outcome)))
}

#[pyfunction]
fn code_ends<'py>(
    codes: Codes<'py>,
    count: usize,
    among: Option<Mask<'py>>,
) -> PyResult<(Array<'py, i64>, Array<'py, i64>)> {
    let (py, codes, among) = (codes.py(), codes.as_slice()?, optional(&among)?);
    let (first, last) = py.detach(|| codes::ends(codes, count, among));
    Ok((first.into_pyarray(py), last.into_pyarray(py)))
}

#[pyfunction]
fn code_sums<'py>(
    codes: Codes<'py>,
    count: usize,
    values: Option<Floats<'py>>,
) -> PyResult<Array<'py, f64>> {
    let (py, codes, values) = (codes.py(), codes.as_slice()?, optional(&values)?);
    Ok(py.detach(|| codes::sums(codes, count, values)).into_pyarray(py))
}

#[pyfunction]
fn code_ranges<'py>(
    codes: Codes<'py>,
    count: usize,
    values: Floats<'py>,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
    let (py, codes, values) = (codes.py(), codes.as_slice()?, values.as_slice()?);
    let (low, high) = py.detach(|| codes::ranges(codes, count, values));
    Ok((low.into_pyarray(py), high.into_pyarray(py)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(code_ends, module)?)?;
    module.add_function(wrap_pyfunction!(code_sums, module)?)?;
    module.add_function(wrap_pyfunction!(code_ranges, module)?)?;
    module.add_function(wrap_pyfunction!(design_values, module)?)?;
    module.add_function(wrap_pyfunction!(design_totals, module)?)?;
    module.add_function(wrap_pyfunction!(design_curvature, module)?)?;
    module.add_function(wrap_pyfunction!(design_scores, module)?)?;
    module.add_function(wrap_pyfunction!(market_choices, module)?)
}
