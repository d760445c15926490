//! The penalty bound: each segment picks its own set, and pays for where it differs from the rest.

use super::chances::ByChances;
use super::dual::{Dual, Part};
use super::{bundle, fixing};
use crate::assortment::oracle::Oracle;
use crate::assortment::rules::Fixed;
use crate::assortment::search::objective::{Query, Relaxed};
use crate::assortment::solvable::{Mixture, Solvable};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A model as its segments. One that is no mixture has a single segment.
pub struct Split<'a> {
    parts: Vec<Part>,
    /// Each segment's model and revenues.
    models: Vec<(&'a dyn Solvable, Vec<f64>)>,
}

impl<'a> Split<'a> {
    pub fn new(model: &'a dyn Solvable, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Self {
        let Some(mixture) = model.downcast::<Mixture>() else {
            return Self {
                parts: vec![Part::whole(revenues.len())],
                models: vec![(model, revenues.to_vec())],
            };
        };
        let (mut parts, mut models) = (Vec::new(), Vec::new());
        for segment in &mixture.segments {
            let ranges = segment.model.chance_range(Fixed(&segment.gather(fixed.0)), watch);
            // Between the chance beside all other products and the chance alone.
            let stakes =
                ranges.iter().map(|&(low, high)| (high * low.max(0.03 * high)).sqrt().max(1e-12));
            parts.push(Part {
                share: segment.share,
                columns: segment.columns.clone(),
                stakes: stakes.collect(),
            });
            models.push((&*segment.model, segment.gather(revenues).to_vec()));
        }
        Self { parts, models }
    }

    pub fn relax(&self, node: &Query, watch: &Watch) -> Result<Relaxed> {
        let most = node.rules.most_free(node.fixed, node.incumbent.len());
        let own_states =
            |part: &Part| part.columns.iter().map(|&j| node.fixed.of(j as usize)).collect();
        let states: Vec<Vec<_>> = self.parts.iter().map(own_states).collect();
        let mut oracles: Vec<Box<dyn Oracle>> = Vec::with_capacity(states.len());
        for ((model, revenues), states) in self.models.iter().zip(&states) {
            let own = model.oracle(revenues, Fixed(states), most);
            oracles.push(own.unwrap_or_else(|| {
                Box::new(ByChances::new(*model, revenues, Fixed(states), watch))
            }));
        }
        let dual = Dual::new(&self.parts, oracles.iter().map(|oracle| &**oracle).collect(), node);
        let start = match node.multipliers {
            Some(multipliers) if !multipliers.is_empty() => multipliers.to_vec(),
            _ => dual.matching(&self.margins(node.incumbent, watch)?),
        };
        let mut relaxed = bundle::relax(&dual, start, node.target.abs(), watch)?;
        if self.parts.len() > 1 && !node.quick {
            relaxed.implied = fixing::implied(&dual, &relaxed, watch)?;
        }
        Ok(relaxed)
    }

    /// What each product adds to each segment's revenue beside the rest of `offered`. Charged that
    /// much, a segment has no cause to flip any one product.
    fn margins(&self, offered: &[bool], watch: &Watch) -> Result<Vec<f64>> {
        let mut margins = Vec::new();
        for (part, (model, revenues)) in self.parts.iter().zip(&self.models) {
            let own: Vec<_> = part.columns.iter().map(|&j| offered[j as usize]).collect();
            let mut gains = vec![0.0; own.len()];
            model.flips(revenues, &own, &mut gains, watch)?;
            margins.extend(gains.iter().zip(own).map(|(&gain, on)| if on { -gain } else { gain }));
        }
        Ok(margins)
    }
}
