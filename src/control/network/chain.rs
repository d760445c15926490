//! The sales LP of a Markov chain: making it small, and turning its sales into offer sets.

use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;
use crate::models::markov::MarkovChain;

/// A part of the customers that is only the LP's rounding.
const NEGLIGIBLE: f64 = 1e-10;

/// The chain that is left when only `open` products and the `free` ones remain.
///
/// Returns the first choices, and a row of transitions over all products for each free one.
pub fn reduced(
    chain: &MarkovChain,
    open: &[bool],
    free: &[usize],
    watch: &Watch,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut closed: Vec<_> = open.iter().map(|&open| !open).collect();
    free.iter().for_each(|&state| closed[state] = false);
    let mut reduction = chain.reduction(|state| open[state], usize::MAX);
    reduction.close_all(|state| closed[state], watch)?;
    let mut rows = vec![0.0; free.len() * open.len()];
    for (&state, row) in free.iter().zip(rows.chunks_mut(open.len())) {
        let total = reduction.read_row(state);
        reduction.row.iter().for_each(|&(target, chance)| row[target as usize] = chance / total);
    }
    Ok((reduction.customers, rows))
}

/// Dimension reduction (Feldman, 2015, section 2.6): offer all that has sales left to make, until
/// one product has made its own; close that one, and go on.
///
/// Returns the part of the customers after which each product closes, and the sales that result.
pub fn closing_times(
    chain: &MarkovChain,
    sales: &[f64],
    watch: &Watch,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut offered: Vec<_> = sales.iter().map(|&sales| sales > 0.0).collect();
    let mut open: Vec<_> = (0..sales.len()).filter(|&state| offered[state]).collect();
    // Elimination could fill a sparse chain in, so one that customers soon leave is walked instead.
    let mut reduction = (chain.transitions().is_dense() || chain.horizon().is_none())
        .then(|| chain.reduction(|_| false, usize::MAX));
    reduction.iter_mut().try_for_each(|rest| rest.close_all(|state| !offered[state], watch))?;
    let (mut times, mut sold, mut now) = (vec![0.0; sales.len()], vec![0.0; sales.len()], 0.0);
    while !open.is_empty() {
        let chances = match &reduction {
            Some(reduction) => &reduction.customers,
            None => &chain.probabilities(&offered, watch)?,
        };
        let lasts = |&state: &usize| match chances[state] {
            0.0 => f64::INFINITY,
            chance => (sales[state] - sold[state]).max(0.0) / chance,
        };
        let spans = open.iter().map(lasts).enumerate();
        let (first, span) = spans.fold((0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
        let is_last = now + span >= 1.0 - NEGLIGIBLE;
        let until = if is_last { 1.0 } else { now + span };
        for &state in &open {
            sold[state] += (until - now) * chances[state];
            times[state] = until;
        }
        if is_last {
            break;
        }
        now = until;
        let state = open.swap_remove(first);
        offered[state] = false;
        if let Some(reduction) = &mut reduction {
            let total = reduction.read_row(state);
            reduction.eliminate(state, total)?;
        }
        watch.check_interrupt()?;
    }
    Ok((times, sold))
}
