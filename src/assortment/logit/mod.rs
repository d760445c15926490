//! Assortments under logit trees.

mod budgets;
mod counts;
mod envelope;
mod flips;
pub mod greedy;
mod lumps;
mod menus;
mod nests;
mod oracles;
mod pruning;
mod ranks;
mod shelf;
pub mod synthesis;

use super::answer::Assortment;
use super::effort::Effort;
use super::frontier::Frontier;
use super::oracle::{Oracle, Surplus};
use super::rules::{Fixed, Rules, State};
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;
use crate::models::logit::LogitTree;

impl Solvable for LogitTree {
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        if self.is_standard() && fixed.0.is_empty() {
            return pruning::best_set(self, revenues, watch);
        }
        let forces = fixed.any(State::In);
        if (forces || !self.is_standard())
            && let Some(found) = envelope::best_within(self, revenues, fixed, watch)?
        {
            return Ok(found);
        }
        let allowed =
            |(j, &revenue): (usize, &f64)| if fixed.of(j) == State::Out { 0.0 } else { revenue };
        let earning: Vec<_> = revenues.iter().enumerate().map(allowed).collect();
        let mut found = match self.is_standard() {
            true => pruning::best_set(self, &earning, watch)?,
            false => Assortment::optimal(
                earning.iter().map(|&r| r > 0.0).collect(),
                vector::peak(&earning),
                "threshold",
            ),
        };
        if forces || !self.is_standard() {
            found.offered.iter_mut().enumerate().for_each(|(j, on)| *on = fixed.of(j).decide(*on));
            found.revenue = self.revenue(revenues, &found.offered);
            found.upper_bound = found.upper_bound.max(found.revenue);
        }
        Ok(found)
    }

    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        _: &Watch,
    ) -> Result<f64> {
        Ok(flips::flips(self, revenues, offered, gains))
    }

    fn chance_range(&self, fixed: Fixed, _: &Watch) -> Vec<(f64, f64)> {
        flips::chance_range(self, fixed)
    }

    fn own_method(
        &self,
        revenues: &[f64],
        rules: &Rules,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Option<Assortment>> {
        for method in
            [counts::best_set, shelf::best_set, budgets::best_set, nests::best_set, menus::best_set]
        {
            if let Some(found) = method(self, revenues, rules, effort, watch)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn own_frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Option<Frontier>> {
        self.is_standard().then(|| synthesis::frontier(self, revenues, watch)).transpose()
    }

    fn oracle<'a>(
        &'a self,
        revenues: &'a [f64],
        fixed: Fixed<'a>,
        most: usize,
    ) -> Option<Box<dyn Oracle + 'a>> {
        oracles::revenue(self, revenues, fixed, most)
    }

    fn surplus<'a>(&'a self, revenues: &'a [f64], fixed: Fixed<'a>, z: f64) -> Option<Surplus<'a>> {
        oracles::surplus(self, revenues, fixed, z)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::assortment::enumerate;
    use crate::base::weight::Weight;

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
            let truth = enumerate::best_set(&tree, &revenues, &Rules::default(), &watch).unwrap();
            for method in [pruning::best_set, synthesis::best_set, greedy::best_set] {
                let found = method(&tree, &revenues, &watch).unwrap();
                assert_eq!(found.offered, truth.offered);
                assert!((found.revenue - truth.revenue).abs() < 1e-12);
            }
        }
    }
}
