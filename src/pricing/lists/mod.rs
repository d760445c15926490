//! Price lists under rules: each variable takes one option of a finite ladder.
//!
//! A branch and bound (`search`). At each `node`, every goal gets a linear `majorant`. Those rows
//! are priced by multipliers (`dual`, `master`) over the lists that keep the relations (`graph`).
//! A tree of two levels also gets a bound that takes its `nests` one by one.

mod branching;
mod closure;
mod cores;
mod cycles;
mod dual;
mod graph;
mod levels;
mod links;
mod majorant;
mod master;
mod nests;
mod node;
pub mod problem;
mod profile;
mod refine;
mod relaxation;
mod search;
mod shop;
mod task;

pub use levels::solve;
pub use shop::neighbours;
