//! Bindings for `crate::pricing::lists`.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Limits, watched};
use super::pricing::{Part, segments};
use crate::pricing::lists::problem::{Measure, Problem, Relation, Settings, Total};
use crate::pricing::lists::{neighbours, solve};
use crate::pricing::problem::Segment;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenMeasure<'py> {
    slope: Floats<'py>,
    intercept: Floats<'py>,
}

/// Flat tables with a row for each relation. A level of -1 is hard.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenRelations<'py> {
    ends: Ints<'py>,
    ratio: Floats<'py>,
    gap: Floats<'py>,
    kept: Floats<'py>,
    both_kept: Floats<'py>,
    weight: Floats<'py>,
    level: i64,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenTotal {
    form: Vec<f64>,
    level: i64,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Given<'py> {
    segments: Vec<Part<'py>>,
    today: Floats<'py>,
    variables: Ints<'py>,
    starts: Ints<'py>,
    prices: Floats<'py>,
    measures: Vec<GivenMeasure<'py>>,
    sums: Vec<Floats<'py>>,
    levels: usize,
    relations: Vec<GivenRelations<'py>>,
    totals: Vec<GivenTotal>,
    objective: Vec<f64>,
}

impl Given<'_> {
    fn problem<'a>(&'a self, segments: &'a [Segment<'a>]) -> PyResult<Problem<'a>> {
        let (mut relations, mut measures) = (Vec::new(), Vec::new());
        for given in &self.relations {
            let (ends, kept) = (given.ends.as_slice()?.as_chunks::<2>().0, given.kept.as_slice()?);
            let (ratio, gap) =
                (given.ratio.as_slice()?.as_chunks().0, given.gap.as_slice()?.as_chunks().0);
            let (kept, both_kept) = (kept.as_chunks::<2>().0, given.both_kept.as_slice()?);
            relations.extend(given.weight.as_slice()?.iter().enumerate().map(|(at, &weight)| {
                Relation {
                    ends: ends[at].map(|end| end as usize),
                    ratio: ratio[at],
                    gap: gap[at],
                    kept: [kept[2 * at], kept[2 * at + 1]],
                    both_kept: both_kept[at],
                    weight,
                    level: given.level.try_into().ok(),
                }
            }));
        }
        for GivenMeasure { slope, intercept } in &self.measures {
            measures.push(Measure { slope: slope.as_slice()?, intercept: intercept.as_slice()? });
        }
        let total = |x: &GivenTotal| Total { form: x.form.clone(), level: x.level.try_into().ok() };
        Ok(Problem {
            segments,
            today: self.today.as_slice()?,
            variables: self.variables.as_slice()?,
            starts: self.starts.as_slice()?,
            prices: self.prices.as_slice()?,
            measures,
            sums: self.sums.iter().map(|sum| sum.as_slice()).collect::<Result<_, _>>()?,
            levels: self.levels,
            relations,
            totals: self.totals.iter().map(total).collect(),
            objective: self.objective.clone(),
        })
    }
}

#[derive(IntoPyObject)]
struct BestList<'py> {
    options: Option<Array<'py, u32>>,
    bound: f64,
    proven: bool,
}

fn narrow(list: &Ints) -> PyResult<Vec<u32>> {
    Ok(list.as_slice()?.iter().map(|&option| option as u32).collect())
}

/// With no `gap`, any list that keeps the hard rules will do.
#[pyfunction]
fn best_list<'py>(
    given: Given<'py>,
    start: Ints<'py>,
    gap: Option<f64>,
    slack: f64,
    limits: Limits,
) -> PyResult<BestList<'py>> {
    let (py, segments, start) = (start.py(), segments(&given.segments)?, narrow(&start)?);
    let settings = Settings { gap: gap.unwrap_or(0.0), slack, any: gap.is_none() };
    let problem = given.problem(&segments)?;
    let answer = watched(py, limits, |watch| solve(&problem, &start, &settings, watch))?;
    let options = answer.list.map(|list| list.into_pyarray(py));
    Ok(BestList { options, bound: answer.bound, proven: answer.proven })
}

/// For each option, the measures of the list once it has taken that option; flattened.
#[pyfunction]
fn list_neighbours<'py>(given: Given<'py>, list: Ints<'py>) -> PyResult<Array<'py, f64>> {
    let (py, segments, list) = (list.py(), segments(&given.segments)?, narrow(&list)?);
    let problem = given.problem(&segments)?;
    Ok(py.detach(|| neighbours(&problem, &list))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_list, module)?)?;
    module.add_function(wrap_pyfunction!(list_neighbours, module)?)
}
