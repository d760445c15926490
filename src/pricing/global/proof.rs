//! No prices earn more than `z` if, at the charge `z`, the root's children sum to at most zero.

use super::amount::Amount;
use super::frontier::{Frontier, Tolerance, Wall};
use crate::base::error::{Error, Result};
use crate::base::watch::Watch;
use crate::models::logit::ROOT;
use crate::pricing::climb::{Direction, climb};
use crate::pricing::market::{Market, Run};
use crate::pricing::problem::{Problem, Segment, Settings};
use crate::pricing::starts;

/// The gaps that are proven in turn, so that some bound stands if time runs out.
const GAPS: [f64; 2] = [1e-2, 5e-7];
const MOST_BRANCHES: usize = 3000;

/// A bound on one of the root's nests. Its part of `margins` is replaced by any that does better.
///
/// Cuts see only the hull of what the nests below can do. Where the best point of that is a blend,
/// the search branches on the weight of the nest that is blended.
fn settle(
    frontier: &mut Frontier,
    nest: usize,
    charge: f64,
    tolerance: Tolerance,
    margins: &mut [f64],
    trial: &mut [f64],
) -> Result<Amount> {
    let (mut best, fine) = (
        frontier.sales(nest, margins).less(charge),
        Tolerance { price: 0.2 * tolerance.price, ..tolerance },
    );
    let enough = |best: Amount| best + tolerance.at(best.size);
    let (mut open, mut closed) = (vec![(Amount::MOST, Vec::<Wall>::new())], Amount::LEAST);
    let (greater, mut walled) = (|a: Amount, b: Amount| if b.exceeds(a) { b } else { a }, false);
    for _ in 0..MOST_BRANCHES {
        let top = (0..open.len()).reduce(|a, b| if open[b].0.exceeds(open[a].0) { b } else { a });
        let Some(top) = top.filter(|&top| open[top].0.exceeds(enough(best))) else { break };
        let (_, walls) = open.swap_remove(top);
        walled |= !walls.is_empty();
        if walled && !frontier.confine(nest, &walls) {
            continue;
        }
        let (bound, mut rift) = (frontier.best(nest, charge, fine)?.bound, None);
        if bound.exceeds(enough(best)) {
            frontier.price(nest, (charge, fine, 0.0), trial, &mut rift)?;
            let found = frontier.sales(nest, trial).less(charge);
            if found.exceeds(best) {
                best = found;
                frontier.copy(nest, trial, margins);
            }
        }
        let Some(rift) = rift else {
            closed = greater(closed, bound);
            continue;
        };
        for range in [[f64::NEG_INFINITY, rift.weight], [rift.weight, f64::INFINITY]] {
            open.push((bound, [&walls[..], &[Wall { nest: rift.nest, range }]].concat()));
        }
    }
    if walled {
        frontier.confine(nest, &[]);
    }
    Ok(open.iter().map(|own| own.0).fold(greater(closed, best), greater))
}

/// For a market of one segment, replaces `run` by any better peak, and gives a bound on profit.
pub fn improve(
    market: &mut Market,
    run: &mut Run,
    settings: &Settings,
    watch: &Watch,
) -> Result<f64> {
    let (share, mut bound) = (market.demands[0].share, f64::INFINITY);
    let Some(mut frontier) = Frontier::new(market, &market.demands[0], watch) else {
        return Ok(bound);
    };
    let mut prove = |gap: f64| loop {
        let (profit, mut margins) = (run.point.profit / share, run.point.margins.clone());
        let slack = (gap * profit.abs()).max(run.point.noise / share).max(1e-300);
        let (charge, nests, mut trial) = (profit + slack, frontier.children(ROOT), margins.clone());
        let least = frontier.least_weight();
        let weight = least.max(frontier.sales(ROOT, &margins).weight - 5.0);
        let tolerance =
            Tolerance { price: 0.4 * slack, weight: weight - (nests.len().max(1) as f64).ln() };
        let own = frontier.own(ROOT, charge);
        let mut sum = own.less(charge)
            + Amount::new(own.weight, 1e-13 * charge.abs() * f64::from(own.weight.is_finite()));
        frontier.price_own(ROOT, charge, &mut margins);
        for nest in nests {
            sum = sum + settle(&mut frontier, nest, charge, tolerance, &mut margins, &mut trial)?;
        }
        if sum.mean <= 0.0 {
            return Ok(charge * share);
        }
        let start = market.point(margins)?;
        if start.profit <= run.point.profit + run.point.noise {
            return Ok((charge + sum.per(least)) * share);
        }
        *run = climb(market, start.margins, Direction::QuasiNewton, settings, watch)?;
    };
    for gap in GAPS {
        match prove(gap) {
            Ok(proven) => bound = bound.min(proven),
            Err(Error::TimeLimit) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(bound)
}

/// The profit if each segment had prices of its own; infinite where that is not known.
pub fn bound(problem: &Problem, watch: &Watch) -> Result<f64> {
    let (settings, mut total) = (Settings::default(), 0.0);
    for segment in problem.segments.iter().filter(|segment| segment.share > 0.0) {
        let alone = Problem { segments: &[Segment { share: 1.0, ..*segment }], ..*problem };
        let market = Market::new(&alone).ok().filter(|x| !x.has_rising_demand);
        let Some(mut market) = market.filter(|_| problem.share_cost.is_none()) else {
            return Ok(f64::INFINITY);
        };
        let (mut run, _) = starts::best(&mut market, &settings, watch)?;
        total += segment.share * improve(&mut market, &mut run, &settings, watch)?;
    }
    Ok(total)
}
