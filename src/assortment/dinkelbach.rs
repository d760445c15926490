//! Dinkelbach's iteration, for models whose revenue is a ratio `N(S) / D(S)`.

use super::Assortment;
use crate::error::Result;
use crate::models::ChoiceModel;
use crate::watch::Watch;

/// Each threshold lies this part above the revenue in hand. Otherwise the rounding error of a heavy
/// set's `N - z D` could hide a light set that earns more.
const BEYOND: f64 = 1e-12;

/// The best set, from a feasible `start` and a function that maximizes `N - z D` for any `z`.
pub fn best_set(
    model: &dyn ChoiceModel,
    revenues: &[f64],
    start: Vec<bool>,
    mut best_at: impl FnMut(f64) -> Result<Vec<bool>>,
    watch: &Watch,
) -> Result<Assortment> {
    let valued = |offered: Vec<bool>| (model.expected_revenue(revenues, &offered), offered);
    let (revenue, offered) = iterate(valued(start), |z| best_at(z).map(valued), watch)?;
    Ok(Assortment::optimal(offered, revenue, "dinkelbach"))
}

/// As `best_set`, for sets in any form that come with their revenues.
pub fn iterate<S>(
    mut best: (f64, S),
    mut best_at: impl FnMut(f64) -> Result<(f64, S)>,
    watch: &Watch,
) -> Result<(f64, S)> {
    loop {
        let threshold = best.0 + BEYOND * best.0.abs();
        let next = best_at(threshold)?;
        let improved = next.0 > threshold;
        if next.0 > best.0 {
            best = next;
        }
        if !improved {
            return Ok(best);
        }
        watch.check_interrupt()?;
    }
}
