//! Bindings for `crate::control::network`.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadwriteArray2};
use pyo3::prelude::*;

use super::boundary::{Array, Floats, Ints, Limits, Mask, watched};
use super::leg::Season;
use super::models::{Model, Part};
use crate::assortment::effort::Effort;
use crate::assortment::frontier::Span;
use crate::base::error::{Error, Result};
use crate::control::network::bids::Bids;
use crate::control::network::buydown::{self, Stretch};
use crate::control::network::decomposition::{self, LegValues};
use crate::control::network::exact::{self, Exact};
use crate::control::network::listed::{SingleLeg, Timetable};
use crate::control::network::market::Market;
use crate::control::network::policy::{Charges, Policy, Priced, State};
use crate::control::network::{self, Need, Usage, chain, demand, simulate};
use crate::models::markov::MarkovChain;

type Pair<'py> = (Array<'py, f64>, Array<'py, f64>);

#[derive(IntoPyObject)]
struct Offer<'py> {
    offered: Array<'py, bool>,
    chances: Array<'py, f64>,
    upper_bound: f64,
}

/// By compressed columns, one a product.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenUsage<'py> {
    starts: Ints<'py>,
    resources: Ints<'py>,
    units: Ints<'py>,
}

/// Each run's revenue, each product's sales in all runs, and the capacity left at each stop.
#[derive(IntoPyObject)]
struct Runs<'py> {
    revenues: Array<'py, f64>,
    sales: Array<'py, f64>,
    remaining: Array<'py, i64>,
}

fn positions(values: &Ints<'_>) -> PyResult<Vec<usize>> {
    Ok(values.as_slice()?.iter().map(|&value| value as usize).collect())
}

#[pyclass(frozen, module = "offerset._core")]
struct Demand(Arc<demand::Demand>);

#[pymethods]
impl Demand {
    #[new]
    fn new(direct: Floats<'_>, markets: Vec<Part<'_>>) -> PyResult<Self> {
        let market =
            |part: Part<'_>| part.segment().map(|s| Market::new(s.model, s.share, s.columns));
        let markets = markets.into_iter().map(market).collect::<PyResult<_>>()?;
        Ok(Self(Arc::new(demand::Demand::new(direct.to_vec()?, markets))))
    }

    /// The best set of `allowed` products.
    fn price<'py>(
        &self,
        py: Python<'py>,
        revenues: Floats<'py>,
        allowed: Mask<'py>,
        thorough: bool,
        limits: Limits,
    ) -> PyResult<Offer<'py>> {
        let (revenues, allowed) = (revenues.as_slice()?, allowed.as_slice()?);
        let effort = if thorough { Effort::FULL } else { Effort::QUICK };
        let net = |product: usize| allowed[product].then(|| revenues[product]);
        let best = watched(py, limits, |watch| self.0.price(net, effort, watch))?;
        let (offered, chances) = (best.offered.into_pyarray(py), best.chances.into_pyarray(py));
        Ok(Offer { offered, chances, upper_bound: best.upper_bound })
    }
}

#[pyclass(frozen, module = "offerset._core")]
struct Network(Arc<network::Network>);

impl Network {
    fn priced(&self, charges: impl Charges + 'static) -> BookingPolicy {
        BookingPolicy(Box::new(Priced { network: self.0.clone(), charges }))
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new(
        revenues: Floats<'_>,
        usage: GivenUsage<'_>,
        capacity: Ints<'_>,
        demands: Vec<PyRef<'_, Demand>>,
        phases: Ints<'_>,
        arrivals: Floats<'_>,
    ) -> PyResult<Self> {
        let needs = positions(&usage.resources)?.into_iter().zip(usage.units.as_slice()?);
        let needs: Vec<_> = needs.map(|(resource, &units)| Need { resource, units }).collect();
        Ok(Self(Arc::new(network::Network {
            revenues: revenues.to_vec()?,
            usage: Usage::new(&positions(&usage.starts)?, &needs),
            capacity: capacity.to_vec()?,
            demands: demands.iter().map(|demand| demand.0.clone()).collect(),
            phases: phases.to_vec()?,
            arrivals: arrivals.to_vec()?,
        })))
    }

    fn exact_values<'py>(&self, py: Python<'py>, limits: Limits) -> PyResult<Array<'py, f64>> {
        Ok(watched(py, limits, |watch| exact::values(&self.0, watch))?.into_pyarray(py))
    }

    /// The values, and whether the time limit cut their refinement short.
    fn leg_values<'py>(
        &self,
        py: Python<'py>,
        bid_prices: Floats<'py>,
        limits: Limits,
    ) -> PyResult<(Array<'py, f64>, bool)> {
        let prices = bid_prices.as_slice()?;
        let (values, cut) =
            watched(py, limits, |watch| decomposition::solve(&self.0, prices, watch))?;
        Ok((values.into_pyarray(py), cut))
    }

    fn exact_policy(&self, values: Floats<'_>) -> PyResult<BookingPolicy> {
        Ok(self.priced(Exact::new(&self.0, values.to_vec()?)?))
    }

    fn decomposition_policy(&self, values: Floats<'_>) -> PyResult<BookingPolicy> {
        let mut charges = LegValues::new(&self.0)?;
        charges.values = network::sized(values.to_vec()?, charges.values.len())?;
        Ok(self.priced(charges))
    }

    fn bid_price_policy(&self, prices: Floats<'_>, surplus: Floats<'_>) -> PyResult<BookingPolicy> {
        let (prices, surplus) = (prices.to_vec()?, surplus.to_vec()?);
        Ok(self.priced(Bids { solutions: surplus.len() / self.0.periods(), prices, surplus }))
    }

    /// A span is three numbers: a product, its first set and the set after its last.
    fn schedule_policy(&self, spans: Ints<'_>, of_period: Ints<'_>) -> PyResult<BookingPolicy> {
        let span = |span: &[i64; 3]| {
            let [product, from, until] = span.map(|number| number as u32);
            Span { product, from, until }
        };
        let spans: Vec<_> = spans.as_slice()?.as_chunks().0.iter().map(span).collect();
        Ok(BookingPolicy(Box::new(Timetable::new(self.0.clone(), &spans, of_period.to_vec()?))))
    }

    fn single_leg_policy(
        &self,
        season: &Season,
        bid_prices: Floats<'_>,
    ) -> PyResult<BookingPolicy> {
        let (capacity, products) = (self.0.capacity[0] as usize, self.0.products());
        let policy = SingleLeg::new(&season.0, bid_prices.as_slice()?, capacity, products);
        Ok(BookingPolicy(Box::new(policy)))
    }

    fn simulate<'py>(
        &self,
        py: Python<'py>,
        policy: &BookingPolicy,
        runs: usize,
        seed: u64,
        stops: Vec<usize>,
        limits: Limits,
    ) -> PyResult<Runs<'py>> {
        let outcome = watched(py, limits, |watch| {
            simulate::run(&*policy.0, &self.0, (runs, seed), &stops, watch)
        })?;
        let sales = PyArray1::from_iter(py, outcome.sales.iter().map(|&count| count as f64));
        let remaining = outcome.remaining.concat().into_pyarray(py);
        Ok(Runs { revenues: outcome.revenues.into_pyarray(py), sales, remaining })
    }
}

#[pyclass(frozen, module = "offerset._core")]
struct BookingPolicy(Box<dyn Policy>);

#[pymethods]
impl BookingPolicy {
    fn offered<'py>(
        &self,
        py: Python<'py>,
        period: usize,
        remaining: Ints<'py>,
        products: u32,
    ) -> PyResult<Array<'py, bool>> {
        let state = State { period, remaining: remaining.as_slice()? };
        let all: Vec<_> = (0..products).collect();
        Ok(watched(py, (None, None), |watch| self.0.offered(state, &all, watch))?.into_pyarray(py))
    }
}

fn chain_of(model: &Model) -> Result<&MarkovChain> {
    model.0.downcast().ok_or_else(|| Error::Input("the model is not a Markov chain".into()))
}

#[pyfunction]
fn reduced_chain<'py>(
    py: Python<'py>,
    model: &Model,
    open: Mask<'py>,
    free: Ints<'py>,
) -> PyResult<Pair<'py>> {
    let (model, open, free) = (chain_of(model)?, open.as_slice()?, positions(&free)?);
    let (first, rows) =
        watched(py, (None, None), |watch| chain::reduced(model, open, &free, watch))?;
    Ok((first.into_pyarray(py), rows.into_pyarray(py)))
}

#[pyfunction]
fn closing_times<'py>(py: Python<'py>, model: &Model, sales: Floats<'py>) -> PyResult<Pair<'py>> {
    let (model, sales) = (chain_of(model)?, sales.as_slice()?);
    let (times, sold) =
        watched(py, (None, None), |watch| chain::closing_times(model, sales, watch))?;
    Ok((times.into_pyarray(py), sold.into_pyarray(py)))
}

/// Rewrites rows of (from, until, weight), of which market `k` has `starts[k]..starts[k + 1]`.
/// Returns what each market's sales must be divided by.
#[pyfunction]
fn ticks_to_customers<'py>(
    py: Python<'py>,
    mut stretches: PyReadwriteArray2<'py, f64>,
    starts: Ints<'py>,
    no_purchase: Floats<'py>,
) -> PyResult<Array<'py, f64>> {
    let (rows, starts) = (stretches.as_slice_mut()?.as_chunks_mut::<3>().0, positions(&starts)?);
    let convert = |(span, &outside): (&[usize], &f64)| {
        let rows = &mut rows[span[0]..span[1]];
        let stretch = |&[from, until, weight]: &[f64; 3]| Stretch { from, until, weight };
        let mut own: Vec<_> = rows.iter().map(stretch).collect();
        let total = buydown::to_customers(&mut own, outside);
        rows.iter_mut().zip(own).for_each(|(row, own)| *row = [own.from, own.until, own.weight]);
        total
    };
    let totals: Vec<_> = starts.windows(2).zip(no_purchase.as_slice()?).map(convert).collect();
    Ok(totals.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Demand>()?;
    module.add_class::<Network>()?;
    module.add_class::<BookingPolicy>()?;
    module.add_function(wrap_pyfunction!(reduced_chain, module)?)?;
    module.add_function(wrap_pyfunction!(closing_times, module)?)?;
    module.add_function(wrap_pyfunction!(ticks_to_customers, module)?)
}
