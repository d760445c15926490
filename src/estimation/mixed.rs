//! The simulated log-likelihood of a mixed logit, with its gradient and Hessian.
//!
//! Draws go eight at a time, one a lane. Each parameter adds itself times one of a draw's numbers to
//! one coefficient, which may then be exponentiated. With `d` the derivative of that coefficient, and
//! `g` and `-H` the derivatives of one draw's log-likelihood in the coefficients, a person's score
//! is the posterior mean of `d g`, and her Hessian that of `d d' (g g' - H)`, less the score squared.

use std::ops::Range;

use crate::base::blocks::{Block, LANES, ZERO, lanes};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::vector::add_scaled;
use crate::base::watch::Watch;

/// A coefficient is at most `e` to this power.
const LARGEST_EXPONENT: f64 = 200.0;

/// Every case has a first alternative of utility 0, from which its rows are measured.
pub struct Panel<'a> {
    /// Each person's first case, and each case's first row, and last their numbers.
    pub persons: &'a [i64],
    pub starts: &'a [i64],
    /// By row, one entry a coefficient.
    pub features: &'a [f64],
    /// By case, how many choices it has. By person, the sum of the features of all that she chose.
    pub customers: &'a [f64],
    pub chosen: &'a [f64],
    /// By person, her weight, and her weight in the spread of the scores.
    pub sizes: &'a [f64],
    pub squares: &'a [f64],
}

pub struct Tastes<'a> {
    /// By parameter: its coefficient, and which number of a draw it multiplies; -1 for the number 1.
    pub targets: &'a [i64],
    pub sources: &'a [i64],
    /// By coefficient: 0, or the sign of one that is exponentiated.
    pub signs: &'a [f64],
    /// By set, number and draw. Persons take the sets in turn.
    pub numbers: &'a [f64],
    pub shape: [usize; 3],
    /// How many of each set's draws to use.
    pub draws: usize,
}

/// Matrices are full, row by row.
pub struct Simulated {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub information: Vec<f64>,
    pub spread: Vec<f64>,
    /// By person, the posterior mean of each coefficient.
    pub means: Vec<f64>,
}

pub fn simulate(
    panel: &Panel,
    tastes: &Tastes,
    parameters: &[f64],
    watch: &Watch,
) -> Result<Simulated> {
    let count = panel.sizes.len();
    let size = count.div_ceil(if parameters.len() > 100 { 8 } else { 64 });
    let pieces = (0..count).step_by(size).map(|first| first..count.min(first + size));
    let mut parts =
        parallel::map(pieces, |piece| sum_piece(panel, tastes, parameters, piece, watch))
            .into_iter();
    let mut all = parts.next().expect("there are persons")?;
    for part in parts {
        let part = part?;
        all.value += part.value;
        add_scaled(&mut all.gradient, 1.0, &part.gradient);
        add_scaled(&mut all.information, 1.0, &part.information);
        add_scaled(&mut all.spread, 1.0, &part.spread);
        all.means.extend(part.means);
    }
    Ok(all)
}

/// The position of a pair in a lower triangle.
#[inline(always)]
fn pair(one: usize, other: usize) -> usize {
    one.max(other) * (one.max(other) + 1) / 2 + one.min(other)
}

/// Eight draws of one person.
struct Work {
    /// By parameter, its number.
    numbers: Vec<Block>,
    coefficients: Vec<Block>,
    gradient: Vec<Block>,
    information: Vec<Block>,
    weights: Vec<Block>,
    means: Vec<Block>,
    scaled: Vec<Block>,
}

impl Work {
    #[inline(always)]
    fn draw(&mut self, tastes: &Tastes, parameters: &[f64], person: usize, first: usize) {
        let [sets, count, length] = tastes.shape;
        self.coefficients.fill(ZERO);
        for (at, number) in self.numbers.iter_mut().enumerate() {
            *number = match usize::try_from(tastes.sources[at]) {
                Ok(source) => {
                    let own =
                        &tastes.numbers[((person % sets) * count + source) * length..][..length];
                    lanes!(|lane| own[(first + lane).min(length - 1)])
                }
                Err(_) => Block::splat(1.0),
            };
            self.coefficients[tastes.targets[at] as usize] += *number * parameters[at];
        }
        for (own, sign) in self.coefficients.iter_mut().zip(tastes.signs).filter(|x| *x.1 != 0.0) {
            *own = lanes!(|lane| sign * own.0[lane].min(LARGEST_EXPONENT).exp());
        }
    }

    /// Gives the log-likelihood, and leaves its derivatives in the coefficients.
    #[inline(always)]
    fn choose(&mut self, panel: &Panel, person: usize) -> Block {
        let (width, mut value) = (self.coefficients.len(), ZERO);
        let (coefficients, gradient, means) =
            (&self.coefficients[..width], &mut self.gradient[..width], &mut self.means[..width]);
        for (at, &chosen) in panel.chosen[person * width..][..width].iter().enumerate() {
            gradient[at] = Block::splat(chosen);
            value += coefficients[at] * chosen;
        }
        self.information.fill(ZERO);
        for case in panel.persons[person] as usize..panel.persons[person + 1] as usize {
            let (first, end) = (panel.starts[case] as usize, panel.starts[case + 1] as usize);
            let (rows, customers, mut top) =
                (&panel.features[first * width..end * width], panel.customers[case], ZERO);
            self.weights.clear();
            for row in rows.chunks_exact(width) {
                let mut utility = ZERO;
                (0..width).for_each(|at| utility += coefficients[at] * row[at]);
                top = top.max(utility);
                self.weights.push(utility);
            }
            let mut sum = (top * -1.0).exp_negative();
            for weight in &mut self.weights {
                *weight = (*weight - top).exp_negative();
                sum += *weight;
            }
            value += (top + sum.ln()) * -customers;
            let share = Block::splat(customers) / sum;
            means.fill(ZERO);
            for (row, &weight) in rows.chunks_exact(width).zip(&self.weights) {
                let sales = weight * share;
                for at in (0..width).filter(|&at| row[at] != 0.0) {
                    let moment = sales * row[at];
                    means[at] += moment;
                    let own = &mut self.information[pair(at, 0)..][..at + 1];
                    own.iter_mut().zip(row).for_each(|(entry, &other)| *entry += moment * other);
                }
            }
            for at in 0..width {
                gradient[at] += means[at] * -1.0;
                let (mean, own) = (
                    means[at] * (-1.0 / customers),
                    &mut self.information[pair(at, 0)..][..at + 1],
                );
                own.iter_mut().zip(&*means).for_each(|(entry, &other)| *entry += mean * other);
            }
        }
        value
    }

    /// Adds to the sums of 1, the coefficients, the scores and the Hessian, in that order.
    #[inline(always)]
    fn add(&mut self, tastes: &Tastes, weight: Block, sums: &mut [Block]) {
        let (width, order) = (self.coefficients.len(), self.numbers.len());
        sums[0] += weight;
        for at in 0..width {
            sums[1 + at] += weight * self.coefficients[at];
            for other in 0..=at {
                let entry = &mut self.information[pair(at, other)];
                *entry = self.gradient[at] * self.gradient[other] - *entry;
            }
        }
        let (scores, hessian) = sums[1 + width..].split_at_mut(order);
        for at in 0..order {
            let own = tastes.targets[at] as usize;
            let exponential = tastes.signs[own] != 0.0;
            self.scaled[at] = if exponential {
                self.numbers[at] * self.coefficients[own]
            } else {
                self.numbers[at]
            };
            let weighted = weight * self.scaled[at];
            scores[at] += weighted * self.gradient[own];
            for other in 0..=at {
                let target = tastes.targets[other] as usize;
                let mut curve = self.scaled[other] * self.information[pair(own, target)];
                if exponential && own == target {
                    curve += self.numbers[other] * self.gradient[own];
                }
                hessian[pair(at, other)] += weighted * curve;
            }
        }
    }
}

kernel! {
    fn sum_piece(
        panel: &Panel,
        tastes: &Tastes,
        parameters: &[f64],
        piece: Range<usize>,
        watch: &Watch,
    ) -> Result<Simulated> {
        let (width, order) = (tastes.signs.len(), parameters.len());
        let blocks = |count: usize| vec![ZERO; count];
        let mut work = Work {
            numbers: blocks(order),
            coefficients: blocks(width),
            gradient: blocks(width),
            information: blocks(pair(width, 0)),
            weights: Vec::new(),
            means: blocks(width),
            scaled: blocks(order),
        };
        let [gradient, information, spread] = [1, order, order].map(|x| vec![0.0; x * order]);
        let mut found = Simulated { value: 0.0, gradient, information, spread, means: Vec::new() };
        let mut sums = blocks(1 + width + order + pair(order, 0));
        for person in piece {
            let mut top = f64::MIN;
            sums.fill(ZERO);
            for first in (0..tastes.draws).step_by(LANES) {
                if first % 256 == 0 {
                    watch.check_interrupt()?;
                }
                work.draw(tastes, parameters, person, first);
                let all = work.choose(panel, person);
                let used = |lane: usize| first + lane < tastes.draws;
                let values = lanes!(|lane| if used(lane) { all.0[lane] } else { f64::MIN });
                let best = values.0.iter().fold(top, |best, &value| best.max(value));
                if best > top {
                    let fall = (top - best).exp();
                    sums.iter_mut().for_each(|sum| *sum = *sum * fall);
                    top = best;
                }
                work.add(tastes, (values - top).max(Block::splat(-1e3)).exp_negative(), &mut sums);
            }
            let (total, size) = (sums[0].sum(), panel.sizes[person]);
            let means: Vec<_> = sums[1..].iter().map(|sum| sum.sum() / total).collect();
            let (scores, hessian) = means[width..].split_at(order);
            found.value += size * (top + (total / tastes.draws as f64).ln());
            found.means.extend(&means[..width]);
            add_scaled(&mut found.gradient, size, scores);
            for (at, other) in (0..order).flat_map(|at| (0..order).map(move |other| (at, other))) {
                let square = scores[at] * scores[other];
                found.information[at * order + other] += size * (square - hessian[pair(at, other)]);
                found.spread[at * order + other] += panel.squares[person] * square;
            }
        }
        Ok(found)
    }
}
