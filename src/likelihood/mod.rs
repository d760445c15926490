//! Likelihoods and their derivatives, over ragged cases.
