//! Bindings for `crate::farecard`. Tables of results are returned flat.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use numpy::{IntoPyArray, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use super::boundary::{Array, Ints, Limits, watched};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;
use crate::farecard::caps::Habit;
use crate::farecard::fit::{Month, Rider, Search};
use crate::farecard::program::Program;
use crate::farecard::{Balances, Fares, usage};

#[derive(FromPyObject, Clone, Copy)]
struct GivenFares {
    discount: f64,
    regular: f64,
    cash: f64,
}

impl From<GivenFares> for Fares {
    fn from(GivenFares { discount, regular, cash }: GivenFares) -> Self {
        Self { discount, regular, cash }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenCosts {
    refill_cost: f64,
    discount_holding: f64,
    regular_holding: f64,
}

#[derive(IntoPyObject)]
struct Used {
    refills: f64,
    discount_bought: f64,
    regular_bought: f64,
    discount_rides: f64,
    regular_rides: f64,
    cash_rides: f64,
}

fn rows<'a>(table: &'a PyReadonlyArray2<'_, f64>) -> PyResult<Vec<&'a [f64]>> {
    Ok(table.as_slice()?.chunks(table.as_array().ncols()).collect())
}

/// Works on all riders in parallel, and joins the numbers that each gives.
fn each_rider<'py>(
    py: Python<'py>,
    riders: usize,
    limits: Limits,
    work: impl Fn(usize, &Watch) -> Result<Vec<f64>> + Sync + Send,
) -> PyResult<Array<'py, f64>> {
    let done = AtomicUsize::new(0);
    let parts: Vec<_> = watched(py, limits, |watch| {
        let parts = parallel::map(0..riders, |rider| {
            watch.check()?;
            watch.report_fraction(done.fetch_add(1, Relaxed), riders);
            work(rider, watch)
        });
        parts.into_iter().collect()
    })?;
    Ok(parts.concat().into_pyarray(py))
}

#[pyclass(frozen, module = "offerset._core")]
struct RefillProgram(Program);

#[pymethods]
impl RefillProgram {
    #[new]
    fn new(
        py: Python<'_>,
        chances: PyReadonlyArray2<'_, f64>,
        fares: GivenFares,
        costs: GivenCosts,
        limits: Limits,
    ) -> PyResult<Self> {
        let chances = rows(&chances)?;
        let costs = [costs.refill_cost, costs.discount_holding, costs.regular_holding];
        watched(py, limits, |watch| {
            Program::solve(&chances, fares.into(), costs.into(), [usize::MAX; 2], watch).map(Self)
        })
    }

    fn expected_cost(&self) -> f64 {
        self.0.expected_cost
    }

    fn refill(&self, day: usize, balances: Balances) -> (usize, usize) {
        self.0.refill(day, balances).into()
    }

    /// The balances after refilling, for all balances below `size`.
    fn table<'py>(&self, py: Python<'py>, day: usize, size: usize) -> Array<'py, i64> {
        let targets = (0..size * size).flat_map(|at| self.0.refill(day, [at / size, at % size]));
        py.detach(|| targets.map(|balance| balance as i64).collect::<Vec<_>>()).into_pyarray(py)
    }

    fn usage(&self, py: Python<'_>, chances: PyReadonlyArray2<'_, f64>) -> PyResult<Used> {
        let chances = rows(&chances)?;
        let [refills, discount_bought, regular_bought, discount_rides, regular_rides, cash_rides] =
            py.detach(|| usage::expected(&self.0, &chances).to_array());
        Ok(Used {
            refills,
            discount_bought,
            regular_bought,
            discount_rides,
            regular_rides,
            cash_rides,
        })
    }
}

/// Each rider's expected spending in a month.
#[pyfunction]
fn expected_spending<'py>(
    py: Python<'py>,
    chances: PyReadonlyArray2<'py, f64>,
    fares: GivenFares,
    costs: Vec<[f64; 3]>,
    days: usize,
    limits: Limits,
) -> PyResult<Array<'py, f64>> {
    let chances = rows(&chances)?;
    each_rider(py, costs.len(), limits, |rider, watch| {
        let habit = Habit::new(chances[rider], days);
        let program = habit.solve(fares.into(), costs[rider].into(), watch)?;
        Ok(vec![usage::expected(&program, &habit.chances).spending(fares.into())])
    })
}

/// Each rider's usage so far in the month, after each day. Months run between the `edges`.
#[pyfunction]
fn replay_riders<'py>(
    py: Python<'py>,
    chances: PyReadonlyArray2<'py, f64>,
    fares: GivenFares,
    costs: Vec<[f64; 3]>,
    rides: PyReadonlyArray2<'py, i64>,
    edges: Vec<usize>,
    limits: Limits,
) -> PyResult<Array<'py, f64>> {
    let (chances, rides) = (rows(&chances)?, rides.as_slice()?);
    let longest = edges.windows(2).map(|month| month[1] - month[0]).fold(1, usize::max);
    each_rider(py, costs.len(), limits, |rider, watch| {
        let habit = Habit::new(chances[rider], longest);
        let program = habit.solve(fares.into(), costs[rider].into(), watch)?;
        let (rides, mut totals) = (&rides[rider * edges[edges.len() - 1]..], Vec::new());
        for month in edges.windows(2) {
            usage::replay(&program, &rides[month[0]..month[1]], |now| {
                totals.extend(now.to_array())
            });
        }
        Ok(totals)
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct History<'py> {
    /// By day.
    rides: Ints<'py>,
    /// The edges of months among days, and of riders among months.
    month_edges: Vec<usize>,
    rider_edges: Vec<usize>,
    /// By month.
    spending: Vec<f64>,
    refills: Vec<f64>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenSearch {
    fares: GivenFares,
    axes: [Vec<f64>; 3],
    stride: usize,
    refill_weight: f64,
}

/// For each rider: the best, least and greatest costs, and then each month's predicted spending.
#[pyfunction]
fn fit_riders<'py>(
    py: Python<'py>,
    chances: PyReadonlyArray3<'py, f64>,
    history: History<'py>,
    held_out: usize,
    search: GivenSearch,
    limits: Limits,
) -> PyResult<Array<'py, f64>> {
    let History { rides, month_edges, rider_edges, spending, refills } = history;
    let GivenSearch { fares, axes, stride, refill_weight } = search;
    let search = Search { fares: fares.into(), axes, stride, refill_weight };
    let (riders, samples, width) = chances.as_array().dim();
    let (chances, rides) = (chances.as_slice()?, rides.as_slice()?);
    each_rider(py, riders, limits, |at, watch| {
        let months = (rider_edges[at]..rider_edges[at + 1]).map(|month| Month {
            rides: &rides[month_edges[month]..month_edges[month + 1]],
            spending: spending[month],
            refills: refills[month],
        });
        let rider = Rider {
            chances: chances[at * samples * width..].chunks(width).take(samples).collect(),
            training: months.len() - held_out,
            months: months.collect(),
        };
        let fit = search.fit(&rider, watch)?;
        Ok([fit.costs.as_flattened(), &fit.predicted].concat())
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<RefillProgram>()?;
    module.add_function(wrap_pyfunction!(expected_spending, module)?)?;
    module.add_function(wrap_pyfunction!(replay_riders, module)?)?;
    module.add_function(wrap_pyfunction!(fit_riders, module)?)
}
