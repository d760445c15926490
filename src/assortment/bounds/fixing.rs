//! Settles many products of a mixture at once.
//!
//! Products that no segment wants are made cheaper by `δ`, and those that all want dearer. If the
//! bound then rises by less than `δ` less the gap, no set that goes against any of them beats the target.

use super::dual::Dual;
use crate::assortment::rules::State;
use crate::assortment::search::objective::Relaxed;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// `δ`, in gaps.
const SHIFT: f64 = 3.0;
/// A product is tried if at most this part of the relaxation disagrees about it.
const DISSENT: f64 = 0.1;
const MOST_TRIALS: usize = 3;

pub fn implied(dual: &Dual, relaxed: &Relaxed, watch: &Watch) -> Result<Vec<(usize, State)>> {
    let (node, gap) = (dual.node, relaxed.bound - dual.node.target);
    let wanted = |j: usize| f64::from(node.incumbent[j]);
    let mut tried: Vec<_> = node.fixed.free(relaxed.point.len()).collect();
    tried.retain(|&j| (relaxed.point[j] - wanted(j)).abs() < DISSENT);
    for _ in 0..MOST_TRIALS {
        if tried.len() < 2 || !(gap > 0.0 && gap.is_finite()) || watch.should_stop() {
            break;
        }
        let (mut prices, shift) = (dual.prices(&relaxed.multipliers), SHIFT * gap);
        tried.iter().for_each(|&j| prices[j] += shift * (2.0 * wanted(j) - 1.0));
        let (value, atoms) = dual.sample_at(&relaxed.multipliers, prices, 0.1 * gap, watch)?;
        let value = value + shift * tried.iter().map(|&j| wanted(j)).sum::<f64>();
        let excess = value - shift - node.target + 1e-12 * value.abs();
        if excess <= 0.0 {
            let state = |j: usize| if node.incumbent[j] { State::In } else { State::Out };
            return Ok(tried.into_iter().map(|j| (j, state(j))).collect());
        }
        // Those against which most segments went have raised the bound, and are left out.
        let mut dissent = vec![0.0; relaxed.point.len()];
        for ((share, cells), atom) in dual.segments().zip(&atoms) {
            for (cell, choice) in cells.iter().zip(&atom.choice) {
                dissent[cell.product] += share * cell.part * (choice - wanted(cell.product)).abs();
            }
        }
        tried.sort_by(|&a, &b| dissent[a].total_cmp(&dissent[b]));
        let total: f64 = tried.iter().map(|&j| dissent[j]).sum();
        let mut left = 0.8 * total * (shift - gap) / (excess + shift - gap);
        tried.retain(|&j| {
            left -= dissent[j];
            left >= 0.0
        });
    }
    Ok(Vec::new())
}
