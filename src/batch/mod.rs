//! Many catalogs in one table, each solved as if it stood alone.

mod catalog;
mod columns;
mod groups;
mod hashing;
mod keys;
mod market;
mod plain;
mod problems;
mod rows;
mod spread;

pub use catalog::{Catalog, Level};
pub use columns::{Cells, Fault, Labels, Numbers};
pub use groups::Groups;
pub use problems::{Answers, Assortments, Prices, Problem, Totals};
pub use spread::solve;
