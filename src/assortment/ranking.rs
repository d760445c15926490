//! Assortments for one preference list.

use super::answer::Assortment;
use super::oracle::{Maximum, Oracle};
use super::rules::{Fixed, State};
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::ranking::Ranking;

impl Solvable for Ranking {
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        let mut point = vec![0.0; self.0];
        let revenue =
            List { revenues, fixed }.maximize(&vec![0.0; self.0], 0.0, &mut point, watch)?.bound;
        let offered = (0..self.0).map(|j| fixed.of(j).decide(point[j] > 0.0)).collect();
        Ok(Assortment::optimal(offered, revenue, "ranking"))
    }

    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        _: &Watch,
    ) -> Result<f64> {
        let mut open = (0..self.0).filter(|&product| offered[product]);
        let (first, second) = (open.next(), open.next());
        let earned = |product: Option<usize>| product.map_or(0.0, |product| revenues[product]);
        gains.fill(0.0);
        for product in 0..first.unwrap_or(self.0) {
            gains[product] = revenues[product] - earned(first);
        }
        if let Some(product) = first {
            gains[product] = earned(second) - earned(first);
        }
        Ok(earned(first))
    }

    fn chance_range(&self, _: Fixed, _: &Watch) -> Vec<(f64, f64)> {
        vec![(0.0, 1.0); self.0]
    }

    fn oracle<'a>(
        &'a self,
        revenues: &'a [f64],
        fixed: Fixed<'a>,
        _: usize,
    ) -> Option<Box<dyn Oracle + 'a>> {
        Some(Box::new(List { revenues, fixed }))
    }
}

struct List<'a> {
    revenues: &'a [f64],
    fixed: Fixed<'a>,
}

impl Oracle for List<'_> {
    /// Tries each product as the one bought. Those after it are open only for their rewards.
    fn maximize(&self, penalties: &[f64], _: f64, point: &mut [f64], _: &Watch) -> Result<Maximum> {
        let (mut best, mut bought, mut rewards) = (0.0, point.len(), 0.0);
        for product in (0..point.len()).rev() {
            let state = self.fixed.of(product);
            let penalty = if state == State::Free { penalties[product] } else { 0.0 };
            let value = self.revenues[product] - penalty + rewards;
            if state.decide(value > best) {
                (best, bought) = (value, product);
            }
            rewards -= penalty.min(0.0);
        }
        for (product, share) in point.iter_mut().enumerate() {
            *share = f64::from(product == bought || (product > bought && penalties[product] < 0.0));
        }
        Ok(Maximum::exact(best))
    }
}
