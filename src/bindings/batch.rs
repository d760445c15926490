//! Bindings for `crate::batch`. Python allocates the columns of answers, and these fill them.

use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::boundary::{Array, Limits, watched};
use crate::batch::{
    self, Answers, Assortments, Catalog, Cells, Groups, Labels, Level, Numbers, Prices, Problem,
};

/// A name, and whole numbers, codes (if the flag is set) or offsets into the bytes.
#[derive(FromPyObject)]
struct GivenLabels<'py>(
    String,
    PyReadonlyArray1<'py, i64>,
    bool,
    Option<PyReadonlyArray1<'py, u8>>,
);

impl GivenLabels<'_> {
    fn view(&self) -> PyResult<Labels<'_>> {
        let numbers = self.1.as_slice()?;
        let cells = match &self.3 {
            Some(bytes) => Cells::Text { offsets: numbers, bytes: bytes.as_slice()? },
            None if self.2 => Cells::Codes(numbers),
            None => Cells::Whole(numbers),
        };
        Ok(Labels { name: &self.0, cells })
    }
}

/// The fields of `Numbers`.
#[derive(FromPyObject)]
struct GivenNumbers<'py>(String, PyReadonlyArray1<'py, f64>, f64, f64, Option<f64>);

impl GivenNumbers<'_> {
    fn view(&self) -> PyResult<Numbers<'_>> {
        let &Self(ref name, ref values, low, high, blank) = self;
        Ok(Numbers { name, values: values.as_slice()?, low, high, blank })
    }
}

#[derive(FromPyObject)]
struct GivenCatalog<'py> {
    by: Vec<GivenLabels<'py>>,
    products: GivenLabels<'py>,
    prices: GivenNumbers<'py>,
    costs: GivenNumbers<'py>,
    demand: GivenNumbers<'py>,
    largest_log_weight: Option<f64>,
    no_purchase: GivenNumbers<'py>,
    levels: Vec<(GivenLabels<'py>, GivenNumbers<'py>)>,
    unreadable: Option<PyReadonlyArray1<'py, bool>>,
}

impl GivenCatalog<'_> {
    fn view(&self) -> PyResult<Catalog<'_>> {
        let levels = self.levels.iter().map(|(nests, dissimilarity)| {
            Ok(Level { nests: nests.view()?, dissimilarity: dissimilarity.view()? })
        });
        Ok(Catalog {
            by: self.by.iter().map(GivenLabels::view).collect::<PyResult<_>>()?,
            products: self.products.view()?,
            prices: self.prices.view()?,
            costs: self.costs.view()?,
            demand: self.demand.view()?,
            largest_log_weight: self.largest_log_weight,
            no_purchase: self.no_purchase.view()?,
            levels: levels.collect::<PyResult<_>>()?,
            unreadable: self.unreadable.as_ref().map(|marks| marks.as_slice()).transpose()?,
        })
    }
}

/// The decisions and the probabilities.
type Room<'py, T> = (PyReadwriteArray1<'py, T>, PyReadwriteArray1<'py, f64>);

/// The groups' starts and order; their two totals and status; and the faults, each after its group.
type Solved<'py> = (
    (Array<'py, i64>, Option<Array<'py, i64>>),
    (Array<'py, f64>, Array<'py, f64>, Array<'py, i8>),
    Vec<(usize, String, String, usize, usize)>,
);

/// The time limit holds for each group.
fn solve<'py, P: Problem<Decision: Element>>(
    catalog: &GivenCatalog<'py>,
    problem: &P,
    (mut decisions, mut probabilities): Room<'py, P::Decision>,
    (seconds, progress): Limits,
) -> PyResult<Solved<'py>> {
    let (py, catalog) = (decisions.py(), catalog.view()?);
    let (decisions, probabilities) = (decisions.as_slice_mut()?, probabilities.as_slice_mut()?);
    let (groups, outcomes) = watched(py, (None, progress), |watch| {
        let groups = Groups::new(&catalog.by, decisions.len());
        let answers = Answers { decisions, probabilities };
        let outcomes = batch::solve((&catalog, &groups), problem, answers, seconds, watch)?;
        Ok((groups, outcomes))
    })?;
    let rows = |rows: Vec<usize>| PyArray1::from_iter(py, rows.into_iter().map(|row| row as i64));
    let totals = || outcomes.iter().map(|outcome| outcome.as_ref().ok());
    let totals = (
        PyArray1::from_iter(py, totals().map(|totals| totals.map_or(f64::NAN, |t| t.value))),
        PyArray1::from_iter(py, totals().map(|totals| totals.map_or(f64::NAN, |t| t.beside))),
        PyArray1::from_iter(py, totals().map(|t| t.and_then(|t| t.status).map_or(0, |s| s as i8))),
    );
    let faults = outcomes.into_iter().enumerate().filter_map(|(group, outcome)| {
        outcome.err().map(|fault| (group, fault.text, fault.column, fault.row, fault.other))
    });
    Ok(((rows(groups.starts), groups.order.map(rows)), totals, faults.collect()))
}

#[pyfunction]
fn batch_assortments<'py>(
    catalog: GivenCatalog<'py>,
    max_products: Option<GivenNumbers<'py>>,
    space: Option<(GivenNumbers<'py>, GivenNumbers<'py>)>,
    room: Room<'py, bool>,
    limits: Limits,
) -> PyResult<Solved<'py>> {
    let problem = Assortments {
        max_products: max_products.as_ref().map(GivenNumbers::view).transpose()?,
        space: match &space {
            Some((sizes, limit)) => Some((sizes.view()?, limit.view()?)),
            None => None,
        },
    };
    solve(&catalog, &problem, room, limits)
}

#[pyfunction]
fn batch_prices<'py>(
    catalog: GivenCatalog<'py>,
    sensitivity: GivenNumbers<'py>,
    bounds: (GivenNumbers<'py>, GivenNumbers<'py>),
    room: Room<'py, f64>,
    limits: Limits,
) -> PyResult<Solved<'py>> {
    let (lower, upper) = (bounds.0.view()?, bounds.1.view()?);
    solve(&catalog, &Prices { sensitivity: sensitivity.view()?, lower, upper }, room, limits)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(batch_assortments, module)?)?;
    module.add_function(wrap_pyfunction!(batch_prices, module)?)
}
