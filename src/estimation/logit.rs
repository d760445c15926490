//! The log-likelihood, gradient and Hessian of a logit tree, in one pass over the rows.
//!
//! In the terms of `choices`, let `e` be the unit vector of a node's `σ`, and `G_c = ∇I_c - e ln q_c`.
//! Then `∇I = Σ q_c G_c`, and with `D_c = G_c - ∇I` and `Y` the customers who chose within a node,
//!
//! ```text
//! gradient = Σ Y_c D_c / σ
//! Hessian  = Σ A q_c D_c D_c' / σ - Y_c (D_c e' + e D_c') / σ²
//! ```
//!
//! where `A_c = Y_c (1 / σ - 1 / σ_c) + q_c A`, from `A = -Y` at the root.
//!
//! The features and `e` are *common* to all children, and are centred before they are squared, so
//! a feature that never varies gives an exact zero. Every other parameter is one child's *own*;
//! there `Σ q D D' = Σ q G G' - ∇I ∇I'` is used, because `G` is sparse and `D` is not.

use std::ops::Range;

use super::batch::Batch;
use super::cases::{Cases, Tree, batches};
use super::choices::choose;
use super::scores::{Scores, Wanted};
use super::sums::{Derivatives, Sums, Total};
use crate::base::blocks::{Block, ZERO, dot};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

/// Up to this many parameters, sums keep their lanes apart until the end.
const MOST_IN_LANES: usize = 40;

/// Derivatives in the coefficients, then in the scales of the nests (the root's is fixed).
pub fn derivatives(
    cases: &Cases,
    tree: &Tree,
    coefficients: &[f64],
    wanted: Wanted,
    watch: &Watch,
) -> Result<Derivatives> {
    let order = coefficients.len() + tree.scales.len() - 1;
    let sum = if order <= MOST_IN_LANES { sum_piece::<Block> } else { sum_piece::<f64> };
    Derivatives::join(parallel::map(cases.pieces(order), |piece| {
        sum(Batch::new(cases, tree), piece, coefficients, wanted, watch)
    }))
}

kernel! {
    fn sum_piece<T: Total>(
        batch: Batch,
        piece: Range<usize>,
        coefficients: &[f64],
        wanted: Wanted,
        watch: &Watch,
    ) -> Result<Derivatives> {
        let (mut batch, mut value) = (batch, ZERO);
        let order = coefficients.len() + batch.seating.nodes.len() - 1;
        let (mut sums, mut scores) = (Sums::<T>::new(order), Scores::new(&batch, order, wanted));
        let mut work = Work {
            coefficients: coefficients.len(),
            adjoints: vec![ZERO; batch.seating.nodes.len()],
            centred: vec![Vec::new(); batch.seating.nodes.len()],
            ..Work::default()
        };
        for (turn, run) in batches(piece).enumerate() {
            if turn % 8 == 0 {
                watch.check_interrupt()?;
            }
            batch.load(run, coefficients);
            value += choose(&mut batch);
            work.find_adjoints(&batch);
            for at in (0..batch.seating.active.len()).rev() {
                let node = batch.seating.active[at];
                let entropy = work.centre(&mut batch, node);
                work.add_common(&batch, node, &mut sums);
                work.add_own(&mut batch, node, entropy, &mut sums);
            }
            if wanted != Wanted::Nothing {
                scores.add_batch(&batch, &work.centred);
            }
        }
        Ok(sums.finish(value.sum(), scores.finish()))
    }
}

#[derive(Default)]
struct Work {
    coefficients: usize,
    /// `A` of each node.
    adjoints: Vec<Block>,
    /// `D` of each node: every child's first common entry, then every child's second, and so on.
    centred: Vec<Vec<Block>>,
    /// For each child of the current node: `q`, and the weighted `-A q / σ` and `(Y_c - Y q) / σ`.
    chances: Vec<Block>,
    masses: Vec<Block>,
    residuals: Vec<Block>,
    /// `centred` times `masses`.
    scaled: Vec<Block>,
    /// The parameter behind each common entry.
    common: Vec<usize>,
}

impl Work {
    #[inline(always)]
    fn find_adjoints(&mut self, batch: &Batch) {
        self.adjoints[0] = batch.slots[batch.seating.nodes[0].slot].count * -1.0;
        for &node in &batch.seating.active[1..] {
            let (slot, tree) = (&batch.slots[batch.seating.nodes[node].slot], batch.tree);
            let parent = tree.parents[node] as usize;
            let direct = slot.count * (1.0 / tree.scales[parent] - 1.0 / tree.scales[node]);
            self.adjoints[node] = direct + slot.probability * self.adjoints[parent];
        }
    }

    /// Moves to `node` and finds its `D`. Returns the derivative of `I` in its own scale.
    #[inline(always)]
    fn centre(&mut self, batch: &mut Batch, node: usize) -> Block {
        let (features, size) =
            (batch.cases.features.len(), batch.seating.nodes[node].children.len());
        let (own_slot, weights) =
            (batch.seating.nodes[node].slot, batch.weights * (1.0 / batch.tree.scales[node]));
        self.common.clear();
        self.common.extend(0..features);
        self.common.extend((node > 0).then(|| self.coefficients + node - 1));
        let centred = &mut self.centred[node];
        centred.resize(size * self.common.len(), ZERO);
        self.scaled.resize(centred.len(), ZERO);
        for values in [&mut self.chances, &mut self.masses, &mut self.residuals] {
            values.resize(size, ZERO);
        }
        let (chances, masses) = (&mut self.chances[..size], &mut self.masses[..size]);
        let (count, mass) = (batch.slots[own_slot].count, self.adjoints[node] * weights * -1.0);
        for (at, &child) in batch.seating.nodes[node].children.iter().enumerate() {
            let slot = &batch.slots[child];
            (chances[at], masses[at]) = (slot.probability, slot.probability * mass);
            self.residuals[at] = (slot.count - slot.probability * count) * weights;
        }
        let mut mean = ZERO;
        for entry in 0..self.common.len() {
            let (values, scaled) =
                (&mut centred[entry * size..][..size], &mut self.scaled[entry * size..][..size]);
            let children = &batch.seating.nodes[node].children[..size];
            mean = ZERO;
            if entry < features {
                let (column, origin) =
                    (batch.columns[entry].as_chunks_mut().0, batch.origins[entry]);
                for at in 0..size {
                    values[at] = Block(column[children[at]]) - origin;
                    mean += values[at] * chances[at];
                }
                column[own_slot] = (mean + origin).0;
            } else {
                for at in 0..size {
                    values[at] = batch.slots[children[at]].log_probability * -1.0;
                    mean += values[at] * chances[at];
                }
            }
            let shift = mean * -1.0;
            for at in 0..size {
                values[at] += shift;
                scaled[at] = values[at] * masses[at];
            }
        }
        mean
    }

    /// Adds a part of the gradient, and the terms in `e` that go with it.
    #[inline(always)]
    fn add_slope<T: Total>(&self, at: usize, slope: Block, nest: (usize, f64), sums: &mut Sums<T>) {
        sums.add_slope(at, slope);
        if let (1.., scale) = nest {
            let e = self.coefficients + nest.0 - 1;
            sums.add_pair(e, at, slope * (if at == e { 2.0 } else { 1.0 } / scale));
        }
    }

    #[inline(always)]
    fn add_common<T: Total>(&self, batch: &Batch, node: usize, sums: &mut Sums<T>) {
        let (size, centred) = (self.masses.len(), &self.centred[node][..]);
        for (entry, &one) in self.common.iter().enumerate() {
            let slope = dot(&self.residuals, &centred[entry * size..]);
            self.add_slope(one, slope, (node, batch.tree.scales[node]), sums);
            let scaled = &self.scaled[entry * size..][..size];
            // Four sums at a time share their loads, and do not wait for each other.
            let (fours, rest) = self.common[..entry + 1].as_chunks::<4>();
            let mut others = centred.chunks_exact(size);
            for parameters in fours {
                let mut next = || &others.next().unwrap_or_default()[..size];
                let ([a, b, c, d], mut dots) = ([next(), next(), next(), next()], [ZERO; 4]);
                for at in 0..size {
                    let left = scaled[at];
                    dots = [
                        dots[0] + left * a[at],
                        dots[1] + left * b[at],
                        dots[2] + left * c[at],
                        dots[3] + left * d[at],
                    ];
                }
                for at in 0..4 {
                    sums.add_pair(one, parameters[at], dots[at]);
                }
            }
            for (&other, values) in rest.iter().zip(others) {
                sums.add_pair(one, other, dot(scaled, values));
            }
        }
    }

    /// Adds all terms with an own parameter, and makes them the node's own in turn.
    #[inline(always)]
    fn add_own<T: Total>(
        &self,
        batch: &mut Batch,
        node: usize,
        entropy: Block,
        sums: &mut Sums<T>,
    ) {
        let (own_slot, scale) = (batch.seating.nodes[node].slot, batch.tree.scales[node]);
        let (size, mut means) = (self.masses.len(), std::mem::take(&mut batch.slots[own_slot].own));
        for (at, &child) in batch.seating.nodes[node].children.iter().enumerate() {
            let (own, earlier) = (&batch.slots[child].own[..], means.len());
            for (index, &(one, value)) in own.iter().enumerate() {
                self.add_slope(one, value * self.residuals[at], (node, scale), sums);
                for (entry, &other) in self.common.iter().enumerate() {
                    sums.add_pair(one, other, value * self.scaled[entry * size + at]);
                }
                let weighted = value * self.masses[at];
                let (against, within) = (weighted * -1.0, weighted - weighted * self.chances[at]);
                for (other, mean) in &means[..earlier] {
                    sums.add_pair(one, *other, against * *mean);
                }
                for (other, factor) in &own[..index + 1] {
                    sums.add_pair(one, *other, within * *factor);
                }
                means.push((one, value * self.chances[at]));
            }
        }
        if node > 0 {
            means.push((self.coefficients + node - 1, entropy));
        }
        batch.slots[own_slot].own = means;
    }
}
