//! Gradients of single customers' log-likelihoods, for robust errors and latent classes.
//!
//! A customer's score is the sum of `D_c / σ` along her path (see `logit`). Without persons, each
//! counted choice is an independent customer, and a case's weight is a sampling weight. With
//! persons, the weighted scores of one person are added up first.

use super::batch::Batch;
use crate::base::blocks::{Block, LANES, ZERO, add_to, entry, width_of};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Nothing,
    Spread,
    Each,
}

/// Whichever was wanted; the other is empty.
#[derive(Default)]
pub struct Found {
    /// The sum of the scores' outer products: the filling of the sandwich estimator.
    pub spread: Vec<f64>,
    /// The scores: one a person, or else one a chosen row and one a case with no-purchases.
    pub each: Vec<f64>,
}

pub(super) struct Scores {
    wanted: Wanted,
    order: usize,
    /// Squares of `LANES` rows and columns. Those above the diagonal are left at zero.
    spread: Vec<Block>,
    each: Vec<f64>,
    /// For each node, the part of the score that all its children have in common.
    shared: Vec<Vec<Block>>,
    score: Vec<Block>,
    /// The sum of a person's scores, or of those in a pool.
    sum: Vec<Block>,
    chosen: Vec<usize>,
}

impl Scores {
    pub fn new(batch: &Batch, order: usize, wanted: Wanted) -> Self {
        let vector = vec![ZERO; if wanted == Wanted::Nothing { 0 } else { width_of(order) }];
        Self {
            wanted,
            order,
            spread: vec![
                ZERO;
                if wanted == Wanted::Spread { LANES * vector.len().pow(2) } else { 0 }
            ],
            each: Vec::new(),
            shared: vec![vector.clone(); batch.seating.nodes.len()],
            score: vector.clone(),
            sum: vector,
            chosen: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn add_batch(&mut self, batch: &Batch, centred: &[Vec<Block>]) {
        let (cases, first) = (batch.cases, batch.cases.starts[batch.run.start] as usize);
        for (lane, case) in batch.run.clone().enumerate() {
            let rows = cases.rows(case..case + 1);
            self.chosen.resize(rows.len() + 1, 0);
            let mut found = 0;
            // Without a branch, which would be as hard to predict as the choices.
            for row in rows {
                self.chosen[found] = batch.seating.places[row - first] / LANES;
                found += usize::from(cases.counts[row] > 0.0);
            }
            if let Some(leaving) = batch.seating.leaving {
                self.chosen[found] = leaving;
                found += usize::from(batch.slots[leaving].count.0[lane] > 0.0);
            }
            for &node in &batch.seating.active {
                if batch.slots[batch.seating.nodes[node].slot].count.0[lane] > 0.0 {
                    self.enter(batch, centred, node, lane);
                    self.add_customers(batch, centred, node, lane, found);
                }
            }
            if cases.persons.is_some() && cases.ends_person(case) {
                std::mem::swap(&mut self.score, &mut self.sum);
                self.record(1.0);
                self.sum.fill(ZERO);
            }
        }
    }

    /// Sets `score` to a slot's `D / σ`, but for the means of the own parameters.
    #[inline(always)]
    fn load(&mut self, batch: &Batch, centred: &[Vec<Block>], slot: usize, lane: usize) {
        let (seat, slot) = (&batch.seating.seats[slot], &batch.slots[slot]);
        let score = &mut self.score[..];
        let (node, features) = (seat.parent, batch.cases.features.len());
        let (size, inverse) =
            (batch.seating.nodes[node].children.len(), 1.0 / batch.tree.scales[node]);
        let common = &centred[node][..];
        score.fill(ZERO);
        for at in 0..features {
            *entry(score, at) = common[at * size + seat.rank].0[lane] * inverse;
        }
        if node > 0 {
            let scale = self.order + node - batch.seating.nodes.len();
            *entry(score, scale) = common[features * size + seat.rank].0[lane] * inverse;
        }
        for (at, value) in &slot.own {
            *entry(score, *at) = value.0[lane] * inverse;
        }
    }

    /// Finds a node's `shared`.
    #[inline(always)]
    fn enter(&mut self, batch: &Batch, centred: &[Vec<Block>], node: usize, lane: usize) {
        let at = batch.seating.nodes[node].slot;
        let (slot, inverse) = (&batch.slots[at], 1.0 / batch.tree.scales[node]);
        if node > 0 {
            self.load(batch, centred, at, lane);
            add_to(&mut self.score, 1.0, &self.shared[batch.tree.parents[node] as usize]);
            std::mem::swap(&mut self.score, &mut self.shared[node]);
        } else {
            self.shared[0].fill(ZERO);
        }
        // A nest's last own parameter is its scale, which is centred already.
        for (at, mean) in &slot.own[..slot.own.len() - usize::from(node > 0)] {
            *entry(&mut self.shared[node], *at) -= mean.0[lane] * inverse;
        }
    }

    /// Takes those who chose a child of `node` that is no nest.
    ///
    /// Many are pooled, so that the dense `s` is squared once and only the sparse `a` each time.
    /// With `t = Σ m a` and `M = Σ m`: `Σ m (a + s)² = Σ m a² - t² / M + (t + M s)² / M`.
    #[inline(always)]
    fn add_customers(
        &mut self,
        batch: &Batch,
        centred: &[Vec<Block>],
        node: usize,
        lane: usize,
        found: usize,
    ) {
        let (by_person, weight) = (batch.cases.persons.is_some(), batch.weights.0[lane]);
        let (pooled, mut pool) = (found > 3 && self.wanted == Wanted::Spread && !by_person, 0.0);
        for at in 0..found {
            let slot = self.chosen[at];
            if batch.seating.seats[slot].parent != node {
                continue;
            }
            self.load(batch, centred, slot, lane);
            let customers = batch.slots[slot].count.0[lane] * weight;
            if pooled {
                add_to(&mut self.sum, customers * weight, &self.score);
                pool += customers * weight;
            } else {
                add_to(&mut self.score, 1.0, &self.shared[node]);
            }
            match by_person {
                true => add_to(&mut self.sum, customers, &self.score),
                false => self.record(customers * weight),
            }
        }
        if pool > f64::MIN_POSITIVE {
            std::mem::swap(&mut self.score, &mut self.sum);
            self.record(-1.0 / pool);
            add_to(&mut self.score, pool, &self.shared[node]);
            self.record(1.0 / pool);
            self.sum.fill(ZERO);
        }
    }

    /// Keeps `score`, or adds `mass` times its square. Zeros cost next to nothing.
    #[inline(always)]
    fn record(&mut self, mass: f64) {
        let (score, width) = (&self.score[..], self.score.len());
        if self.wanted == Wanted::Each {
            let end = self.each.len() + self.order;
            score.iter().for_each(|block| self.each.extend_from_slice(&block.0));
            return self.each.truncate(end);
        }
        for down in 0..width {
            let left = score[down] * mass;
            if width > 2 && left.0 == ZERO.0 {
                continue;
            }
            for (across, &right) in score[..down + 1].iter().enumerate() {
                let square = &mut self.spread.as_chunks_mut::<LANES>().0[down * width + across];
                for (row, factor) in square.iter_mut().zip(left.0) {
                    *row += right * factor;
                }
            }
        }
    }

    pub fn finish(self) -> Found {
        let (width, order) =
            (self.score.len(), if self.spread.is_empty() { 0 } else { self.order });
        let pair = |at: usize| {
            let (row, column) = ((at / order).max(at % order), (at / order).min(at % order));
            let square = row / LANES * width + column / LANES;
            self.spread[square * LANES + row % LANES].0[column % LANES]
        };
        Found { spread: (0..order * order).map(pair).collect(), each: self.each }
    }
}
