//! Shares the groups among threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::catalog::{Catalog, Scratch};
use super::columns::Fault;
use super::groups::Groups;
use super::problems::{Answers, Problem, Totals};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

/// The most rows in a piece of work, but for the rest of its last group.
const PIECE_ROWS: usize = 1 << 13;
/// A small table is still cut this finely, as its groups may be hard.
const LEAST_PIECES: usize = 256;

/// Solves every group, each within `seconds`. A group with a fault does not stop the others.
pub fn solve<P: Problem>(
    (catalog, groups): (&Catalog, &Groups),
    problem: &P,
    mut answers: Answers<P::Decision>,
    seconds: Option<f64>,
    watch: &Watch,
) -> Result<Vec<std::result::Result<Totals, Box<Fault>>>> {
    let rows = answers.decisions.len();
    // Each piece holds a share of this until it ends, however it does.
    let unfinished = Arc::new(());
    let pieces: Vec<_> = groups
        .pieces(rows.div_ceil(LEAST_PIECES).min(PIECE_ROWS))
        .map(|(piece, rows)| (piece, answers.split_off(rows), unfinished.clone()))
        .collect();
    let (waiting, done) = (AtomicUsize::new(pieces.len()), AtomicUsize::new(0));
    let caller = thread::current().id();
    let listener = |_| {
        watch.report_fraction(done.load(Relaxed), rows);
        watch.check_interrupt().is_ok()
    };
    let solved = parallel::map(pieces, |(piece, mut answers, share)| {
        waiting.fetch_sub(1, Relaxed);
        let (mut scratch, size) = (Scratch::default(), answers.decisions.len());
        let mut outcomes = Vec::with_capacity(piece.len());
        watch.report_fraction(done.load(Relaxed), rows);
        for group in piece.take_while(|_| watch.check_interrupt().is_ok()) {
            let rows = groups.rows(group);
            let mut own = answers.split_off(rows.len());
            let outcome = catalog.market(rows, &mut scratch).and_then(|market| {
                problem.solve(&market, &mut own, &Watch::new(seconds, Some(&listener)))
            });
            if outcome.is_err() {
                own.decisions.fill(P::UNDECIDED);
                own.probabilities.fill(f64::NAN);
            }
            outcomes.push(outcome);
        }
        done.fetch_add(size, Relaxed);
        drop(share);
        // Only the calling thread hears Ctrl-C, so it listens until the others have ended too.
        if waiting.load(Relaxed) == 0 && thread::current().id() == caller {
            while Arc::strong_count(&unfinished) > 1 && listener(Default::default()) {
                thread::sleep(Duration::from_micros(100));
            }
        }
        outcomes
    });
    watch.check_interrupt()?;
    Ok(solved.into_iter().flatten().collect())
}
