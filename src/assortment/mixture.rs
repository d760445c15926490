//! Assortments under mixtures. Markets that share neither products nor limits are solved apart.

use std::sync::Arc;

use super::answer::Assortment;
use super::effort::Effort;
use super::frontier::Frontier;
use super::rules::{Fixed, Rules};
use super::search;
use super::solvable::{Mixture, Segment, Solvable};
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::ChoiceModel;

/// A mixture in which no segment is itself one.
pub fn flattened(products: usize, segments: Vec<Segment>) -> Mixture {
    let mut flat = Vec::with_capacity(segments.len());
    for outer in segments {
        let Some(inner) = outer.model.downcast::<Mixture>() else {
            flat.push(outer);
            continue;
        };
        flat.extend(inner.segments.iter().map(|segment| {
            let columns = segment.gather(&outer.columns).to_vec();
            Segment::new(segment.model.clone(), outer.share * segment.share, columns)
        }));
    }
    Mixture::new(products, flat)
}

/// What would be earned if each segment could be shown its own feasible set.
pub fn segment_bound(
    model: &dyn Solvable,
    revenues: &[f64],
    rules: &Rules,
    watch: &Watch,
) -> Result<f64> {
    let Some(mixture) = model.downcast::<Mixture>() else {
        return Ok(model.best_set(revenues, rules, Effort::QUICK, watch)?.upper_bound);
    };
    let own = |segment: &Segment| {
        let (revenues, rules) = (segment.gather(revenues), rules.restricted(&segment.columns));
        Ok(segment.share * segment_bound(&*segment.model, &revenues, &rules, watch)?)
    };
    mixture.segments.iter().map(own).sum()
}

impl Solvable for Mixture {
    /// The bound gives each segment its own best set. The set has what most of them want.
    fn best_within(&self, revenues: &[f64], fixed: Fixed, watch: &Watch) -> Result<Assortment> {
        let (mut votes, mut bound) = (vec![0.0; self.products()], 0.0);
        for segment in &self.segments {
            let (revenues, states) = (segment.gather(revenues), segment.gather(fixed.0));
            let own = segment.model.best_within(&revenues, Fixed(&states), watch)?;
            bound += segment.share * own.upper_bound;
            for (&column, &wanted) in segment.columns.iter().zip(&own.offered) {
                votes[column as usize] += if wanted { segment.share } else { -segment.share };
            }
        }
        let offered: Vec<_> =
            votes.iter().enumerate().map(|(j, &vote)| fixed.of(j).decide(vote > 0.0)).collect();
        let revenue = self.expected_revenue(revenues, &offered, watch)?;
        Ok(Assortment { offered, revenue, upper_bound: revenue.max(bound), method: "segments" })
    }

    fn flips(
        &self,
        revenues: &[f64],
        offered: &[bool],
        gains: &mut [f64],
        watch: &Watch,
    ) -> Result<f64> {
        gains.fill(0.0);
        let (mut own, mut revenue) = (vec![0.0; gains.len()], 0.0);
        for segment in &self.segments {
            let own = &mut own[..segment.columns.len()];
            revenue += segment.share
                * segment.model.flips(
                    &segment.gather(revenues),
                    &segment.gather(offered),
                    own,
                    watch,
                )?;
            segment.add_to(gains, own);
        }
        Ok(revenue)
    }

    fn chance_range(&self, _: Fixed, _: &Watch) -> Vec<(f64, f64)> {
        vec![(0.0, 1.0); self.products()]
    }

    fn own_method(
        &self,
        revenues: &[f64],
        rules: &Rules,
        effort: Effort,
        watch: &Watch,
    ) -> Result<Option<Assortment>> {
        let markets = self.markets(rules.links(self.products()));
        if markets.len() == 1 && markets[0].len() > 1 {
            return Ok(None);
        }
        let markets: Vec<_> = markets.iter().map(|segments| market(segments)).collect();
        let solve = |at: usize, effort| {
            let market = &markets[at];
            market.model.best_set(
                &market.gather(revenues),
                &rules.restricted(&market.columns),
                effort,
                watch,
            )
        };
        let mut whole = Assortment::optimal(rules.fixed().forced(self.products()), 0.0, "markets");
        for (market, found) in
            markets.iter().zip(search::apart(markets.len(), solve, effort, watch)?)
        {
            whole.revenue += market.share * found.revenue;
            whole.upper_bound += market.share * found.upper_bound;
            market
                .columns
                .iter()
                .zip(found.offered)
                .for_each(|(&j, on)| whole.offered[j as usize] = on);
        }
        Ok(Some(whole))
    }

    fn own_frontier(&self, revenues: &[f64], watch: &Watch) -> Result<Option<Frontier>> {
        let [segment] = &self.segments[..] else { return Ok(None) };
        let mut frontier = segment.model.frontier(&segment.gather(revenues), watch)?;
        frontier
            .spans
            .iter_mut()
            .for_each(|span| span.product = segment.columns[span.product as usize]);
        frontier.revenue.iter_mut().chain(&mut frontier.purchase).for_each(|x| *x *= segment.share);
        Ok(Some(frontier))
    }
}

/// Some segments as one, over their own products only.
fn market(segments: &[&Segment]) -> Segment {
    if let [only] = segments {
        return Segment::new(only.model.clone(), only.share, only.columns.clone());
    }
    let mut columns: Vec<_> =
        segments.iter().flat_map(|segment| &segment.columns).copied().collect();
    columns.sort_unstable();
    columns.dedup();
    let local = |segment: &&Segment| {
        let own = segment.columns.iter().map(|j| columns.partition_point(|c| c < j) as u32);
        Segment::new(segment.model.clone(), segment.share, own.collect())
    };
    let model = Mixture::new(columns.len(), segments.iter().map(local).collect());
    Segment::new(Arc::new(model), 1.0, columns)
}
