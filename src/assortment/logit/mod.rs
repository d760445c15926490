//! Assortments under logit trees.

pub mod greedy;
mod lumps;
mod pruning;
pub mod synthesis;

use super::frontier::Frontier;
use super::{Assortment, Solvable};
use crate::error::Result;
use crate::models::logit::LogitTree;
use crate::watch::Watch;

impl Solvable for LogitTree {
    fn best_set(&self, revenues: &[f64], watch: &Watch) -> Result<Assortment> {
        pruning::best_set(self, revenues, watch)
    }

    fn frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Frontier> {
        synthesis::frontier(self, revenues, watch)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::assortment::enumerate;
    use crate::models::weight::Weight;

    #[test]
    fn every_method_equals_enumeration() {
        let (mut random, watch) = (Pcg64::seed_from_u64(1), Watch::unlimited());
        for _ in 0..300 {
            let weights: Vec<f64> = (0..8).map(|_| random.random_range(0.0..5.0)).collect();
            let revenues: Vec<f64> = (0..8).map(|_| random.random_range(-1.0..9.0)).collect();
            let mut parents: Vec<i64> = (0..8).map(|_| random.random_range(-1..3)).collect();
            parents.extend([-1; 3]);
            let exponents: Vec<f64> = (0..3).map(|_| random.random_range(0.01..1.0)).collect();
            let weight_of = |product: usize| Weight::new(weights[product]);
            let tree = LogitTree::new(weight_of, &parents, &exponents, Weight::new(3.0), &[0.0; 3]);
            let tree = tree.unwrap();
            let truth = enumerate::best_set(&tree, &revenues, &watch).unwrap();
            for method in [pruning::best_set, synthesis::best_set, greedy::best_set] {
                let found = method(&tree, &revenues, &watch).unwrap();
                assert_eq!(found.offered, truth.offered);
                assert!((found.revenue - truth.revenue).abs() < 1e-12);
            }
        }
    }
}
