//! The order of lines `v (r - u)` as `u` falls, one change at a time.

use crate::base::error::Result;
use crate::base::hull::Line;
use crate::base::least::Least;
use crate::base::weight::Mass;

/// Sweeps `u` down to `floor`, which is not negative. A line joins at the bottom once it is positive.
///
/// After each change, `changed` hears the order and the rank that changed: the first `rank + 1`
/// lines are a new set. Only neighbours ever swap, so ties and rounding cannot corrupt the order.
pub fn sweep(
    lines: &[Mass],
    floor: f64,
    mut changed: impl FnMut(&[usize], usize) -> Result<()>,
) -> Result<()> {
    let mut waiting: Vec<_> = (0..lines.len()).filter(|&at| lines[at].revenue > floor).collect();
    waiting.sort_by(|&a, &b| lines[a].revenue.total_cmp(&lines[b].revenue));
    let mut order: Vec<usize> = Vec::with_capacity(waiting.len());
    // For each rank, minus the `u` at which the next line overtakes it.
    let mut swaps = Least::new(waiting.iter().map(|_| f64::INFINITY));
    let due = |order: &[usize], rank: usize| match order.get(rank..rank + 2) {
        Some(&[upper, lower]) if lines[upper].weight.over(lines[lower].weight) < 1.0 => {
            -lines[upper].crossing(&lines[lower])
        }
        _ => f64::INFINITY,
    };
    loop {
        let joining = waiting.last().map_or(floor, |&at| lines[at].revenue);
        let rank = if let Some((rank, _)) = swaps.first().filter(|swap| -swap.1 > joining) {
            order.swap(rank, rank + 1);
            swaps.set(rank, f64::INFINITY);
            swaps.set(rank + 1, due(&order, rank + 1));
            rank
        } else if let Some(line) = waiting.pop() {
            order.push(line);
            order.len() - 1
        } else {
            return Ok(());
        };
        if rank > 0 {
            swaps.set(rank - 1, due(&order, rank - 1));
        }
        changed(&order, rank)?;
    }
}
