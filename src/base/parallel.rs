//! Threads that survive `fork` and leave the calling thread free to hear interrupts.
//!
//! All parallel work goes through here. Rayon's global pool is never used: a forked child inherits
//! its bookkeeping without its threads, and would wait on them for ever. Callers cut work into
//! pieces that do not depend on the thread count, so results do not either.

use std::cell::Cell;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The pool of one process, linked to that of its forked descendant, if this is one.
struct Generation {
    process: u32,
    /// The threads that help the caller; `None` on one core or if threads cannot be started.
    helpers: Option<ThreadPool>,
    next: OnceLock<Box<Generation>>,
}

impl Generation {
    fn start() -> Box<Self> {
        let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = asked.filter(|&count: &usize| count > 0).unwrap_or(cores);
        let helpers = (threads > 1)
            .then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build().ok())
            .flatten();
        Box::new(Self { process: std::process::id(), helpers, next: OnceLock::new() })
    }
}

fn helpers() -> Option<&'static ThreadPool> {
    static FIRST: OnceLock<Box<Generation>> = OnceLock::new();
    let mut slot = &FIRST;
    loop {
        // The pool is built outside the cell, so that no lock is held should a fork come meanwhile.
        let Some(generation) = slot.get() else {
            drop(slot.set(Generation::start()));
            continue;
        };
        if generation.process == std::process::id() {
            return generation.helpers.as_ref();
        }
        slot = &generation.next;
    }
}

thread_local! {
    /// Set while this thread takes pieces. An inner `map` then stays on it, as all cores are busy.
    static SHARING: Cell<bool> = const { Cell::new(false) };
}

/// Clears `SHARING` however the work ends.
struct Sharing;

impl Drop for Sharing {
    fn drop(&mut self) {
        SHARING.set(false);
    }
}

/// Applies `work` to each piece, on all cores, and returns the results in order.
///
/// The calling thread takes pieces too. A piece should cost at least some ten microseconds.
pub fn map<I, T>(pieces: I, work: impl Fn(I::Item) -> T + Sync) -> Vec<T>
where
    I: IntoIterator<IntoIter: Send>,
    T: Send,
{
    let pieces = pieces.into_iter();
    let several = pieces.size_hint().1.is_none_or(|most| most > 1) && !SHARING.get();
    let Some(pool) = several.then(helpers).flatten() else {
        return pieces.map(work).collect();
    };
    let queue = Mutex::new(pieces.enumerate());
    let results = Mutex::new(Vec::new());
    let drain = || {
        SHARING.set(true);
        let _sharing = Sharing;
        let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let done: Vec<_> = std::iter::from_fn(take).map(|(at, piece)| (at, work(piece))).collect();
        results.lock().unwrap_or_else(PoisonError::into_inner).extend(done);
    };
    pool.in_place_scope(|scope| {
        for _ in 0..pool.current_num_threads() {
            scope.spawn(|_| drain());
        }
        drain();
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|&(at, _)| at);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_their_order_in_nested_maps() {
        let sums = super::map(0..50, |i| super::map(0..i, |j| j).iter().sum::<usize>());
        let expected: Vec<_> = (0..50).map(|i| (0..i).sum::<usize>()).collect();
        assert_eq!(sums, expected);
    }
}
