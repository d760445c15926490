//! The bound for a revenue `N / D`: no set beats `z` if no set has a positive `N - z D`.

use super::bundle::relax_whole;
use crate::assortment::oracle::Surplus;
use crate::assortment::search::objective::{Query, Relaxed};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Secant steps toward the least `z` that the relaxation refutes. Only the root takes them.
const MOST_STEPS: usize = 8;

/// `None` if the model's revenue is no such ratio.
pub fn relax_ratio<'a>(
    surplus: impl Fn(f64) -> Option<Surplus<'a>>,
    node: &Query,
    watch: &Watch,
) -> Result<Option<Relaxed>> {
    let mut first: Option<Relaxed> = None;
    let (mut z, mut before) = (node.target, None);
    for _ in 0..MOST_STEPS {
        let Some(surplus) = surplus(z) else { break };
        let (least, most) = surplus.denominator;
        let multipliers = first.as_ref().map(|first| &first.multipliers[..]).or(node.multipliers);
        let scale = most * z.abs();
        let relaxed = relax_whole(
            &*surplus.oracle,
            &Query { target: 0.0, multipliers, ..*node },
            scale,
            watch,
        )?;
        let excess = relaxed.bound;
        let bound =
            if excess == 0.0 { z } else { z + excess / if excess > 0.0 { least } else { most } };
        let first = first.get_or_insert(Relaxed { bound, ..relaxed });
        first.bound = first.bound.min(bound);
        let tight = first.bound - z <= 0.02 * (z - node.target);
        if excess <= 0.0 || tight || node.multipliers.is_some() || watch.should_stop() {
            break;
        }
        let slope =
            before.map_or(most, |(last_z, last): (f64, f64)| (last - excess) / (z - last_z));
        before = Some((z, excess));
        z += 1.01 * excess / slope.max(least).max(1e-3 * most).min(most);
    }
    Ok(first)
}
