//! A model's revenue as the objective of the search.

use super::answer::Assortment;
use super::bounds::ratio::relax_ratio;
use super::bounds::split::Split;
use super::effort::Effort;
use super::rules::{Room, Rules};
use super::search::branching::run;
use super::search::local::LocalSearch;
use super::search::objective::{Objective, Query, Relaxed};
use super::solvable::{Mixture, Solvable};
use super::twins;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A model's own bound on a node.
pub type Relaxation<'a> = dyn Fn(&Query, &Watch) -> Result<Relaxed> + Sync + 'a;

/// The search, with a bound that is tighter than the general one.
pub fn best_set_by(
    relaxation: &Relaxation,
    model: &dyn Solvable,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Assortment> {
    let objective = || Revenue { model, revenues, bound: Bound::Own(relaxation), watch };
    searched(model.best_within(revenues, rules.fixed(), watch)?, objective, rules, effort, watch)
}

pub fn best_set(
    model: &dyn Solvable,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Assortment> {
    let objective = || Revenue::new(model, revenues, rules, watch);
    searched(model.best_within(revenues, rules.fixed(), watch)?, objective, rules, effort, watch)
}

/// `start` is the answer without the limits, which may already do.
fn searched<'a>(
    start: Assortment,
    objective: impl FnOnce() -> Revenue<'a>,
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Assortment> {
    if effort.is_content(&start) && Room::after(rules, &start.offered).is_kept() {
        return Ok(start);
    }
    run(&objective(), rules, start, effort, watch)
}

/// The bound at the root of the search, worked out with care.
pub fn penalty_bound(
    model: &dyn Solvable,
    revenues: &[f64],
    rules: &Rules,
    watch: &Watch,
) -> Result<f64> {
    let start = model.best_within(revenues, rules.fixed(), watch)?;
    let objective = Revenue::new(model, revenues, rules, watch);
    let local = LocalSearch::new(&objective, rules, revenues.len(), watch);
    let known = local.descend(local.trim(&start.offered).offered);
    watch.check_interrupt()?;
    let (incumbent, target) =
        (&known.offered[..], Effort::FULL.target(known.value, revenues.len()));
    let root =
        Query { rules, fixed: rules.fixed(), incumbent, target, multipliers: None, quick: false };
    Ok(objective.relax(&root, watch)?.bound.min(start.upper_bound).max(known.value))
}

struct Revenue<'a> {
    model: &'a dyn Solvable,
    revenues: &'a [f64],
    bound: Bound<'a>,
    watch: &'a Watch<'a>,
}

enum Bound<'a> {
    General(Split<'a>),
    Own(&'a Relaxation<'a>),
}

impl<'a> Revenue<'a> {
    fn new(model: &'a dyn Solvable, revenues: &'a [f64], rules: &Rules, watch: &'a Watch) -> Self {
        Self {
            model,
            revenues,
            bound: Bound::General(Split::new(model, revenues, rules.fixed(), watch)),
            watch,
        }
    }
}

/// After an interrupt values are zero. The search then fails, so they are never used.
impl Objective for Revenue<'_> {
    fn value(&self, offered: &[bool]) -> f64 {
        self.model.expected_revenue(self.revenues, offered, self.watch).unwrap_or(0.0)
    }

    fn flips(&self, offered: &[bool], gains: &mut [f64]) -> f64 {
        self.model.flips(self.revenues, offered, gains, self.watch).unwrap_or(0.0)
    }

    fn families(&self, rules: &Rules) -> Vec<Vec<usize>> {
        // A model's own bound may rest on other sets being the best ones.
        match self.bound {
            Bound::General(_) => twins::families(self.model, self.revenues, rules),
            Bound::Own(_) => Vec::new(),
        }
    }

    fn relax(&self, node: &Query, watch: &Watch) -> Result<Relaxed> {
        let split = match &self.bound {
            Bound::General(split) => split,
            Bound::Own(relaxation) => return relaxation(node, watch),
        };
        if self.model.downcast::<Mixture>().is_some() {
            return split.relax(node, watch);
        }
        // Without the limits, one model is often solved outright.
        let own = self.model.best_within(self.revenues, node.fixed, watch)?;
        let settled = own.upper_bound
            <= node.target.max(Effort::FULL.target(own.revenue, self.revenues.len()));
        if own.upper_bound <= node.target
            || (settled && Room::after(node.rules, &own.offered).is_kept())
        {
            let point: Vec<_> = own.offered.iter().map(|&on| f64::from(on)).collect();
            let multipliers = node.multipliers.unwrap_or_default().to_vec();
            return Ok(Relaxed {
                bound: own.upper_bound,
                doubt: point.clone(),
                point,
                multipliers,
                implied: Vec::new(),
            });
        }
        let relaxed =
            match relax_ratio(|z| self.model.surplus(self.revenues, node.fixed, z), node, watch)? {
                Some(relaxed) => relaxed,
                None => split.relax(node, watch)?,
            };
        Ok(Relaxed { bound: relaxed.bound.min(own.upper_bound), ..relaxed })
    }
}
