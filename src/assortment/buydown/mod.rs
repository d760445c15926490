//! Assortments under buy-down.
//!
//! At threshold `z` a group's best choice maximizes, over its cheapest open product `j` or none,
//! `w_j (r_j - z) + Σ v_i max(r_i - z, 0)` with `i` dearer than `j`. That holds for any revenues.

mod frontier;
mod sweep;

use super::answer::Assortment;
use super::dinkelbach;
use super::frontier::Frontier;
use super::oracle::{Maximum, Oracle, Surplus};
use super::rules::{Fixed, State};
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::vector;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;
use crate::models::buydown::BuyDown;

impl Solvable for BuyDown {
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        match self.no_purchase[..] {
            [(outside, _)] if outside > 0.0 => self.best_ratio(revenues, fixed, outside, watch),
            _ => self.best_of_sweep(revenues, fixed, watch),
        }
    }

    fn own_frontier(&self, revenues: &[f64], _: &Watch) -> Result<Option<Frontier>> {
        Ok(Some(frontier::frontier(self, revenues)))
    }

    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        _: &Watch,
    ) -> Result<f64> {
        let weight = self.write_weights(offered, gains);
        let total = Point { weight, moment: vector::dot(gains, revenues) };
        let revenue = self.revenue(total);
        let dearer = |j: usize| Point::of(self.weights[j], revenues[j]);
        let lowest = |j: usize| Point::of(self.lowest_weights[j], revenues[j]);
        let extra = |j: Option<usize>| j.map_or(Point::default(), |j| lowest(j) - dearer(j));
        for group in self.groups() {
            let cheap_first = || group.iter().rev().map(|&j| j as usize);
            let mut open = cheap_first().filter(|&j| offered[j]);
            let (cheapest, next) = (open.next(), open.next());
            let mut beneath = true;
            for j in cheap_first() {
                let after = match (offered[j], beneath) {
                    (false, true) => total + lowest(j) - extra(cheapest),
                    (true, true) => total - lowest(j) + extra(next),
                    (false, false) => total + dearer(j),
                    (true, false) => total - dearer(j),
                };
                beneath &= !offered[j];
                gains[j] = self.revenue(after) - revenue;
            }
        }
        Ok(revenue)
    }

    fn surplus<'a>(&'a self, revenues: &'a [f64], fixed: Fixed<'a>, z: f64) -> Option<Surplus<'a>> {
        let [(outside @ 1e-100.., _)] = self.no_purchase[..] else { return None };
        let (least, most) = self.weight_range(fixed);
        let oracle = Box::new(AtThreshold { model: self, revenues, fixed, z });
        Some(Surplus { oracle, denominator: (outside + least, outside + most) })
    }

    fn chance_range(&self, fixed: Fixed, _: &Watch) -> Vec<(f64, f64)> {
        let (least, most) = self.weight_range(fixed);
        let chance =
            |weight: f64, total: f64| self.revenue(Point { weight: total, moment: weight });
        let range = |j: usize| {
            let others = if fixed.of(j) == State::In { 0.0 } else { least };
            let lowest = self.lowest_weights[j];
            (chance(self.weights[j], most), chance(lowest, lowest + others))
        };
        (0..self.products()).map(range).collect()
    }
}

/// The surplus over `z` under a fixed no-purchase weight.
struct AtThreshold<'a> {
    model: &'a BuyDown,
    revenues: &'a [f64],
    fixed: Fixed<'a>,
    z: f64,
}

impl Oracle for AtThreshold<'_> {
    fn maximize(&self, penalties: &[f64], _: f64, point: &mut [f64], _: &Watch) -> Result<Maximum> {
        let mut offered = vec![false; point.len()];
        let (total, _) =
            self.model.best_at(self.revenues, self.fixed, self.z, |j| penalties[j], &mut offered);
        point.iter_mut().zip(offered).for_each(|(share, on)| *share = f64::from(on));
        Ok(Maximum::exact(total - self.z * self.model.no_purchase[0].0))
    }
}

impl BuyDown {
    fn revenue(&self, total: Point) -> f64 {
        total.mean() * self.purchase(total.weight)
    }

    /// Limits on the total weight of any set that keeps `fixed`.
    fn weight_range(&self, fixed: Fixed) -> (f64, f64) {
        let sum = |weights: &[f64], keep: fn(State) -> bool| {
            weights.iter().enumerate().filter(|&(j, _)| keep(fixed.of(j))).map(|pair| pair.1).sum()
        };
        (sum(&self.weights, |s| s == State::In), sum(&self.lowest_weights, |s| s != State::Out))
    }

    /// Dinkelbach's iteration in one buffer, as a simulation solves this for every customer.
    fn best_ratio(
        &self,
        revenues: &[f64],
        fixed: Fixed,
        outside: f64,
        watch: &Watch,
    ) -> Result<Assortment> {
        let mut offered = fixed.forced(revenues.len());
        let start = if offered.contains(&true) {
            self.expected_revenue(revenues, &offered, watch)?
        } else {
            0.0
        };
        let mut latest = start;
        let best_at = |z| {
            let total = self.best_at(revenues, fixed, z, |_| 0.0, &mut offered).1;
            latest = total.moment / (outside + total.weight);
            Ok((latest, Some(z)))
        };
        let (revenue, threshold) = dinkelbach::iterate((start, None), best_at, watch)?;
        match threshold {
            None => offered = fixed.forced(revenues.len()),
            Some(z) if latest < revenue => {
                _ = self.best_at(revenues, fixed, z, |_| 0.0, &mut offered)
            }
            Some(_) => {}
        }
        Ok(Assortment::optimal(offered, revenue, "dinkelbach"))
    }

    /// Writes the set that maximizes `Σ (weight (r - z) - penalty)`. Returns that maximum, and the
    /// set's totals.
    #[inline]
    fn best_at(
        &self,
        revenues: &[f64],
        fixed: Fixed,
        z: f64,
        penalty: impl Fn(usize) -> f64,
        offered: &mut [bool],
    ) -> (f64, Point) {
        let (mut surplus, mut total) = (0.0, Point::default());
        for group in self.groups() {
            let (mut dearer, mut best, mut depth) = (0.0, 0.0, 0);
            for (at, j) in group.iter().map(|&j| j as usize).enumerate() {
                let (state, margin) = (fixed.of(j), revenues[j] - z);
                if state == State::Out {
                    continue;
                }
                let as_cheapest = dearer + (self.lowest_weights[j] * margin - penalty(j));
                if state == State::In || as_cheapest > best {
                    (best, depth) = (as_cheapest, at + 1);
                }
                // A dearer fare that nobody would buy stays open, as fare classes are nested.
                let term = self.weights[j] * margin - penalty(j);
                offered[j] = state == State::In || term > 0.0 || (term == 0.0 && margin > 0.0);
                dearer += if offered[j] { term } else { 0.0 };
            }
            for (rank, j) in (1..).zip(group.iter().map(|&j| j as usize)) {
                offered[j] = (rank == depth) | (offered[j] & (rank < depth));
                let weights = if rank == depth { &self.lowest_weights } else { &self.weights };
                total = total + Point::of(weights[j] * f64::from(offered[j]), revenues[j]);
            }
            surplus += best;
        }
        (surplus, total)
    }

    fn best_of_sweep(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        let changes = sweep::changes(self, revenues, fixed);
        let first = self.groups().count() - 1;
        let values =
            changes.iter().map(|change| self.revenue(change.total)).enumerate().skip(first);
        let last = values
            .reduce(|best, next| if next.1 > best.1 { next } else { best })
            .map_or(first, |b| b.0);
        let mut chosen = vec![&changes[0]; first + 1];
        changes[..=last].iter().for_each(|change| chosen[change.group] = change);
        let mut offered = fixed.forced(revenues.len());
        for (group, change) in self.groups().zip(chosen) {
            for (rank, j) in (1..=change.depth).zip(group.iter().map(|&j| j as usize)) {
                let earns = fixed.of(j) == State::Free && revenues[j] > change.inside;
                offered[j] |= earns || rank == change.depth;
            }
        }
        let revenue = self.expected_revenue(revenues, &offered, watch)?;
        // If forced products make every set lose, more weight dilutes the loss; the sweep misses that.
        let moment = changes[changes.len() - 1].total.moment.min(0.0);
        let diluted = self.revenue(Point { weight: self.weight_range(fixed).1, moment });
        Ok(Assortment { offered, revenue, upper_bound: revenue.max(diluted), method: "sweep" })
    }
}
