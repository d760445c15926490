//! One rider's costs, by a coarse-to-fine grid search that matches her monthly spending.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::Fares;
use super::caps::Habit;
use super::usage::{Usage, replay};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// How many of the best points are refined at each level.
const BEAM: usize = 3;
/// The range allows this part of spending besides the noise, which the best fit may lack by luck.
const MARGIN: f64 = 0.03;

/// A position on each axis of the finest grid.
type Point = [usize; 3];

pub struct Month<'a> {
    pub rides: &'a [i64],
    pub spending: f64,
    pub refills: f64,
}

pub struct Rider<'a> {
    /// The estimated chances of 0, 1, ... rides, then the same from resampled days.
    pub chances: Vec<&'a [f64]>,
    pub months: Vec<Month<'a>>,
    /// The months after these are held out.
    pub training: usize,
}

pub struct Search {
    pub fares: Fares,
    /// The finest grid of the refill cost and the two holding costs.
    pub axes: [Vec<f64>; 3],
    /// The coarse grid takes every `stride`-th value. A power of two.
    pub stride: usize,
    /// What a miss of one refill a month counts for, in money.
    pub refill_weight: f64,
}

pub struct Fit {
    /// The best costs, and the least and greatest of those that fit as well.
    pub costs: [[f64; 3]; 3],
    /// The spending of every month under the best costs.
    pub predicted: Vec<f64>,
}

impl Search {
    fn costs(&self, point: Point) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.axes[axis][point[axis]])
    }

    /// The absolute differences between the months of `usage` and those observed.
    fn loss(&self, usage: &[Usage], observed: impl Iterator<Item = (f64, f64)>) -> f64 {
        let misses = usage.iter().zip(observed).map(|(usage, (spending, refills))| {
            (usage.spending(self.fares) - spending).abs()
                + self.refill_weight * (usage.refills - refills).abs()
        });
        misses.sum()
    }

    /// The points at most `reach` from `centre` on each axis, in steps of `step`.
    fn around(&self, centre: Point, reach: usize, step: usize) -> Vec<Point> {
        let [first, second, third] = [0, 1, 2].map(|axis| {
            let last = centre[axis].saturating_add(reach).min(self.axes[axis].len() - 1);
            (centre[axis].saturating_sub(reach)..=last).step_by(step)
        });
        let mut points = Vec::new();
        for a in first {
            for b in second.clone() {
                points.extend(third.clone().map(|c| [a, b, c]));
            }
        }
        points
    }

    pub fn fit(&self, rider: &Rider, watch: &Watch) -> Result<Fit> {
        let days = rider.months.iter().map(|month| month.rides.len()).fold(1, usize::max);
        let habits: Vec<_> =
            rider.chances.iter().map(|chances| Habit::new(chances, days)).collect();
        let training = &rider.months[..rider.training];
        let follow = |habit: &Habit, point, months: &[Month]| -> Result<Vec<Usage>> {
            let program = habit.solve(self.fares, self.costs(point).into(), watch)?;
            Ok(months.iter().map(|month| replay(&program, month.rides, |_| ())).collect())
        };
        let margin = MARGIN * training.iter().map(|month| month.spending).sum::<f64>();
        let mut losses = BTreeMap::new();
        let (mut step, mut points) = (self.stride, self.around([0; 3], usize::MAX, self.stride));
        loop {
            for point in points {
                if let Entry::Vacant(entry) = losses.entry(point) {
                    let observed = training.iter().map(|month| (month.spending, month.refills));
                    entry.insert(self.loss(&follow(&habits[0], point, training)?, observed));
                }
            }
            let ranked = ranked(&losses);
            let best = ranked[0];
            // The chances of rides are estimates, so even the true costs leave a loss. Its size is
            // judged by how far resampled chances move the best fit.
            let usage = follow(&habits[0], best, &rider.months)?;
            let mut noise = 0.0_f64;
            for habit in &habits[1..] {
                let fitted = usage.iter().map(|usage| (usage.spending(self.fares), usage.refills));
                noise = noise.max(self.loss(&follow(habit, best, training)?, fitted));
            }
            let limit = losses[&best] + noise + margin;
            let close = || ranked.iter().copied().take_while(|point| losses[point] <= limit);
            let lowest = [0, 1, 2].map(|axis| close().min_by_key(|at| at[axis]).unwrap_or(best));
            let highest = [0, 1, 2]
                .map(|axis| close().min_by_key(|at| std::cmp::Reverse(at[axis])).unwrap_or(best));
            if step == 1 {
                // The range runs to the first grid value that was not seen to fit.
                let low = [0, 1, 2].map(|axis| lowest[axis][axis].saturating_sub(1));
                let high =
                    [0, 1, 2].map(|axis| (highest[axis][axis] + 1).min(self.axes[axis].len() - 1));
                let predicted = usage.iter().map(|usage| usage.spending(self.fares)).collect();
                return Ok(Fit { costs: [best, low, high].map(|at| self.costs(at)), predicted });
            }
            step /= 2;
            let centres = ranked.iter().take(BEAM).chain(&lowest).chain(&highest);
            points = centres.flat_map(|&centre| self.around(centre, step, step)).collect();
        }
    }
}

/// The points by rising loss. Among equals, those nearest the middle of the best come first.
fn ranked(losses: &BTreeMap<Point, f64>) -> Vec<Point> {
    let least = losses.values().copied().fold(f64::INFINITY, f64::min);
    let best: Vec<_> =
        losses.iter().filter(|(_, loss)| **loss <= least).map(|(at, _)| at).collect();
    let sums = [0, 1, 2].map(|axis| best.iter().map(|point| point[axis]).sum::<usize>());
    let distance = |point: &Point| -> usize {
        (0..3).map(|axis| (point[axis] * best.len()).abs_diff(sums[axis])).sum()
    };
    let mut points: Vec<_> = losses.iter().map(|(at, &loss)| (loss, distance(at), *at)).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    points.into_iter().map(|point| point.2).collect()
}
