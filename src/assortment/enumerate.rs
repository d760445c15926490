//! The best set of a small model, by trying them all.

use super::answer::Assortment;
use super::rules::{Room, Rules};
use super::solvable::Solvable;
use crate::base::error::{Error, Result};
use crate::base::vector;
use crate::base::watch::Watch;

pub const MOST_PRODUCTS: usize = 25;

pub fn best_set(
    model: &dyn Solvable,
    revenues: &[f64],
    rules: &Rules,
    watch: &Watch,
) -> Result<Assortment> {
    let products = model.products();
    let free: Vec<_> = rules.fixed().free(products).collect();
    if free.len() > MOST_PRODUCTS {
        return Err(Error::Input(format!(
            "method 'enumerate' takes at most {MOST_PRODUCTS} products that are neither included \
             nor excluded, and there are {}; use method 'auto'",
            free.len()
        )));
    }
    let mut offered = rules.fixed().forced(products);
    let mut chances = vec![0.0; products];
    let revenue = model.expected_revenue(revenues, &offered, watch)?;
    let mut best = Assortment::optimal(offered.clone(), revenue, "enumerate");
    for step in 1usize..1 << free.len() {
        if step % 256 == 0 || products > MOST_PRODUCTS {
            watch.report_fraction(step, 1 << free.len());
            if watch.should_stop() {
                let bound = model.best_within(revenues, rules.fixed(), watch)?.upper_bound;
                return Ok(Assortment { upper_bound: bound.max(best.revenue), ..best });
            }
        }
        // A Gray code: each set differs from the last in one product.
        offered[free[step.trailing_zeros() as usize]] ^= true;
        if !Room::after(rules, &offered).is_kept() {
            continue;
        }
        model.write_probabilities(&offered, &mut chances, watch)?;
        let revenue = vector::dot(&chances, revenues);
        if revenue > best.revenue {
            best = Assortment::optimal(offered.clone(), revenue, best.method);
        }
    }
    Ok(best)
}
