//! Dinkelbach's iteration, for models whose revenue is a ratio `N(S) / D(S)`.

use crate::base::error::Result;
use crate::base::watch::Watch;

/// Each threshold lies this part above the revenue in hand. Otherwise the rounding error of a heavy
/// set's `N - z D` could hide a light set that earns more.
const BEYOND: f64 = 1e-12;

/// Tiny problems end within this many rounds, which cost little more than a look at the clock.
const UNWATCHED: usize = 3;

/// The best revenue and set, from a feasible pair and a function that gives the pair that
/// maximizes `N - z D` for any `z`. Sets may have any form.
pub fn iterate<S>(
    mut best: (f64, S),
    mut best_at: impl FnMut(f64) -> Result<(f64, S)>,
    watch: &Watch,
) -> Result<(f64, S)> {
    for round in 1.. {
        let threshold = best.0 + BEYOND * best.0.abs();
        let next = best_at(threshold)?;
        let improved = next.0 > threshold;
        if next.0 > best.0 {
            best = next;
        }
        if !improved {
            break;
        } else if round > UNWATCHED {
            watch.check_interrupt()?;
        }
    }
    Ok(best)
}
