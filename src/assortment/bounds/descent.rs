//! Lowers the Lagrangian function: by cutting planes in one dimension, by subgradients in more.

use super::dual::{Dual, Sample};
use crate::error::Result;
use crate::watch::Watch;

/// Samples at the root of a quick search, at any other root, and at a node.
const STEPS: [usize; 3] = [40, 400, 20];
/// Oracles work to this part of the distance from the bound to the target.
const ACCURACY: f64 = 0.03;

/// The least value found, its multipliers, and a mean of the samples around them.
pub fn minimize(
    dual: &Dual,
    start: Vec<f64>,
    scale: f64,
    watch: &Watch,
) -> Result<(f64, Vec<f64>, Sample)> {
    let node = dual.node;
    let steps = STEPS[if node.multipliers.is_some() { 2 } else { usize::from(!node.quick) }];
    let mut walk = Walk { dual, watch, scale, steps, value: f64::INFINITY, best: start.clone() };
    let first = walk.sample(&start)?;
    let priced: Vec<_> = (0..dual.rows()).filter(|&row| dual.paces[row] > 0.0).collect();
    let mean = match (dual.has_deviations(), &priced[..]) {
        (false, []) => first,
        (false, &[row]) => walk.cut(row, start, first)?,
        _ => walk.descend(start, first)?,
    };
    // A bound that only just misses the target may owe that to the oracles' tolerance.
    for _ in 0..4 {
        let gap = walk.gap();
        if walk.is_over() && gap <= 0.0 || watch.should_stop() || gap > 1e-4 * scale {
            break;
        }
        walk.sample(&walk.best.clone())?;
        if walk.gap() > 0.7 * gap {
            break;
        }
    }
    Ok((walk.value, walk.best, mean))
}

struct Walk<'a> {
    dual: &'a Dual<'a>,
    watch: &'a Watch<'a>,
    scale: f64,
    /// The samples still allowed.
    steps: usize,
    value: f64,
    best: Vec<f64>,
}

impl Walk<'_> {
    fn gap(&self) -> f64 {
        self.value - self.dual.node.target
    }

    fn is_over(&self) -> bool {
        self.steps == 0 || self.gap() <= 0.0 || !self.value.is_finite() || self.watch.should_stop()
    }

    fn sample(&mut self, multipliers: &[f64]) -> Result<Sample> {
        let gap = if self.value.is_finite() { self.gap() } else { 1e-3 * self.scale };
        let sample =
            self.dual.sample(multipliers, (ACCURACY * gap).max(1e-11 * self.scale), self.watch)?;
        self.steps = self.steps.saturating_sub(1);
        if sample.value < self.value {
            self.value = sample.value;
            self.best.copy_from_slice(multipliers);
        }
        Ok(sample)
    }

    /// Brackets the best price of one row, then samples where the two sides' tangents cross.
    fn cut(&mut self, row: usize, mut at: Vec<f64>, mut sample: Sample) -> Result<Sample> {
        // The price, the slope and the sample on the falling side, and on the rising one.
        let mut sides: [Option<(f64, f64, Sample)>; 2] = [None, None];
        let mut reach = 1.0;
        loop {
            let slope = -sample.descent[row] / self.dual.paces[row];
            if slope == 0.0 || (slope > 0.0 && at[row] == 0.0) {
                return Ok(sample);
            }
            sides[usize::from(slope > 0.0)] = Some((at[row], slope, sample.clone()));
            if let [Some((low, falling, left)), Some((high, rising, right))] = &sides {
                let crossing =
                    (left.value - right.value + rising * (high - low)) / (rising - falling);
                let floor = left.value + falling * crossing;
                if self.is_over() || self.value - floor <= 2.0 * ACCURACY * self.gap() {
                    sample = left.clone();
                    blend(&mut sample, right, falling / (falling - rising));
                    return Ok(sample);
                }
                at[row] = low + crossing.max(0.02 * (high - low)).min(0.98 * (high - low));
            } else if self.is_over() {
                return Ok(sample);
            } else {
                at[row] =
                    (at[row] - reach * (sample.value - self.dual.node.target) / slope).max(0.0);
                reach *= 2.0;
            }
            sample = self.sample(&at)?;
        }
    }

    /// Polyak's steps toward the target, each turned away from undoing the last (Camerini, Fratta
    /// and Maffioli, 1975). They shorten whenever the bound stalls.
    fn descend(&mut self, mut at: Vec<f64>, mut sample: Sample) -> Result<Sample> {
        let (dual, rows) = (self.dual, self.dual.rows());
        let (mut mean, mut direction) = (sample.clone(), vec![0.0; at.len()]);
        let (mut boldness, mut stalled) = (1.0, 0);
        let patience = if dual.node.multipliers.is_some() { 3 } else { 8 };
        while !self.is_over() && boldness > 0.01 {
            for (fall, _) in
                sample.descent[..rows].iter_mut().zip(&at).filter(|pair| *pair.1 == 0.0)
            {
                *fall = fall.max(0.0);
            }
            let undone =
                -dual.inner(&sample.descent, &direction) / dual.inner(&direction, &direction);
            let kept = if undone > 0.0 { 1.5 * undone } else { 0.0 };
            direction
                .iter_mut()
                .zip(&sample.descent)
                .for_each(|(old, new)| *old = new + kept * *old);
            let length =
                boldness * (sample.value - dual.node.target) / dual.inner(&direction, &direction);
            if !(length * self.scale.max(1.0) < 1e150 && dual.inner(&direction, &direction) > 1e-25)
            {
                break;
            }
            at.iter_mut().zip(&direction).for_each(|(value, step)| *value += length * step);
            at[..rows].iter_mut().for_each(|price| *price = price.max(0.0));
            let gap = self.gap();
            sample = self.sample(&at)?;
            blend(&mut mean, &sample, 0.15);
            stalled = if self.gap() < 0.99 * gap { 0 } else { stalled + 1 };
            if stalled == patience {
                (boldness, stalled) = (0.5 * boldness, 0);
            }
        }
        Ok(mean)
    }
}

fn blend(mean: &mut Sample, other: &Sample, part: f64) {
    mean.point
        .iter_mut()
        .zip(&other.point)
        .for_each(|(mean, other)| *mean += part * (other - *mean));
}
