//! Why a computation ended without an answer.

/// Each variant becomes its own Python exception.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A fault in the input that only the computation could find.
    #[error("{0}")]
    Input(String),
    /// No solution meets the constraints.
    #[error("{0}")]
    Infeasible(String),
    /// The time limit passed in a computation that has no useful partial result.
    #[error("the time limit passed before the computation ended; raise time_limit")]
    TimeLimit,
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
}

pub type Result<T> = std::result::Result<T, Error>;
