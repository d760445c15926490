//! The log-likelihood of a logit tree and its gradient, in time linear in rows however many
//! parameters there are. The notation is that of `logit`.

use std::ops::Range;

use super::cases::{Cases, Tree};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::vector::add_scaled;
use crate::base::watch::Watch;

/// In the coefficients, then in the scales of the nests.
pub struct Gradient {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// About the diagonal of the information; empty unless it was asked for.
    pub diagonal: Vec<f64>,
}

/// A node of the tree, within one case.
#[derive(Clone, Copy, Default)]
struct Visit {
    case: usize,
    /// The children's total weight is `sum * e^top`, and then just `e^top`.
    top: f64,
    sum: f64,
    count: f64,
    adjoint: f64,
    reach: f64,
    /// Over its children: `Σ Y ln q`, `Σ q ln q` and `Σ q ln² q`.
    logs: [f64; 3],
}

impl Visit {
    fn add(&mut self, log: f64, count: f64) {
        (self.top, self.sum) = match log > self.top {
            true => (log, self.sum * (self.top - log).exp() + 1.0),
            false => (self.top, self.sum + (log - self.top).exp()),
        };
        self.count += count;
    }

    /// Gives a child's chance.
    fn pick(&mut self, log: f64, count: f64) -> f64 {
        let (log, [chosen, mean, square]) = (log - self.top, self.logs);
        let chance = log.exp();
        self.logs = [chosen + count * log, mean + chance * log, square + chance * log * log];
        chance
    }
}

pub fn gradient(
    cases: &Cases,
    tree: &Tree,
    coefficients: &[f64],
    diagonal: bool,
    watch: &Watch,
) -> Result<Gradient> {
    let order = coefficients.len() + tree.scales.len() - 1;
    // Each piece has vectors of its own, so there are few.
    let parts = parallel::map(cases.pieces(1024), |piece| {
        let diagonal = vec![0.0; if diagonal { order } else { 0 }];
        let mut found = Gradient { value: 0.0, gradient: vec![0.0; order], diagonal };
        add_piece(cases, tree, coefficients, piece, &mut found, watch).map(|()| found)
    });
    let mut parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    let mut all = parts.pop().expect("there are cases");
    for part in parts {
        all.value += part.value;
        add_scaled(&mut all.gradient, 1.0, &part.gradient);
        add_scaled(&mut all.diagonal, 1.0, &part.diagonal);
    }
    Ok(all)
}

fn add_piece(
    cases: &Cases,
    tree: &Tree,
    coefficients: &[f64],
    piece: Range<usize>,
    found: &mut Gradient,
    watch: &Watch,
) -> Result<()> {
    let mut visits = vec![Visit { case: usize::MAX, ..Visit::default() }; tree.scales.len()];
    let (mut active, mut logs, shared) = (Vec::new(), Vec::new(), cases.features.len());
    let terms = |row: usize| {
        let features = cases.features.iter().enumerate().map(move |(at, x)| (at, x[row]));
        let own = cases.own_terms.iter().map(move |term| {
            (
                shared + term.slots[cases.products[row] as usize] as usize,
                term.values.map_or(1.0, |x| x[row]),
            )
        });
        features.chain(own.filter(|term| term.0 < coefficients.len()))
    };
    let (home, parent) = (
        |row: usize| tree.home(cases.products[row] as usize),
        |at: usize| tree.parents[at] as usize,
    );
    for case in piece {
        if case % 1024 == 0 {
            watch.check_interrupt()?;
        }
        let (rows, weight) = (cases.rows(case..case + 1), cases.weights.map_or(1.0, |x| x[case]));
        active.clear();
        logs.clear();
        for row in rows.clone() {
            let mut at = home(row);
            while visits[at].case != case {
                visits[at] = Visit { case, top: f64::MIN, ..Visit::default() };
                active.push(at);
                at = parent(at);
            }
            let utility: f64 = terms(row).map(|(at, x)| coefficients[at] * x).sum();
            logs.push(utility / tree.scales[home(row)]);
            visits[home(row)].add(utility / tree.scales[home(row)], weight * cases.counts[row]);
        }
        let left = cases.no_purchases.map(|counts| weight * counts[case]);
        left.into_iter().for_each(|count| visits[0].add(0.0, count));
        active.sort_unstable();
        let outer =
            |visit: &Visit, at: usize| visit.top * tree.scales[at] / tree.scales[parent(at)];
        for &at in active.iter().rev() {
            visits[at].top += visits[at].sum.ln();
            if let (own, 1..) = (visits[at], at) {
                visits[parent(at)].add(outer(&own, at), own.count);
            }
        }
        let customers = visits[0].count;
        (visits[0].adjoint, visits[0].reach) = (-customers, 1.0);
        left.into_iter().for_each(|count| _ = visits[0].pick(0.0, count));
        for &at in &active[1..] {
            let (own, above) = (visits[at], &mut visits[parent(at)]);
            let chance = above.pick(outer(&own, at), own.count);
            let direct = own.count * (1.0 / tree.scales[parent(at)] - 1.0 / tree.scales[at]);
            (visits[at].adjoint, visits[at].reach) =
                (direct + chance * above.adjoint, chance * above.reach);
        }
        for (row, &log) in rows.clone().zip(&logs) {
            let (visit, scale, count) =
                (&mut visits[home(row)], tree.scales[home(row)], weight * cases.counts[row]);
            let chance = visit.pick(log, count);
            let slope = count / scale + chance * visit.adjoint;
            terms(row).for_each(|(at, x)| found.gradient[at] += slope * x);
            if !found.diagonal.is_empty() {
                let spread = (1.0 - chance) / (scale * scale) + chance * (1.0 - visit.reach);
                let mass = customers * visit.reach * chance * spread;
                // Where everyone buys, only differences within a case count.
                let origin = |at: usize| {
                    cases.features.get(at).filter(|_| left.is_none()).map_or(0.0, |x| x[rows.start])
                };
                terms(row)
                    .for_each(|(at, x)| found.diagonal[at] += mass * (x - origin(at)).powi(2));
            }
        }
        for &at in &active {
            let (Visit { logs: [chosen, mean, square], adjoint, count, .. }, scale) =
                (visits[at], tree.scales[at]);
            found.value += chosen;
            if at > 0 {
                found.gradient[coefficients.len() + at - 1] -= chosen / scale + adjoint * mean;
                if let Some(entry) = found.diagonal.get_mut(coefficients.len() + at - 1) {
                    *entry += count * square / (scale * scale);
                }
            }
        }
    }
    Ok(())
}
