//! From utilities to expected units, and the multinomial likelihood of the units that were sold.

use std::ops::Range;

use super::markets::{Cells, Markets};
use super::weights::Logit;
use crate::base::{parallel, vector};

/// One entry a row. The last two are written only if they are not empty.
pub struct Outcome<'a> {
    /// Comes as utilities, and leaves as expected units.
    pub means: &'a mut [f64],
    /// The slope of the log-likelihood in each utility.
    pub slopes: &'a mut [f64],
    /// Minus the logarithm of the share within the nest. To raise the dissimilarity is, to first
    /// order, to raise each utility by that.
    pub surprises: &'a mut [f64],
}

impl Outcome<'_> {
    fn split_off(&mut self, rows: usize) -> Self {
        let [means, slopes, surprises] = [&mut self.means, &mut self.slopes, &mut self.surprises]
            .map(|all| all.split_off_mut(..rows).unwrap_or_default());
        Self { means, slopes, surprises }
    }
}

/// A nest in one market.
#[derive(Clone, Copy, Default)]
struct Nest {
    /// Its greatest utility. Weights inside it are relative to that.
    top: f64,
    weight: f64,
    log_weight: f64,
    sold: f64,
    /// The expected units, and the slope, for one unit of a product's weight.
    mean: f64,
    slope: f64,
}

/// Fills `outcome`, and returns the log-likelihood of `units`, if they are given.
pub fn choose(markets: Markets, logit: Logit, units: Option<&[f64]>, mut outcome: Outcome) -> f64 {
    let pieces = markets.pieces(0).into_iter();
    let pieces = pieces.map(|piece| (outcome.split_off(markets.rows(&piece).len()), piece));
    let parts = parallel::map(pieces.collect::<Vec<_>>(), |(mut outcome, piece)| {
        let (mut cells, mut nests, mut value) = (Cells::default(), Vec::new(), 0.0);
        for chunk in markets.chunks(piece) {
            let rows = markets.rows(&chunk);
            cells.fill(markets, chunk.clone(), logit.nests);
            nests.clear();
            nests.resize(cells.count, Nest { top: f64::MIN, ..Nest::default() });
            let (own, units) = (outcome.split_off(rows.len()), units.map(|units| &units[rows]));
            value += choose_in(logit, chunk, (&cells, &mut nests), units.unwrap_or_default(), own);
        }
        value
    });
    parts.iter().sum()
}

fn choose_in(
    Logit { sizes, dissimilarity, .. }: Logit,
    chunk: Range<usize>,
    (cells, nests): (&Cells, &mut [Nest]),
    units: &[f64],
    Outcome { means, slopes, surprises }: Outcome,
) -> f64 {
    let (homes, inverse) = (|| cells.of_row.iter().map(|&cell| cell as usize), 1.0 / dissimilarity);
    for (&utility, home) in means.iter().zip(homes()) {
        nests[home].top = nests[home].top.max(utility);
    }
    for (utility, home) in means.iter_mut().zip(homes()) {
        *utility = (*utility - nests[home].top) * inverse;
    }
    let mut value = vector::dot(&means[..units.len()], units);
    surprises.iter_mut().zip(&*means).for_each(|(surprise, log)| *surprise = -log);
    vector::exp_below(means, 0.0);
    means.iter().zip(homes()).for_each(|(weight, home)| nests[home].weight += weight);
    units.iter().zip(homes()).for_each(|(sold, home)| nests[home].sold += sold);

    for (own, &size) in cells.of_market.iter().zip(&sizes[chunk]) {
        let own = &mut nests[own.clone()];
        let mut peak = 0.0_f64;
        for nest in own.iter_mut() {
            nest.log_weight = nest.weight.ln();
            nest.top += dissimilarity * nest.log_weight;
            peak = peak.max(nest.top);
        }
        own.iter_mut().for_each(|nest| nest.mean = (nest.top - peak).exp());
        let total = (-peak).exp() + own.iter().map(|nest| nest.mean).sum::<f64>();
        value -= size * (peak + total.ln());
        for nest in own {
            value += nest.sold * (nest.top - nest.log_weight);
            nest.mean *= size / total / nest.weight;
            nest.slope = (1.0 - inverse) * nest.sold / nest.weight - nest.mean;
        }
    }
    for (((slope, sold), weight), home) in slopes.iter_mut().zip(units).zip(&*means).zip(homes()) {
        *slope = sold * inverse + weight * nests[home].slope;
    }
    surprises.iter_mut().zip(homes()).for_each(|(own, home)| *own += nests[home].log_weight);
    means.iter_mut().zip(homes()).for_each(|(weight, home)| *weight *= nests[home].mean);
    value
}
