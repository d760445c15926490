//! The choice of a method.

use super::climb::{self, Direction};
use super::fault::Fault;
use super::market::{Market, Point, Run};
use super::problem::{Method, Pricing, Problem, Settings, Status};
use super::{pupd, starts};
use crate::base::watch::Watch;

/// Checks the problem and solves it. At the time limit, the prices reached so far are returned.
pub fn optimize(problem: &Problem, settings: &Settings, watch: &Watch) -> Result<Pricing, Fault> {
    let mut market = Market::new(problem)?;
    let zero = || vec![0.0; problem.costs.len()];
    let (Run { point, iterations }, optimal) = if settings.method == Method::Auto {
        starts::best(&mut market, settings, watch)?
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
        (true, false) if !watch.should_stop() => Status::Stationary,
        _ => Status::NotConverged,
    };
    let (prices, residual) = market.publish(&point)?;
    let Point { probabilities, profit, .. } = point;
    Ok(Pricing { prices, probabilities, profit, status, iterations, residual })
}
