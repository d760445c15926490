//! Two levels with no limit across nests: for each threshold `z`, search each nest by itself.

use super::oracles;
use crate::assortment::answer::Assortment;
use crate::assortment::bounds::block::Block;
use crate::assortment::bounds::bundle::relax_whole;
use crate::assortment::effort::Effort;
use crate::assortment::rules::Rules;
use crate::assortment::search;
use crate::assortment::search::objective::{Objective, Query, Relaxed};
use crate::assortment::solvable::Solvable;
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, ROOT};

pub fn best_set(
    tree: &LogitTree,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let (nodes, products) = (tree.nodes(), revenues.len());
    if nodes.len() == 1 || !tree.has_two_levels_at_most() || !tree.plain().is_faithful {
        return Ok(None);
    }
    let homes = tree.by_product(
        nodes
            .iter()
            .enumerate()
            .flat_map(|(at, node)| node.slots.clone().map(move |_| at))
            .collect(),
    );
    let (least, most) = oracles::denominator(tree, rules.fixed());
    if tree.plain().outside[ROOT] < 1e-6 * most
        || rules.links(products).any(|(a, b)| homes[a] != homes[b])
    {
        return Ok(None);
    }
    let columns: Vec<Vec<_>> = nodes
        .iter()
        .map(|node| node.slots.clone().map(|slot| tree.product(slot) as u32).collect())
        .collect();
    let own_rules: Vec<_> = columns.iter().map(|columns| rules.restricted(columns)).collect();

    let offered = rules.fixed().forced(products);
    let upper_bound = tree.best_within(revenues, rules.fixed(), watch)?.upper_bound;
    let mut best = Assortment {
        revenue: tree.revenue(revenues, &offered),
        offered,
        upper_bound,
        method: "search",
    };
    for round in effort.rounds() {
        loop {
            let z = best.revenue;
            let slack = 0.5 * (effort.target(z, products) - z) * least / nodes.len() as f64;
            let solve = |at: usize| {
                let nest = Nest::new(tree, at, revenues, z, most * z.abs() / nodes.len() as f64);
                let offered: Vec<_> =
                    columns[at].iter().map(|&j| best.offered[j as usize]).collect();
                let start = Assortment {
                    revenue: nest.value(&offered),
                    offered,
                    upper_bound: f64::INFINITY,
                    method: "",
                };
                search::branching::run(
                    &nest,
                    &own_rules[at],
                    start,
                    Effort { slack, leeway: 0.0, ..round },
                    watch,
                )
            };
            let (mut offered, mut excess) = (best.offered.clone(), 0.0);
            for (columns, found) in
                columns.iter().zip(crate::base::parallel::map(0..nodes.len(), solve))
            {
                let found = found?;
                excess += found.upper_bound;
                columns.iter().zip(found.offered).for_each(|(&j, on)| offered[j as usize] = on);
            }
            let (revenue, upper_bound) =
                (tree.revenue(revenues, &offered), z + excess.max(0.0) / least);
            best = best.merged(Assortment { offered, revenue, upper_bound, method: "search" });
            watch.report_search(best.revenue, best.upper_bound);
            if effort.is_content(&best) || watch.should_stop() {
                return Ok(Some(best));
            } else if revenue <= z + 1e-14 * z.abs() {
                break;
            }
        }
    }
    Ok(Some(best))
}

/// One node's surplus `V (R - z)`, over its own products.
struct Nest {
    base: Point,
    terms: Vec<Point>,
    exponent: f64,
    /// The size of the values that matter.
    scale: f64,
}

impl Nest {
    fn new(tree: &LogitTree, at: usize, revenues: &[f64], z: f64, scale: f64) -> Self {
        let (base, members) = oracles::surplus_terms(tree, at, revenues, z);
        let exponent = tree.nodes()[at].dissimilarity - 1.0;
        Self { base, terms: members.into_iter().map(|member| member.1).collect(), exponent, scale }
    }

    fn total(&self, offered: &[bool]) -> Point {
        self.terms
            .iter()
            .zip(offered)
            .filter(|pair| *pair.1)
            .fold(self.base, |sum, pair| sum + *pair.0)
    }

    fn surplus(&self, total: Point) -> f64 {
        if total.weight > 0.0 { total.weight.powf(self.exponent) * total.moment } else { 0.0 }
    }
}

impl Objective for Nest {
    fn value(&self, offered: &[bool]) -> f64 {
        self.surplus(self.total(offered))
    }

    fn flips(&self, offered: &[bool], gains: &mut [f64]) -> f64 {
        let total = self.total(offered);
        let value = self.surplus(total);
        for ((gain, &term), &open) in gains.iter_mut().zip(&self.terms).zip(offered) {
            *gain = self.surplus(if open { total - term } else { total + term }) - value;
        }
        value
    }

    fn relax(&self, node: &Query, watch: &Watch) -> Result<Relaxed> {
        let most = node.rules.most_free(node.fixed, self.terms.len());
        let block = Block::new(
            self.base,
            self.terms.iter().copied().enumerate(),
            node.fixed,
            self.exponent,
            most,
        );
        relax_whole(&block, node, self.scale.max(node.target.abs()), watch)
    }
}
