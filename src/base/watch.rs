//! Time limits, interrupts and progress reports for long computations.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use super::error::{Error, Result};

const LISTEN_EVERY_MS: u64 = 100;

/// How far a computation has come. A field is `None` where it has no meaning.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Report {
    pub fraction: Option<f64>,
    pub value: Option<f64>,
    pub bound: Option<f64>,
}

/// Hears the latest report, and returns `false` to interrupt the computation.
pub type Listener<'a> = dyn Fn(Report) -> bool + Sync + 'a;

/// Shared by all threads of one computation, which poll it between steps.
///
/// A poll reads the clock (some 25 ns). Only the thread that made the watch calls the listener,
/// because Python delivers signals to that thread alone.
pub struct Watch<'a> {
    start: Instant,
    limit: Option<Duration>,
    listener: Option<(ThreadId, &'a Listener<'a>)>,
    next_listen_ms: AtomicU64,
    interrupted: AtomicBool,
    report: Mutex<Report>,
}

impl<'a> Watch<'a> {
    pub fn new(seconds: Option<f64>, listener: Option<&'a Listener<'a>>) -> Self {
        Self {
            start: Instant::now(),
            limit: seconds.and_then(|s| Duration::try_from_secs_f64(s.max(0.0)).ok()),
            listener: listener.map(|listener| (thread::current().id(), listener)),
            next_listen_ms: AtomicU64::new(LISTEN_EVERY_MS),
            interrupted: AtomicBool::new(false),
            report: Mutex::default(),
        }
    }

    pub fn unlimited() -> Self {
        Self::new(None, None)
    }

    /// For searches, which return their best so far: has time run out or the caller interrupted?
    pub fn should_stop(&self) -> bool {
        self.check().is_err()
    }

    /// For computations with no partial result: fails on an interrupt or at the time limit.
    pub fn check(&self) -> Result<()> {
        if self.poll()? { Err(Error::TimeLimit) } else { Ok(()) }
    }

    /// For work that must finish whatever the time limit: fails on an interrupt only.
    pub fn check_interrupt(&self) -> Result<()> {
        self.poll().map(drop)
    }

    /// The seconds until the time limit, which may be infinite.
    pub fn left(&self) -> f64 {
        self.limit.map_or(f64::INFINITY, |x| x.saturating_sub(self.start.elapsed()).as_secs_f64())
    }

    pub fn report(&self, report: Report) {
        if let Ok(mut latest) = self.report.lock() {
            *latest = report;
        }
    }

    pub fn report_fraction(&self, done: usize, total: usize) {
        let fraction = Some(done as f64 / total.max(1) as f64);
        self.report(Report { fraction, ..Report::default() });
    }

    pub fn report_search(&self, value: f64, bound: f64) {
        self.report(Report { fraction: None, value: Some(value), bound: Some(bound) });
    }

    /// Calls the listener if it is due, and tells whether the time limit has passed.
    fn poll(&self) -> Result<bool> {
        let elapsed = self.start.elapsed();
        let now = elapsed.as_millis() as u64;
        if let Some((owner, listener)) = self.listener
            && now >= self.next_listen_ms.load(Relaxed)
            && thread::current().id() == owner
        {
            self.next_listen_ms.store(now + LISTEN_EVERY_MS, Relaxed);
            let latest = self.report.lock().map(|report| *report).unwrap_or_default();
            if !self.interrupted.load(Relaxed) && !listener(latest) {
                self.interrupted.store(true, Relaxed);
            }
        }
        if self.interrupted.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(self.limit.is_some_and(|limit| elapsed >= limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_limit_spares_work_that_must_finish() {
        let watch = Watch::new(Some(0.0), None);
        assert_eq!(watch.check(), Err(Error::TimeLimit));
        assert_eq!(watch.check_interrupt(), Ok(()));
    }

    #[test]
    fn the_listener_hears_reports_and_can_interrupt() {
        let listener = |report: Report| report.fraction != Some(0.5);
        let watch = Watch::new(Some(f64::INFINITY), Some(&listener));
        watch.report_fraction(1, 2);
        thread::sleep(Duration::from_millis(LISTEN_EVERY_MS + 1));
        assert_eq!(watch.check_interrupt(), Err(Error::Interrupted));
    }
}
