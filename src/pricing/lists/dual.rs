//! The Lagrangian bound: multipliers on the rows, improved by column generation.

use super::cycles::Cycles;
use super::graph::{Graph, Table};
use super::majorant::Row;
use super::master::Master;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Rounding in a sum, as a part of its terms' magnitudes.
const ROUNDING: f64 = 2e-15;

/// A list with the value of each row.
pub struct Column {
    pub choice: Vec<u32>,
    pub rows: Vec<f64>,
}

pub struct Dual {
    /// The most that the rows, times `multipliers`, sum to on any list. Below zero, no list keeps
    /// them all. The multipliers times the aims sum to 1.
    pub bound: f64,
    pub multipliers: Vec<f64>,
    pub columns: Vec<Column>,
    /// The columns of the best blend with their parts, largest first.
    pub blend: Vec<(usize, f64)>,
}

/// Finds the best list for given multipliers.
pub struct Oracle<'a> {
    graph: &'a Graph<'a>,
    table: Table,
    scores: Vec<f64>,
    breaches: Vec<f64>,
    /// By component, whether its cycles took too long, so that only its tree counts.
    relaxed: Vec<bool>,
    /// By component, its part of the last best score.
    pub values: Vec<f64>,
    watch: &'a Watch<'a>,
}

impl<'a> Oracle<'a> {
    pub fn new(graph: &'a Graph<'a>, watch: &'a Watch<'a>) -> Self {
        let (count, table) = (graph.components.len(), graph.table());
        let (scores, relaxed, values) = (table.below.clone(), vec![false; count], vec![0.0; count]);
        Self { graph, table, scores, breaches: Vec::new(), relaxed, values, watch }
    }

    fn weigh(&mut self, rows: &[&Row], multipliers: &[f64]) -> f64 {
        self.scores.fill(0.0);
        self.breaches.clear();
        self.breaches.resize(rows[0].breaches.len(), 0.0);
        let mut constant = 0.0;
        for (row, &k) in rows.iter().zip(multipliers).filter(|(_, k)| **k > 0.0) {
            self.scores.iter_mut().zip(&row.gains).for_each(|(score, gain)| *score += k * gain);
            self.breaches.iter_mut().zip(&row.breaches).for_each(|(sum, own)| *sum += k * own);
            constant += k * (row.constant + ROUNDING * row.constant.abs());
        }
        constant
    }

    pub fn best(&mut self, rows: &[&Row], multipliers: &[f64]) -> (f64, Vec<u32>) {
        let mut total = self.weigh(rows, multipliers);
        let Self { graph, table, scores, breaches, relaxed, values, watch } = self;
        let mut choice = graph.node.anchor.clone();
        table.below.copy_from_slice(scores);
        for (at, component) in graph.components.iter().enumerate() {
            values[at] = graph.solve_tree(component, breaches, table, &mut choice);
            let binds = |&edge: &usize| {
                let (link, prices) =
                    (graph.edges[edge].link, graph.node.pair(graph.edges[edge].ends, &choice));
                !link.allows(prices) || link.score(prices, breaches) < 0.0
            };
            if !relaxed[at] && component.extra.iter().any(binds) {
                let mut exact = choice.clone();
                match (Cycles { graph, component, scores, breaches })
                    .solve(table, &mut exact, watch)
                {
                    Some(value) => (values[at], choice) = (value, exact),
                    None => relaxed[at] = true,
                }
            }
            total += values[at] + ROUNDING * values[at].abs().min(f64::MAX);
        }
        (total, choice)
    }

    /// By slot, the least by which taking it lowers the bound at these multipliers.
    pub fn losses(&mut self, rows: &[&Row], multipliers: &[f64]) -> (f64, Vec<f64>) {
        let (bound, mut choice) = self.best(rows, multipliers);
        let Self { graph, table, scores, breaches, values, .. } = self;
        let mut losses = vec![0.0; scores.len()];
        for (component, &value) in graph.components.iter().zip(&*values) {
            let slots = || {
                graph.order[component.members.clone()].iter().flat_map(|x| graph.node.slots(x.0))
            };
            if !component.extra.is_empty() {
                slots().for_each(|slot| table.below[slot] = scores[slot]);
                graph.solve_tree(component, breaches, table, &mut choice);
            }
            graph.spread(component, breaches, table);
            for slot in slots() {
                let taken = table.below[slot];
                losses[slot] = ((value - taken) * (1.0 - 1e-12) - 1e-13 * value.abs()).max(0.0);
            }
        }
        (bound, losses)
    }

    fn column(&self, rows: &[&Row], choice: Vec<u32>) -> Column {
        Column { rows: rows.iter().map(|row| row.at(self.graph, &choice)).collect(), choice }
    }

    /// Lowers the bound until it is negative, or within the part `precision` of the least possible.
    /// Each row has an aim, 0 or more, and the first has a positive one.
    pub fn minimize(
        &mut self,
        rows: &[&Row],
        aims: &[f64],
        start: &[f64],
        precision: f64,
    ) -> Result<Dual> {
        let count = rows.len();
        // The master works on rows of one size, and `scales` turns its multipliers into ours.
        let sizes: Vec<_> = rows.iter().map(|row| row.size).collect();
        let scales: Vec<_> = sizes.iter().map(|size| sizes[0] / size).collect();
        let own_aims: Vec<_> = aims.iter().zip(&scales).map(|(aim, k)| aim * k).collect();
        let scaled = |x: &Column| -> Vec<_> {
            x.rows.iter().zip(&sizes).map(|(x, size)| x / size).collect()
        };
        let normalized = |mut multipliers: Vec<f64>| {
            multipliers.iter_mut().for_each(|k| *k = if k.is_finite() { k.max(0.0) } else { 0.0 });
            let total: f64 = multipliers.iter().zip(aims).map(|(k, aim)| k * aim).sum();
            match total > 1e-9 {
                true => multipliers.iter_mut().for_each(|k| *k /= total),
                false => multipliers[0] += (1.0 - total) / aims[0],
            }
            multipliers
        };
        let multipliers = normalized(start.to_vec());
        let (bound, choice) = self.best(rows, &multipliers);
        let mut dual = Dual {
            bound,
            multipliers,
            columns: vec![self.column(rows, choice)],
            blend: vec![(0, 1.0)],
        };
        if bound < 0.0 || count == 1 {
            return Ok(dual);
        }
        let mut master = Master::new(&own_aims, &scaled(&dual.columns[0]));
        master.optimize();
        let priced = (1..count).map(|row| dual.multipliers[row] / scales[row]).fold(0.0, f64::max);
        let (mut radius, mut cautious) = (if priced > 0.0 { 0.1 * priced } else { 0.5 }, count > 4);
        for _ in 0..60 + 25 * count {
            self.watch.check()?;
            let reached = master.duals[count] * sizes[0];
            if dual.bound - reached <= precision * reached {
                break;
            }
            // A step toward the master's multipliers, which overshoot while it has few columns.
            let wanted = || {
                (0..count)
                    .map(|row| master.duals[row].max(0.0) * scales[row] - dual.multipliers[row])
            };
            let distance = wanted().zip(&scales).map(|(x, k)| x.abs() / k).fold(0.0, f64::max);
            let step = (radius / distance).min(if cautious { 0.4 } else { 1.0 });
            let trial = normalized(
                wanted().zip(&dual.multipliers).map(|(x, own)| own + step * x).collect(),
            );
            let (bound, choice) = self.best(rows, &trial);
            if bound < dual.bound {
                (dual.bound, dual.multipliers) = (bound, trial);
                radius *= if step * distance >= 0.99 * radius { 2.0 } else { 1.0 };
            }
            if bound < 0.0 {
                return Ok(dual);
            }
            let column = self.column(rows, choice);
            master.add(&scaled(&column));
            dual.columns.push(column);
            let gained = master.optimize();
            if !gained && step >= 1.0 {
                break;
            }
            (radius, cautious) = (if gained { radius } else { 8.0 * radius }, gained && count > 4);
        }
        dual.blend = Some(master.blend()).filter(|blend| !blend.is_empty()).unwrap_or(dual.blend);
        Ok(dual)
    }
}
