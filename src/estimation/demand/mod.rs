//! Passes over a table of store sales: one row a product in a market, with each market's together.
//!
//! A design is a sum of sparse terms, so no dummy column is ever built and every pass is linear in
//! the rows. Absorbing effects and Newton's method both come down to `curvature`.

pub mod choices;
pub mod codes;
pub mod design;
pub mod markets;
pub mod weights;
