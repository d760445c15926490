//! The choice of a method.

use super::climb::{self, Direction};
use super::fault::Fault;
use super::market::{Market, Point, Run};
use super::problem::{Method, Pricing, Problem, Settings, Status};
use super::{global, pupd, starts};
use crate::base::watch::Watch;

/// Checks the problem and solves it. At the time limit, the prices reached so far are returned.
pub fn optimize(problem: &Problem, settings: &Settings, watch: &Watch) -> Result<Pricing, Fault> {
    let mut market = Market::new(problem)?;
    let zero = || vec![0.0; problem.costs.len()];
    let mut upper_bound = f64::INFINITY;
    let (Run { point, iterations }, optimal) = if settings.method == Method::Auto {
        starts::best(&mut market, settings, watch)?
    } else if settings.method == Method::Global {
        let (mut run, optimal) = starts::best(&mut market, settings, watch)?;
        upper_bound = match market.demands.len() {
            1 => global::improve(&mut market, &mut run, settings, watch)?,
            _ => global::bound(problem, watch)?,
        };
        let closed = upper_bound - run.point.profit <= starts::OPTIMAL_GAP * run.point.profit.abs();
        (run, optimal || closed)
    } else {
        let run = if settings.method == Method::Gradient {
            climb::climb(&mut market, zero(), Direction::Gradient, settings, watch)?
        } else if pupd::applies(&market) {
            pupd::iterate(&mut market, settings, watch)?
        } else {
            climb::climb(&mut market, zero(), Direction::FixedPoint, settings, watch)?
        };
        let optimal = starts::attains_bound(&market, &run.point, watch);
        (run, optimal)
    };
    watch.check_interrupt()?;
    let status = match (point.residual <= settings.tolerance, optimal) {
        (true, true) => Status::Optimal,
        // The time limit may have cut the search among peaks short.
        (true, false) if !watch.should_stop() || settings.method == Method::Global => {
            Status::Stationary
        }
        _ => Status::NotConverged,
    };
    let (prices, residual) = market.publish(&point)?;
    let Point { probabilities, profit, .. } = point;
    Ok(Pricing { prices, probabilities, profit, status, upper_bound, iterations, residual })
}
