//! `Method::Auto`: each segment's own best prices, and climbs from them where that is not enough.

use super::climb::{Direction, climb, climb_until};
use super::demand::Demand;
use super::market::{Market, Point, Run};
use super::markup::Markups;
use super::peaks;
use super::problem::Settings;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::logit::ROOT;

/// A profit this close to a proven bound is optimal.
pub const OPTIMAL_GAP: f64 = 1e-6;
/// Margins within this part of a peak's are taken to lead to it.
const SAME_PEAK: f64 = 0.02;
/// The largest segments give a start each.
const SEGMENT_STARTS: usize = 12;
/// The iterations of a start, before the best one is given all that remain.
const TRIAL_ITERATIONS: usize = 1000;
/// The work, in iterations times products of all segments, spent on moving single prices.
const EXCHANGE_WORK: usize = 400_000;

/// The prices that one segment would be given if it were alone.
struct Alone {
    /// By slot.
    margins: Vec<f64>,
    sweeps: usize,
    settled: bool,
    /// The most that the segment can add to profit, or infinity if that is unknown.
    bound: f64,
}

impl Alone {
    fn solve(market: &Market, demand: &Demand, settings: &Settings, watch: &Watch) -> Self {
        let mut markups = Markups::new(demand, &market.lower, &market.upper);
        let found = peaks::search(&mut markups, settings, watch);
        let proven = found.proven && is_plain(market);
        let bound =
            if proven { demand.share * markups.nodes[ROOT].threshold } else { f64::INFINITY };
        Self { margins: markups.margins(), sweeps: found.sweeps, settled: found.settled, bound }
    }

    fn each(market: &Market, settings: &Settings, watch: &Watch) -> Vec<Self> {
        market.demands.iter().map(|demand| Self::solve(market, demand, settings, watch)).collect()
    }

    /// Whether `point` earns what it would if each segment could have prices of its own.
    fn attained(all: &[Self], point: &Point) -> bool {
        let bound: f64 = all.iter().map(|alone| alone.bound).sum();
        bound - point.profit <= OPTIMAL_GAP * point.profit.abs()
    }
}

/// Whether a segment's markups take in the whole of its problem.
fn is_plain(market: &Market) -> bool {
    market.problem.share_cost.is_none() && !market.has_rising_demand
}

/// Whether `point` is proven to be optimal.
pub fn attains_bound(market: &Market, point: &Point, watch: &Watch) -> bool {
    let settings = Settings { max_iterations: TRIAL_ITERATIONS, ..Settings::default() };
    Alone::attained(&Alone::each(market, &settings, watch), point)
}

/// The best run, and whether it is proven to be optimal.
pub fn best(market: &mut Market, settings: &Settings, watch: &Watch) -> Result<(Run, bool)> {
    let trial =
        Settings { max_iterations: settings.max_iterations.min(TRIAL_ITERATIONS), ..*settings };
    let alone = Alone::each(market, &trial, watch);
    let blend = blend(market, &alone);
    // Below a dissimilarity above 1, a peak of profit need not be a peak of each nest's own
    // problem. The markups then never settle, and the prices themselves must climb.
    let mut best = if alone.len() == 1 && alone[0].settled && is_plain(market) {
        Run { point: market.point(blend)?, iterations: alone[0].sweeps }
    } else {
        let first = climb(market, blend, Direction::QuasiNewton, &trial, watch)?;
        let proven = Alone::attained(&alone, &first.point);
        if proven { first } else { from_other_starts(market, first, &alone, &trial, watch)? }
    };
    if best.point.residual > settings.reachable() {
        let rest =
            Settings { max_iterations: settings.max_iterations - best.iterations, ..*settings };
        let run = climb(market, best.point.margins, Direction::QuasiNewton, &rest, watch)?;
        best = Run { iterations: best.iterations + run.iterations, ..run };
    }
    let optimal = Alone::attained(&alone, &best.point);
    Ok((best, optimal))
}

/// Each product's margins in the segments that list it, averaged by their shares.
fn blend(market: &Market, alone: &[Alone]) -> Vec<f64> {
    let (mut margins, mut shares) = (vec![0.0; market.lower.len()], vec![0.0; market.lower.len()]);
    for (demand, alone) in market.demands.iter().zip(alone) {
        for (slot, product) in demand.slots() {
            shares[product] += demand.share;
            let change = alone.margins[slot] - margins[product];
            margins[product] += demand.share / shares[product] * change;
        }
    }
    margins
}

/// Whether `point` has come so close under `peak` that climbing on would only find it again.
fn is_below(point: &Point, peak: &Point) -> bool {
    let unseen = 1e-9 * peak.probabilities.iter().sum::<f64>();
    point.profit <= peak.profit
        && (0..point.margins.len()).all(|at| {
            let (chance, known) = (point.probabilities[at], peak.probabilities[at]);
            (point.margins[at] - peak.margins[at]).abs() <= SAME_PEAK * peak.margins[at].abs()
                && (chance - known).abs() <= 10.0 * SAME_PEAK * known + unseen
        })
}

/// Climbs from zero margins, the reference prices, high prices and each large segment's own. Then
/// gives one product at a time the margin that it has at another start, while that pays.
fn from_other_starts(
    market: &mut Market,
    mut best: Run,
    alone: &[Alone],
    settings: &Settings,
    watch: &Watch,
) -> Result<Run> {
    let (problem, first) = (market.problem, &best.point.margins);
    let reference = problem.reference_prices.iter().zip(problem.costs).map(|(p, c)| p - c);
    let (mut low, mut high) = (vec![0.0; first.len()], first.clone());
    for (demand, alone) in market.demands.iter().zip(alone) {
        for (slot, product) in demand.slots() {
            high[product] = high[product].max(2.0 * alone.margins[slot]);
            if demand.slopes[slot] < 0.0 {
                low[product] = problem.lower[product] - problem.costs[product];
            }
        }
    }
    low.iter_mut().filter(|margin| margin.is_infinite()).for_each(|margin| *margin = 0.0);
    let size: usize = market.demands.iter().map(|demand| demand.products.len()).sum();
    // Each call of a cost of market share may be slow, so it gets less work.
    let mut budget = if problem.share_cost.is_some() { EXCHANGE_WORK / 100 } else { EXCHANGE_WORK };
    // The short steps of `Method::Pupd` may stop on a peak that bolder ones pass.
    let max_iterations = settings.max_iterations.min(budget / 8 / size.max(1));
    let (zero, brief) = (vec![0.0; first.len()], Settings { max_iterations, ..*settings });
    let returned = |point: &Point| is_below(point, &best.point);
    let crept = climb_until(market, zero, Direction::FixedPoint, &brief, watch, returned)?;
    let mut starts = vec![low, high, reference.collect(), crept.point.margins];
    let mut order: Vec<_> = market.demands.iter().zip(alone).collect();
    order.sort_by(|a, b| b.0.share.total_cmp(&a.0.share));
    for (demand, alone) in order.into_iter().take(if alone.len() > 1 { SEGMENT_STARTS } else { 0 })
    {
        let mut start = first.clone();
        demand.slots().for_each(|(slot, product)| start[product] = alone.margins[slot]);
        starts.push(start);
    }

    // A climb that is still behind long after the first one ended is unlikely to overtake it.
    let max_iterations = settings.max_iterations.min(100 + best.iterations);
    let settings = &Settings { max_iterations, ..*settings };
    // Returns the work done, and whether it paid.
    let mut attempt = |best: &mut Run, start: Vec<f64>| -> Result<(usize, bool)> {
        let returned = |point: &Point| is_below(point, &best.point);
        let run = climb_until(market, start, Direction::QuasiNewton, settings, watch, returned)?;
        let work = (run.iterations + 1) * size;
        let better = run.point.profit > best.point.profit + 100.0 * best.point.noise;
        if better {
            *best = run;
        }
        Ok((work, better))
    };
    for start in starts.iter().take_while(|_| !watch.should_stop()) {
        attempt(&mut best, start.clone())?;
    }
    let mut improved = true;
    while std::mem::take(&mut improved) {
        let mut products: Vec<_> = (0..problem.costs.len()).collect();
        products.sort_by(|&a, &b| best.point.levels[b].total_cmp(&best.point.levels[a]));
        for (product, other) in products.iter().flat_map(|&at| starts.iter().map(move |s| (at, s)))
        {
            if budget < size || watch.should_stop() {
                return Ok(best);
            }
            let margin = best.point.margins[product];
            if (other[product] - margin).abs() > 0.1 * margin.abs() {
                let mut start = best.point.margins.clone();
                start[product] = other[product];
                let (work, better) = attempt(&mut best, start)?;
                (budget, improved) = (budget.saturating_sub(work), improved || better);
            }
        }
    }
    Ok(best)
}
