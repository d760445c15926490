//! The commonest problem, an MNL without limits, solved without building a model.

use crate::base::vector;

/// A revenue this close to the optimum, in proportion, is a tie for the general solver to break.
const TIE: f64 = 1e-9;

/// Returns the best revenue `z`, marks the products that bring more than `z`, and turns their
/// `weights` into chances. Returns `None` if a tie leaves the set in doubt.
pub fn best_set(
    revenues: &[f64],
    no_purchase: f64,
    weights: &mut [f64],
    offered: &mut [bool],
) -> Option<f64> {
    let mut best = 0.0;
    let total = loop {
        let (weight, moment) = vector::sums_above(revenues, weights, best);
        let revenue = moment / (no_purchase + weight);
        if revenue <= best {
            break no_purchase + weight;
        }
        best = revenue;
    };
    let mut tied = best < 1e-100;
    for ((&revenue, weight), offered) in revenues.iter().zip(weights).zip(offered) {
        tied |= (revenue - best).abs() <= TIE * best;
        *offered = revenue > best;
        *weight = if *offered { *weight / total } else { 0.0 };
    }
    (!tied).then_some(best)
}
