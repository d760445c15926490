//! Recursions back through the steps of a season, over one stock.

use super::error::Result;
use super::watch::Watch;

/// Cells computed between two looks at the clock.
const POLL_EVERY: usize = 1 << 16;

/// Fills the table `values` from its last row. Row `k` belongs to the step `starts[k]`; the steps
/// between two rows are computed and forgotten. `step` is given its number, the values after it
/// and room for those before it.
pub fn backward(
    starts: &[i64],
    values: &mut [f64],
    watch: &Watch,
    mut step: impl FnMut(usize, &[f64], &mut [f64]),
) -> Result<()> {
    let (width, steps) = (values.len() / starts.len(), starts[starts.len() - 1] as usize);
    let mut spare = vec![0.0; width];
    for (row, ends) in starts.windows(2).enumerate().rev() {
        let (now, later) = values[row * width..].split_at_mut(width);
        for (done, at) in (ends[0] as usize..ends[1] as usize).rev().enumerate() {
            poll(at, steps, width, watch)?;
            if done > 0 {
                spare.copy_from_slice(now);
            }
            step(at, if done == 0 { &later[..width] } else { &spare }, now);
        }
    }
    Ok(())
}

/// Reports progress and looks at the clock, now and then.
pub fn poll(step: usize, steps: usize, width: usize, watch: &Watch) -> Result<()> {
    if !(steps - step).is_multiple_of(POLL_EVERY.div_ceil(width)) {
        return Ok(());
    }
    watch.report_fraction(steps - step, steps);
    watch.check()
}
