//! Assortments under a Markov chain, which are optimal stopping: `v_j = max(r_j, Σ ρ_ji v_i)`.

mod stopping;
mod visits;

use super::answer::Assortment;
use super::effort::Effort;
use super::frontier::{Descent, Frontier};
use super::rules::{Fixed, Rules, State};
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;
use crate::models::markov::MarkovChain;
use stopping::Stopping;

/// Sweeps spent on estimates that need not be exact.
const ROUGH_SWEEPS: usize = 30;

impl Solvable for MarkovChain {
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        if let Some(horizon) = self.horizon() {
            return iterate(self, revenues, fixed, horizon, watch);
        }
        let mut stopping = Stopping::new(self, revenues, fixed, watch)?;
        let mut offered = fixed.allowed(self.products());
        let key = |stopping: &Stopping, state| match stopping.charge(state) {
            0.0 => stopping.chain.cost(state),
            _ => f64::INFINITY,
        };
        stopping.close_by(key, |state, _, _| offered[state] = false, watch)?;
        Ok(Assortment::optimal(
            offered,
            vector::dot(&stopping.chain.customers, revenues),
            "stopping",
        ))
    }

    fn own_method(
        &self,
        revenues: &[f64],
        rules: &Rules,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Option<Assortment>> {
        visits::best_set(self, revenues, rules, effort, watch)
    }

    fn own_frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Option<Frontier>> {
        let mut closings = Vec::with_capacity(self.products());
        let mut reached = 0.0f64;
        let record = |state, charge: f64, lost| {
            reached = reached.max(charge);
            closings.push((state, reached, lost));
        };
        // In a loop that nobody leaves, a tie that rounding breaks would otherwise never close.
        let charge =
            |stopping: &Stopping, state| stopping.charge(state).min(revenues[state].max(0.0));
        Stopping::new(self, revenues, Fixed::NONE, watch)?.close_by(charge, record, watch)?;

        let mut descent = Descent::new(self.products());
        let (mut revenue, mut purchase) = (0.0, 0.0);
        // Products whose closing loses no sale join the next set that differs in its sales.
        let mut joining = Vec::new();
        for &(state, charge, lost) in closings.iter().rev().take_while(|closing| closing.1 > 0.0) {
            joining.push(state);
            if lost > 0.0 {
                (revenue, purchase) = (revenue + charge * lost, purchase + lost);
                descent.step(charge, revenue, purchase);
            }
            if descent.is_at(charge) {
                joining.drain(..).for_each(|state| descent.set(state, true));
            }
        }
        Ok(Some(descent.finish()))
    }

    /// To first order: a product's visits, times what a sale brings over going on.
    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        watch: &Watch,
    ) -> Result<f64> {
        let (chances, transitions) = (self.probabilities(offered, watch)?, self.transitions());
        let mut visits = chances.clone();
        self.walk(offered, ROUGH_SWEEPS, |state, customers| visits[state] += customers, watch);
        let mut values: Vec<_> =
            offered.iter().zip(revenues).map(|(&on, r)| f64::from(on) * r).collect();
        for _ in (0..ROUGH_SWEEPS).take_while(|_| !self.is_interrupted(watch)) {
            for state in (0..offered.len()).filter(|&state| !offered[state]) {
                values[state] = transitions.onward(state, &values);
            }
        }
        for (state, gain) in gains.iter_mut().enumerate() {
            let stopping =
                visits[state].min(1.0) * (revenues[state] - transitions.onward(state, &values));
            *gain = if offered[state] { -stopping } else { stopping };
        }
        Ok(vector::dot(&chances, revenues))
    }

    fn chance_range(&self, fixed: Fixed, watch: &Watch) -> Vec<(f64, f64)> {
        let forced = fixed.forced(self.products());
        let mut visits = vec![0.0; forced.len()];
        let visit = |state, customers| visits[state] += customers;
        let customers = self.walk(&forced, ROUGH_SWEEPS, visit, watch);
        let walking: f64 =
            customers.iter().zip(&forced).filter(|pair| !pair.1).map(|pair| pair.0).sum();
        let all = fixed.allowed(forced.len());
        let least = watch.check().and_then(|()| self.probabilities(&all, watch));
        let Ok(least) = least else { return vec![(0.0, 1.0); all.len()] };
        (0..forced.len())
            .map(|j| (least[j], (visits[j] + customers[j] + walking).min(1.0)))
            .collect()
    }
}

/// Value iteration from below. A product that is sure to stay open is not looked at again.
fn iterate(
    chain: &MarkovChain,
    revenues: &[f64],
    fixed: Fixed,
    horizon: f64,
    watch: &Watch,
) -> Result<Assortment> {
    let mut offered = fixed.allowed(revenues.len());
    let lowest = revenues
        .iter()
        .zip(&offered)
        .filter(|pair| *pair.1)
        .fold(0.0f64, |low, pair| low.min(*pair.0));
    let mut values: Vec<_> =
        revenues.iter().zip(&offered).map(|(&r, &on)| if on { r } else { lowest }).collect();
    let negligible = 1e-12 * vector::peak(&values).max(f64::MIN_POSITIVE);
    let mut doubtful: Vec<_> = (0..revenues.len()).filter(|&j| fixed.of(j) != State::In).collect();
    let mut error = f64::INFINITY;
    loop {
        let (mut change, mut settled) = (0.0f64, true);
        doubtful.retain(|&state| {
            let onward = chain.transitions().onward(state, &values);
            let rise = onward - values[state];
            if rise >= 0.0 {
                (values[state], offered[state], change) = (onward, false, change.max(rise));
                settled &= rise <= 1e-15 * onward.abs().max(negligible);
            }
            !offered[state] || -rise <= error
        });
        if settled {
            return Ok(Assortment::optimal(
                offered,
                vector::dot(chain.first_choice(), &values),
                "stopping",
            ));
        }
        error = horizon * change;
        watch.check_interrupt()?;
    }
}
