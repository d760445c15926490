//! The best set of a small model, by trying them all.

use super::Assortment;
use crate::error::{Error, Result};
use crate::models::ChoiceModel;
use crate::vector;
use crate::watch::Watch;

pub const MOST_PRODUCTS: usize = 25;

pub fn best_set(model: &dyn ChoiceModel, revenues: &[f64], watch: &Watch) -> Result<Assortment> {
    let products = model.products();
    if products > MOST_PRODUCTS {
        return Err(Error::Input(format!(
            "method 'enumerate' takes at most {MOST_PRODUCTS} products, and the model has \
             {products}; use method 'auto'"
        )));
    }
    let mut offered = vec![false; products];
    let mut chances = vec![0.0; products];
    let mut best = Assortment::optimal(offered.clone(), 0.0, "enumerate");
    for step in 1usize..1 << products {
        if step % 256 == 0 {
            watch.report_fraction(step, 1 << products);
            if watch.should_stop() {
                return Ok(Assortment { upper_bound: vector::peak(revenues), ..best });
            }
        }
        // A Gray code: each set differs from the last in one product.
        offered[step.trailing_zeros() as usize] ^= true;
        model.write_probabilities(&offered, &mut chances);
        let revenue = vector::dot(&chances, revenues);
        if revenue > best.revenue {
            best = Assortment::optimal(offered.clone(), revenue, best.method);
        }
    }
    Ok(best)
}
