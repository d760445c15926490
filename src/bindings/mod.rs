//! The extension module `offerset._core`: convert, release the GIL, call.
//!
//! What crosses in more than two parts has named fields: Python gives a dict or a named tuple, and
//! receives a dict. `_core.pyi` declares each.

mod assortment;
mod batch;
pub mod boundary;
mod demand;
mod estimation;
mod farecard;
mod leg;
mod lists;
mod mixed;
mod models;
mod network;
mod pricing;
mod production;
mod season;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(boundary::first_outside, module)?)?;
    module.add_function(wrap_pyfunction!(boundary::is_ready, module)?)?;
    models::register(module)?;
    assortment::register(module)?;
    leg::register(module)?;
    estimation::register(module)?;
    demand::register(module)?;
    network::register(module)?;
    batch::register(module)?;
    pricing::register(module)?;
    lists::register(module)?;
    mixed::register(module)?;
    production::register(module)?;
    season::register(module)?;
    farecard::register(module)?;
    // The module is private, so it lists no public names.
    module.delattr("__all__")
}
