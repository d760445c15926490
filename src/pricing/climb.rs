//! Projected ascent on profit, for any problem.
//!
//! Shares can differ by hundreds of orders of magnitude, and neither profit nor a sum over the
//! gradient feels the small ones. So the climb works down through *tiers* of share: it attends to
//! the best-selling products that are not yet priced right, and holds far larger ones still.

use std::collections::VecDeque;

use super::line_search::{Line, search};
use super::market::{Market, Point, Run};
use super::problem::Settings;
use crate::base::error::Result;
use crate::base::vector::{add_scaled, dot};
use crate::base::watch::{Report, Watch};

/// A tier reaches this far, in log-share, to either side of its level.
const TIER: f64 = 12.0;
/// The steps that the quasi-Newton method remembers.
const MEMORY: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Gradient,
    /// Towards the margins that the first-order condition asks for.
    FixedPoint,
    /// L-BFGS, with the fixed-point step as its first guess.
    QuasiNewton,
}

pub fn climb(
    market: &mut Market,
    start: Vec<f64>,
    kind: Direction,
    settings: &Settings,
    watch: &Watch,
) -> Result<Run> {
    climb_until(market, start, kind, settings, watch, |_| false)
}

/// A climb that also ends at a point that is `enough`.
pub fn climb_until(
    market: &mut Market,
    start: Vec<f64>,
    kind: Direction,
    settings: &Settings,
    watch: &Watch,
    enough: impl Fn(&Point) -> bool,
) -> Result<Run> {
    let tolerance = settings.reachable();
    let mut point = market.point(start)?;
    let mut next = point.clone();
    let products = 0..point.margins.len();
    let (mut history, mut level, mut length) = (History::default(), f64::INFINITY, 1.0);
    let mut iterations = 0;
    while point.residual > tolerance && iterations < settings.max_iterations && !watch.should_stop()
    {
        if enough(&point) {
            break;
        }
        iterations += 1;
        let wrong = products.clone().filter(|&at| market.violation(&point, at, 0.0) > tolerance);
        let top = wrong.map(|at| point.levels[at]).fold(f64::MIN, f64::max);
        if (top - level).abs() > 0.75 * TIER {
            (history, level) = (History::default(), top);
        }
        // A product that is held, or that presses on a bound, has a step of zero.
        let step = |at: usize| match point.levels[at] > level + TIER {
            true => 0.0,
            false => market.target(&point, at) - point.margins[at],
        };
        let mut line = Line::new(products.clone().map(step).collect(), level);
        match kind {
            Direction::Gradient => {
                for at in products.clone() {
                    line.direction[at] =
                        f64::from(line.direction[at] != 0.0) * line.slope(&point, at);
                }
                (line.first, line.flatness) = (length, 0.1);
            }
            Direction::FixedPoint => line.longest = 1.0,
            Direction::QuasiNewton => history.bend(market, &point, &mut line),
        }
        let Some(taken) = search(market, &point, &line, &mut next, watch)? else {
            if std::mem::take(&mut history).0.is_empty() {
                break;
            }
            continue;
        };
        if kind == Direction::QuasiNewton {
            history.record(&point, &next, &line);
        }
        length = taken;
        std::mem::swap(&mut point, &mut next);
        watch.report(Report { value: Some(point.profit), ..Report::default() });
    }
    Ok(Run { point, iterations })
}

/// Recent changes of the margins, each with the fall of the gradient that it caused.
#[derive(Default)]
struct History(VecDeque<(Vec<f64>, Vec<f64>)>);

impl History {
    fn record(&mut self, from: &Point, to: &Point, line: &Line) {
        let change =
            |at| (to.margins[at] - from.margins[at], line.slope(from, at) - line.slope(to, at));
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back((0..from.margins.len()).map(change).unzip());
    }

    /// Turns the fixed-point step of `line` into the L-BFGS step, for the products of the tier that
    /// no bound is about to stop.
    fn bend(&self, market: &Market, point: &Point, line: &mut Line) {
        let inside = |at: usize| {
            let target = market.target(point, at);
            market.lower[at] < target && target < market.upper[at] && point.stiffness[at] > 0.0
        };
        let in_tier = |at: usize| (point.levels[at] - line.level).abs() <= TIER;
        let free: Vec<_> =
            (0..point.margins.len()).filter(|&at| in_tier(at) && inside(at)).collect();
        let gather = |values: &[f64]| free.iter().map(|&at| values[at]).collect::<Vec<_>>();
        let compliance = |at: usize| (line.level - point.levels[at]).exp() / point.stiffness[at];
        let compliances: Vec<_> = free.iter().map(|&at| compliance(at)).collect();
        let mut step: Vec<_> = free.iter().map(|&at| line.slope(point, at)).collect();
        let (mut pairs, mut scale) = (Vec::new(), None);
        for (moved, fall) in self.0.iter().rev() {
            let (moved, fall) = (gather(moved), gather(fall));
            let curvature = dot(&moved, &fall);
            let spread: f64 = fall.iter().zip(&compliances).map(|(y, c)| y * y * c).sum();
            let extent: f64 = moved.iter().zip(&compliances).map(|(s, c)| s * s / c).sum();
            if curvature > 1e-8 * (spread * extent).sqrt() {
                scale.get_or_insert(curvature / spread);
                let part = dot(&moved, &step) / curvature;
                add_scaled(&mut step, -part, &fall);
                pairs.push((moved, fall, curvature, part));
            }
        }
        let Some(scale) = scale else { return };
        step.iter_mut().zip(&compliances).for_each(|(step, c)| *step *= c * scale.min(1.0));
        for (moved, fall, curvature, part) in pairs.iter().rev() {
            let correction = part - dot(fall, &step) / curvature;
            add_scaled(&mut step, correction, moved);
        }
        if step.iter().all(|step| step.is_finite()) {
            free.iter().zip(step).for_each(|(&at, step)| line.direction[at] = step);
        }
    }
}
