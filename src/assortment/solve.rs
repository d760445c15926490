//! Best sets and frontiers of any model: by its own method if it has one, else by the general one.

use super::answer::Assortment;
use super::effort::Effort;
use super::frontier::Frontier;
use super::rules::Rules;
use super::solvable::Solvable;
use super::{crossing, revenue};
use crate::base::error::Result;
use crate::base::watch::Watch;

impl dyn Solvable {
    /// The set that earns the most. At the time limit a search returns its best, with a bound.
    pub fn best_set(
        &self,
        revenues: &[f64],
        rules: &Rules,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Assortment> {
        let mut relaxed = None;
        if rules.limits.is_empty() {
            let found = self.best_within(revenues, rules.fixed(), watch)?;
            if effort.is_content(&found) {
                return Ok(found);
            }
            relaxed = Some(found);
        }
        if let Some(found) = self.own_method(revenues, rules, effort, watch)? {
            return Ok(relaxed.into_iter().fold(found, |found, relaxed| relaxed.merged(found)));
        }
        revenue::best_set(self, revenues, rules, effort, watch)
    }

    /// The best sets as a common charge on every sale grows from zero.
    pub fn frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Frontier> {
        match self.own_frontier(revenues, watch)? {
            Some(frontier) => Ok(frontier),
            None => crossing::frontier(self, revenues, watch),
        }
    }
}
