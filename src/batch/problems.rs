//! What is asked of each group.

use std::cell::Cell;

use super::columns::{Checked, Fault, Numbers};
use super::market::Market;
use super::plain;
use crate::assortment::effort::Effort;
use crate::assortment::rules::{Limit, Rules};
use crate::assortment::solvable::Solvable;
use crate::base::vector;
use crate::base::watch::Watch;
use crate::pricing;
use crate::pricing::problem::{Segment, Settings, Status};

/// Where each row's answer goes, with the rows in the order of their groups.
pub struct Answers<'a, T> {
    pub decisions: &'a mut [T],
    pub probabilities: &'a mut [f64],
}

impl<'a, T> Answers<'a, T> {
    pub(super) fn split_off(&mut self, rows: usize) -> Self {
        Self {
            decisions: self.decisions.split_off_mut(..rows).unwrap_or_default(),
            probabilities: self.probabilities.split_off_mut(..rows).unwrap_or_default(),
        }
    }
}

/// What a group earns from one customer.
#[derive(Debug, Clone, Copy)]
pub struct Totals {
    pub value: f64,
    /// An assortment's upper bound, or what the old prices earn.
    pub beside: f64,
    /// That of prices. An assortment's follows from its bound.
    pub status: Option<Status>,
}

pub trait Problem: Sync {
    /// What is decided for each product.
    type Decision: Copy + Send;
    /// The decision in a group that has a fault.
    const UNDECIDED: Self::Decision;

    fn solve(
        &self,
        market: &Market,
        answers: &mut Answers<Self::Decision>,
        watch: &Watch,
    ) -> Checked<Totals>;
}

/// A limit of infinity is none.
pub struct Assortments<'a> {
    pub max_products: Option<Numbers<'a>>,
    /// Each product's size, and its group's limit.
    pub space: Option<(Numbers<'a>, Numbers<'a>)>,
}

impl Assortments<'_> {
    fn rules(&self, &Market { rows, .. }: &Market) -> Checked<Rules> {
        let mut rules = Rules::default();
        if let Some(column) = &self.max_products {
            let most = column.common(rows)?;
            if most != most.floor() {
                let text = "{column} must be a whole number, but is {cell} on {place}";
                return Err(Fault::at(column.name, rows.at(0), text));
            }
            rules.limits.push(Limit { rows: None, sizes: None, holds: vec![most] });
        }
        if let Some((sizes, limit)) = &self.space {
            // As in `Space`: sizes of 0.1 and 0.2 fit in 0.3.
            let holds = vec![limit.common(rows)? * (1.0 + 1e-12)];
            rules.limits.push(Limit { rows: None, sizes: Some(sizes.of(rows)?.into()), holds });
        }
        Ok(rules.simplified(rows.len()))
    }
}

impl Problem for Assortments<'_> {
    type Decision = bool;
    const UNDECIDED: bool = false;

    fn solve(
        &self,
        market: &Market,
        answers: &mut Answers<bool>,
        watch: &Watch,
    ) -> Checked<Totals> {
        let Market { catalog, rows, .. } = market;
        let (revenues, largest) = (market.margins(), catalog.prices.high);
        if let Some(at) = vector::first_outside(&revenues, -largest, largest) {
            let text = format!("price less cost must be within {largest:e} of zero on {{place}}");
            return Err(Fault::at(catalog.prices.name, rows.at(at), text));
        }
        let (rules, Answers { decisions, probabilities }) = (self.rules(market)?, answers);
        if rules.limits.is_empty()
            && market.is_plain(probabilities)
            && let Some(best) =
                plain::best_set(&revenues, market.no_purchase, probabilities, decisions)
        {
            return Ok(Totals { value: best, beside: best, status: None });
        }
        let tree = market.tree()?;
        let best = (&tree as &dyn Solvable)
            .best_set(&revenues, &rules, Effort::FULL, watch)
            .map_err(|error| market.failure(0, &error))?;
        decisions.copy_from_slice(&best.offered);
        tree.write_chances(&best.offered, probabilities);
        Ok(Totals { value: best.revenue, beside: best.upper_bound, status: None })
    }
}

pub struct Prices<'a> {
    pub sensitivity: Numbers<'a>,
    pub lower: Numbers<'a>,
    pub upper: Numbers<'a>,
}

impl Problem for Prices<'_> {
    type Decision = f64;
    const UNDECIDED: f64 = f64::NAN;

    fn solve(&self, market: &Market, answers: &mut Answers<f64>, watch: &Watch) -> Checked<Totals> {
        let (rows, tree) = (market.rows, &market.tree()?);
        let sensitivity = self.sensitivity.of(rows)?;
        let problem = pricing::problem::Problem {
            segments: &[Segment::whole(tree, &sensitivity)],
            reference_prices: &market.prices,
            costs: &market.costs,
            lower: &self.lower.of(rows)?,
            upper: &self.upper.of(rows)?,
            share_cost: None,
        };
        let best = pricing::optimize(&problem, &Settings::default(), watch).map_err(|fault| {
            let blamed = Cell::new(0);
            let error = fault.explain(|product| {
                blamed.set(product);
                "product {cell} on {place}".into()
            });
            market.failure(blamed.get(), &error)
        })?;
        answers.decisions.copy_from_slice(&best.prices);
        answers.probabilities.copy_from_slice(&best.probabilities);
        let reference_profit = tree.revenue(&market.margins(), &vec![true; rows.len()]);
        Ok(Totals { value: best.profit, beside: reference_profit, status: Some(best.status) })
    }
}
