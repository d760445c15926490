//! The rows of one branch of the search.

use super::links::Link;
use super::majorant::{Outlook, Row, Shape, Span, spans};
use super::node::Node;
use super::problem::{Form, combined, value};
use super::shop::Shop;
use super::task::Task;

/// A limit that branching put on a nest's weight: `sign * (V - limit)` is not negative.
#[derive(Clone, Copy)]
pub struct Wall {
    pub nest: usize,
    pub sign: f64,
    pub limit: f64,
}

#[derive(Clone)]
pub struct Branch {
    pub node: Node,
    /// By nest, a range that holds its weight on every list that still matters.
    pub ranges: Vec<[f64; 2]>,
    pub walls: Vec<Wall>,
    /// The last multipliers, by *seat*: the goals' forms, their mix, then the walls.
    pub multipliers: Vec<f64>,
    /// The part of each form in the mix.
    pub mix: Vec<f64>,
    pub bound: f64,
    pub depth: usize,
    /// How many of the splits above it were on weights.
    pub cuts: usize,
}

impl Branch {
    pub fn root(task: &Task) -> Self {
        Self {
            node: task.root.clone(),
            ranges: vec![[0.0, f64::INFINITY]; task.shop.nests.len()],
            walls: Vec::new(),
            multipliers: Vec::new(),
            mix: Vec::new(),
            bound: task.shop.ceiling(&task.objective.base),
            depth: 0,
            cuts: 0,
        }
    }

    /// The nests' spans, once the anchor has some weight in each nest that can have any.
    pub fn spans(&mut self, shop: &Shop, links: &[Link]) -> Option<Vec<Span>> {
        let (found, node) = (spans(shop, &self.node, &self.ranges)?, &mut self.node);
        if found.iter().zip(&self.ranges).any(|(span, range)| span.low == 0.0 || range[0] > 0.0) {
            let mut weights = node.evaluate(shop, links, &node.anchor).0.weights;
            for place in node.places() {
                let items = &shop.items[node.variables[place]];
                if items.iter().any(|item| weights[item.nest] == 0.0) {
                    let on_sale = node.slots(place).rev().find(|&slot| !node.prices[slot].is_nan());
                    if let Some(slot) = on_sale {
                        node.anchor[place] = slot as u32;
                        items.iter().for_each(|item| weights[item.nest] = 1.0);
                    }
                }
            }
        }
        Some(found)
    }
}

/// The rows that can bind. The first ones, whose aim is 1, lie above the objective less `level`.
pub struct Relaxation {
    pub rows: Vec<Row>,
    pub aims: Vec<f64>,
    seats: Vec<usize>,
    forms: Vec<Form>,
    objectives: usize,
    /// By form, whether the mix has it.
    mixed: Vec<bool>,
    level: f64,
    /// What was added to the objective's rows to let every list keep them.
    shift: f64,
    /// The most by which the objective can outrun its rows.
    stretch: f64,
    pub is_curved: bool,
}

impl Relaxation {
    /// Lists that do not reach `cutoff` do not matter.
    pub fn new(task: &Task, branch: &Branch, outlook: &Outlook, cutoff: f64) -> Self {
        let (node, quantities) = (&branch.node, &outlook.quantities);
        let level = if cutoff.is_finite() { cutoff } else { task.objective.value(quantities) };
        let mut forms = task.objective.clone().raised(-level).forms(quantities);
        let objectives = forms.len();
        forms.extend(task.limits.iter().flat_map(|limit| limit.forms(quantities)));
        let is_curved = forms.iter().any(|form| outlook.is_curved(form));
        let mut rows: Vec<_> = forms.iter().map(|form| outlook.row(form, Shape::Chord)).collect();
        // Gains and losses that offset each other between forms escape the charge for curvature.
        let mixed =
            forms.iter().enumerate().map(|(at, x)| at < objectives || outlook.has_measures(x));
        let mixed: Vec<_> = mixed.collect();
        let parts = forms.iter().zip(&branch.mix).enumerate().filter(|(at, _)| mixed[*at]);
        rows.push(match is_curved && cutoff.is_finite() && !branch.mix.is_empty() {
            true => {
                let zero = vec![0.0; quantities.len()];
                let mixed = parts.fold(zero, |sum, (_, (form, &k))| combined(&sum, k, form));
                outlook.row(&mixed, Shape::Wedge)
            }
            false => Row { constant: f64::INFINITY, gains: vec![], breaches: vec![], size: 1.0 },
        });
        rows.extend(branch.walls.iter().map(|x| outlook.weight_row(x.nest, x.sign, x.limit)));
        let usable = rows[..objectives].iter().all(|row| row.constant.is_finite());
        let mut shift = 0.0;
        if !usable {
            rows[..objectives].fill_with(|| Row::flat(node, 1.0));
        } else if !cutoff.is_finite() {
            shift = rows[..objectives].iter().map(|row| -row.least(node)).fold(0.0, f64::max);
            shift += 1e-6 * (shift + rows[0].size);
            rows[..objectives].iter_mut().for_each(|row| row.constant += shift);
        }
        let cleared = outlook.tally.weights.first().zip(outlook.spans.first());
        let cleared = cleared.filter(|(_, span)| span.low > 0.0);
        let stretch = cleared.map_or(1.0, |(weight, span)| (weight / span.low).max(1.0));
        let alone = task.shop.nests.iter().skip(1).all(|nest| nest.parent.is_some());
        let stretch = if !usable {
            f64::INFINITY
        } else if alone {
            stretch
        } else {
            1.0
        };
        let aim = |seat: usize| f64::from(seat < objectives || seat == forms.len());
        let binds = |(seat, row): &(usize, Row)| {
            let soft = || row.breaches.iter().any(|&k| k != 0.0);
            row.constant.is_finite() && (aim(*seat) > 0.0 || soft() || row.least(node) < 0.0)
        };
        let (seats, rows): (Vec<_>, Vec<_>) = rows.into_iter().enumerate().filter(binds).unzip();
        let aims = seats.iter().map(|&seat| aim(seat)).collect();
        Self { rows, aims, seats, forms, objectives, mixed, level, shift, stretch, is_curved }
    }

    /// The bound on the objective that follows from one on the rows.
    pub fn bound(&self, dual: f64) -> f64 {
        match self.stretch {
            f64::INFINITY => f64::INFINITY,
            stretch => self.level + (dual - self.shift * (1.0 - 1e-14)).max(0.0) * stretch,
        }
    }

    pub fn recalled(&self, branch: &Branch) -> Vec<f64> {
        self.seats
            .iter()
            .map(|&seat| branch.multipliers.get(seat).copied().unwrap_or(0.0))
            .collect()
    }

    /// By seat, with the mix that they amount to.
    pub fn seated(&self, branch: &Branch, multipliers: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let count = self.forms.len();
        let mut seated = vec![0.0; count + 1 + branch.walls.len()];
        self.seats.iter().zip(multipliers).for_each(|(&seat, &k)| seated[seat] = k);
        let old = |at: usize| branch.mix.get(at).filter(|_| self.mixed[at]).map_or(0.0, |&k| k);
        let mut mix: Vec<_> = (0..count).map(|at| seated[at] + seated[count] * old(at)).collect();
        let total: f64 = mix[..self.objectives].iter().sum();
        mix.iter_mut().for_each(|k| *k /= total);
        (seated, if total > 0.5 { mix } else { Vec::new() })
    }

    /// The forms that have a part in a mix, unless that is of other forms.
    pub fn parts(&self, mix: &[f64]) -> Option<Vec<(f64, &Form)>> {
        let parts = mix.iter().copied().zip(&self.forms).filter(|part| part.0 > 0.0);
        (mix.len() == self.forms.len()).then(|| parts.collect())
    }

    /// What the forms themselves, rather than their rows, sum to at a list.
    pub fn merit(&self, mix: &[f64], quantities: &[f64]) -> f64 {
        let terms = self.forms.iter().zip(mix).map(|(form, k)| k * value(form, quantities));
        self.shift + terms.sum::<f64>()
    }

    /// Clears the marks of the slots with which some row is negative whatever else is taken.
    pub fn rule_out(&self, node: &Node, marks: &mut [bool]) {
        let mut tops = Vec::new();
        for row in &self.rows {
            tops.clear();
            let top = |place| row.gains[node.slots(place)].iter().fold(0.0_f64, |a, &b| a.max(b));
            tops.extend(node.places().map(top));
            let most: f64 = tops.iter().sum();
            let room = row.constant + most + 1e-14 * (most + row.constant.abs());
            for (place, top) in tops.iter().enumerate().take_while(|_| room < 2.0 * row.size) {
                node.slots(place).for_each(|slot| marks[slot] &= top - row.gains[slot] <= room);
            }
        }
    }
}
