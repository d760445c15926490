//! Choice probabilities in a logit tree. The multinomial logit is the tree with no nests.
//!
//! A node has the scale `σ` (the product of the dissimilarities down to it) and the inclusive
//! utility `I = σ ln Σ exp(I_c / σ)` over its children, which it picks with probabilities `q`.

use std::ops::Range;

use super::batch::{ABSENT, Batch};
use super::cases::{Cases, Tree, batches};
use crate::base::blocks::{Block, LANES, ZERO};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

/// A log-probability is never less, so that zero times it is zero.
const LEAST_LOG: f64 = -1e280;

/// Finds each slot's probability given its parent, and returns the weighted log-likelihoods.
#[inline(always)]
pub(super) fn choose(batch: &mut Batch) -> Block {
    let (mut value, slots) = (ZERO, &mut batch.slots[..]);
    for &index in batch.seating.active.iter().rev() {
        let (node, scale) = (&batch.seating.nodes[index], batch.tree.scales[index]);
        let (mut top, mut sum, mut count) = (Block::splat(ABSENT), ZERO, ZERO);
        for &child in &node.children {
            top = top.max(slots[child].utility);
            count += slots[child].count;
        }
        let inverse = 1.0 / scale;
        for &child in &node.children {
            let slot = &mut slots[child];
            slot.log_probability = ((slot.utility - top) * inverse).max(Block::splat(LEAST_LOG));
            slot.probability = slot.log_probability.exp_negative();
            sum += slot.probability;
        }
        let (share, log_sum) = (Block::splat(1.0) / sum, sum.ln());
        for &child in &node.children {
            let slot = &mut slots[child];
            slot.probability = slot.probability * share;
            slot.log_probability = slot.log_probability - log_sum;
            value += slot.count * slot.log_probability;
        }
        (slots[node.slot].utility, slots[node.slot].count) = (top + log_sum * scale, count);
    }
    value * batch.weights
}

/// The log-probability of each row, followed by that of buying nothing in each case.
pub fn log_probabilities(
    cases: &Cases,
    tree: &Tree,
    coefficients: &[f64],
    watch: &Watch,
) -> Result<Vec<f64>> {
    let parts = parallel::map(cases.pieces(0), |piece| {
        piece_logs(Batch::new(cases, tree), piece, coefficients, watch)
    });
    let (rows, leaving): (Vec<_>, Vec<_>) = parts.into_iter().collect::<Result<_>>()?;
    Ok(rows.into_iter().chain(leaving).collect::<Vec<_>>().concat())
}

kernel! {
    fn piece_logs(
        batch: Batch,
        piece: Range<usize>,
        coefficients: &[f64],
        watch: &Watch,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (mut batch, mut leaving) = (batch, Vec::with_capacity(piece.len()));
        let mut rows = Vec::with_capacity(batch.cases.rows(piece.clone()).len());
        for (turn, run) in batches(piece).enumerate() {
            if turn % 8 == 0 {
                watch.check_interrupt()?;
            }
            batch.load(run, coefficients);
            choose(&mut batch);
            for node in batch.seating.active[1..].iter().map(|&index| &batch.seating.nodes[index]) {
                let reach = batch.slots[node.slot].log_probability;
                for &child in &node.children {
                    batch.slots[child].log_probability += reach;
                }
            }
            let log = |place: &usize| batch.slots[place / LANES].log_probability.0[place % LANES];
            rows.extend(batch.seating.places.iter().map(log));
            let left = batch.seating.leaving.map_or([LEAST_LOG; LANES], |at| batch.slots[at].log_probability.0);
            leaving.extend(&left[..batch.run.len()]);
        }
        Ok((rows, leaving))
    }
}
