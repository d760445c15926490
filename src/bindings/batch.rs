//! Bindings for `crate::batch`. Python allocates the columns of answers, and these fill them.

use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Limits, optional, watched};
use crate::base::parallel;
use crate::base::vector::PIECE;
use crate::batch::Answers;
use crate::batch::{
    self, Assortments, Catalog, Cells, Groups, Labels, Level, Numbers, Prices, Problem,
};

#[derive(FromPyObject)]
struct GivenLabels<'py> {
    name: String,
    /// Whole numbers, codes (if `coded`) or offsets into `text`.
    numbers: Ints<'py>,
    coded: bool,
    text: Option<PyReadonlyArray1<'py, u8>>,
}

impl GivenLabels<'_> {
    fn view(&self) -> PyResult<Labels<'_>> {
        let numbers = self.numbers.as_slice()?;
        let cells = match &self.text {
            Some(bytes) => Cells::Text { offsets: numbers, bytes: bytes.as_slice()? },
            None if self.coded => Cells::Codes(numbers),
            None => Cells::Whole(numbers),
        };
        Ok(Labels { name: &self.name, cells })
    }
}

#[derive(FromPyObject)]
struct GivenNumbers<'py> {
    name: String,
    values: Floats<'py>,
    low: f64,
    high: f64,
    blank: Option<f64>,
}

impl GivenNumbers<'_> {
    fn view(&self) -> PyResult<Numbers<'_>> {
        let &Self { ref name, ref values, low, high, blank } = self;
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
            unreadable: optional(&self.unreadable)?,
        })
    }
}

/// The decisions and the probabilities.
type Room<'py, T> = (PyReadwriteArray1<'py, T>, PyReadwriteArray1<'py, f64>);

#[derive(IntoPyObject)]
struct Solved<'py> {
    starts: Array<'py, i64>,
    places: Option<Array<'py, u32>>,
    value: Array<'py, f64>,
    beside: Array<'py, f64>,
    status: Array<'py, i8>,
    faults: Vec<GroupFault>,
}

#[derive(IntoPyObject)]
struct GroupFault {
    group: usize,
    text: String,
    column: String,
    row: usize,
    other: usize,
}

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
    let value = PyArray1::from_iter(py, totals().map(|t| t.map_or(f64::NAN, |t| t.value)));
    let beside = PyArray1::from_iter(py, totals().map(|t| t.map_or(f64::NAN, |t| t.beside)));
    let status =
        PyArray1::from_iter(py, totals().map(|t| t.and_then(|t| t.status).map_or(0, |s| s as i8)));
    let faults = outcomes.into_iter().enumerate().filter_map(|(group, outcome)| {
        let batch::Fault { text, column, row, other } = *outcome.err()?;
        Some(GroupFault { group, text, column, row, other })
    });
    let places = groups.order.map(|order| PyArray1::from_vec(py, order.places));
    let starts = rows(groups.starts);
    Ok(Solved { starts, places, value, beside, status, faults: faults.collect() })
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

/// Writes `grouped[place]` for each of `places`.
#[pyfunction]
fn take_rows(
    grouped: &Bound<'_, PyAny>,
    places: PyReadonlyArray1<'_, u32>,
    taken: &Bound<'_, PyAny>,
) -> PyResult<()> {
    fn take<T: Element + Copy>(
        grouped: &Bound<'_, PyAny>,
        places: &[u32],
        taken: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let (from, mut to): (PyReadonlyArray1<T>, PyReadwriteArray1<T>) =
            (grouped.extract()?, taken.extract()?);
        let (from, to) = (from.as_slice()?, to.as_slice_mut()?);
        grouped.py().detach(|| {
            parallel::map(to.chunks_mut(PIECE).zip(places.chunks(PIECE)), |(to, places)| {
                to.iter_mut().zip(places).for_each(|(cell, &place)| *cell = from[place as usize]);
            })
        });
        Ok(())
    }
    let places = places.as_slice()?;
    take::<u64>(grouped, places, taken).or_else(|_| take::<u8>(grouped, places, taken))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(take_rows, module)?)?;
    module.add_function(wrap_pyfunction!(batch_assortments, module)?)?;
    module.add_function(wrap_pyfunction!(batch_prices, module)?)
}
