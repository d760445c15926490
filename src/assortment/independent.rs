//! Assortments under independent demand: offer whatever earns.

use super::answer::Assortment;
use super::frontier::{Descent, Frontier};
use super::rules::Fixed;
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;
use crate::models::independent::Independent;

impl Solvable for Independent {
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        let earns = |j: usize| fixed.of(j).decide(revenues[j] > 0.0 && self.0[j] > 0.0);
        let offered: Vec<_> = (0..revenues.len()).map(earns).collect();
        let revenue = self.expected_revenue(revenues, &offered, watch)?;
        Ok(Assortment::optimal(offered, revenue, "threshold"))
    }

    fn own_frontier(&self, revenues: &[f64], _: &Watch) -> Result<Option<Frontier>> {
        let mut order: Vec<_> =
            (0..revenues.len()).filter(|&j| revenues[j] > 0.0 && self.0[j] > 0.0).collect();
        order.sort_by(|&a, &b| revenues[b].total_cmp(&revenues[a]));
        let mut descent = Descent::new(revenues.len());
        let (mut revenue, mut purchase) = (0.0, 0.0);
        for product in order {
            revenue += self.0[product] * revenues[product];
            purchase += self.0[product];
            descent.step(revenues[product], revenue, purchase);
            descent.set(product, true);
        }
        Ok(Some(descent.finish()))
    }

    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        watch: &Watch,
    ) -> Result<f64> {
        for (j, gain) in gains.iter_mut().enumerate() {
            *gain = self.0[j] * if offered[j] { -revenues[j] } else { revenues[j] };
        }
        self.expected_revenue(revenues, offered, watch)
    }

    fn chance_range(&self, _: Fixed, _: &Watch) -> Vec<(f64, f64)> {
        self.0.iter().map(|&chance| (chance, chance)).collect()
    }
}
