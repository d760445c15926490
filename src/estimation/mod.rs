//! Likelihoods and their derivatives, over ragged cases.

/// Compiles a kernel with and without AVX2. What it calls must be `#[inline(always)]`.
macro_rules! kernel {
    ($function:item) => {
        #[cfg_attr(not(feature = "scalar"), multiversion::multiversion(targets("x86_64+avx2")))]
        $function
    };
}

pub mod arrange;
mod batch;
pub mod cases;
pub mod choices;
pub mod demand;
mod factors;
pub mod gradient;
pub mod logit;
pub mod markov;
pub mod mixed;
pub mod scores;
mod seating;
pub mod sums;
