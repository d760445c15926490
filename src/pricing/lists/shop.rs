//! Demand as a table of weights, from which any list's quantities are sums and a few powers.

use super::problem::{KEPT, Problem, Relation};
use crate::base::error::{Error, Result};
use crate::models::logit::ROOT;
use crate::pricing::problem::Segment;

/// A weight is at least `e^-DEEPEST` of its nest's largest total.
const DEEPEST: f64 = 300.0;

/// A root, or a nest whose dissimilarity is not 1. Parents come first.
///
/// With children of total weight `V` and weighted value `W`, it hands `factor * V^exponent` and
/// `factor * W * V^(exponent - 1)` upward. A root has the exponent 0 and its share as the factor.
pub struct Nest {
    pub parent: Option<usize>,
    pub exponent: f64,
    pub factor: f64,
    outside: f64,
}

/// One product in one segment.
pub struct Item {
    pub nest: usize,
    today: f64,
    /// Where its weights start, and its slope and intercept for each measure.
    weights: usize,
    terms: usize,
}

/// What some options add up to. `moments` has the measures of each nest in turn.
#[derive(Clone)]
pub struct Tally {
    pub weights: Vec<f64>,
    pub moments: Vec<f64>,
    pub sums: Vec<f64>,
}

pub struct Shop<'a> {
    pub problem: &'a Problem<'a>,
    pub nests: Vec<Nest>,
    /// By variable.
    pub items: Vec<Vec<Item>>,
    weights: Vec<f64>,
    terms: Vec<[f64; 2]>,
    /// The problem's sums, with the soft relations inside one variable.
    pub sums: Vec<Vec<f64>>,
}

fn ln_sum(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

impl Item {
    #[inline]
    pub fn price(&self, option_price: f64) -> f64 {
        // A dropped product has no weight, so any number will do for it.
        if option_price > KEPT { option_price } else { self.today }
    }
}

impl<'a> Shop<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Result<Self> {
        let mut shop = Self {
            problem,
            nests: Vec::new(),
            items: (0..problem.variable_count()).map(|_| Vec::new()).collect(),
            weights: Vec::new(),
            terms: Vec::new(),
            sums: problem.sums.iter().map(|sum| sum.to_vec()).collect(),
        };
        for (at, segment) in problem.segments.iter().enumerate().filter(|(_, x)| x.share > 0.0) {
            shop.add_segment(at, segment)?;
        }
        for relation @ &Relation { ends, level, weight, .. } in &problem.relations {
            if let Some(level) = level.filter(|_| ends[0] == ends[1]) {
                for option in problem.options(ends[0]) {
                    let price = problem.prices[option];
                    shop.sums[problem.breach(level)][option] +=
                        weight * relation.excess(price, price);
                }
            }
        }
        Ok(shop)
    }

    fn add_segment(&mut self, row: usize, segment: &Segment) -> Result<()> {
        let (problem, tree, first) = (self.problem, segment.tree, self.nests.len());
        let (mut homes, mut scales) = (Vec::new(), Vec::<f64>::new());
        // By nest, the logarithms of the greatest total weight, and of the least with no drops.
        let (mut most, mut least, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for (at, node) in tree.nodes().iter().enumerate() {
            scales.push(if at == ROOT { 1.0 } else { scales[node.parent] * node.dissimilarity });
            if at != ROOT && node.dissimilarity == 1.0 {
                homes.push(homes[node.parent]);
            } else {
                let parent = (at != ROOT).then(|| first + homes[node.parent]);
                let exponent = if at == ROOT { 0.0 } else { node.dissimilarity };
                homes.push(most.len());
                most.push(f64::NEG_INFINITY);
                least.push(f64::NEG_INFINITY);
                let (factor, outside) = (segment.share, f64::NEG_INFINITY);
                self.nests.push(Nest { parent, exponent, factor, outside });
            }
            let (home, outside) = (homes[at], node.no_purchase.ln());
            for total in [&mut most[home], &mut least[home], &mut self.nests[first + home].outside]
            {
                *total = ln_sum(*total, outside);
            }
            for slot in node.slots.clone().filter(|&slot| !tree.weight(node, slot).is_zero()) {
                let own = tree.product(slot);
                let product = segment.columns.map_or(own, |columns| columns[own] as usize);
                let cell = |all: &[f64]| all[(row * problem.variables.len() + product) % all.len()];
                let (today, weights, terms) =
                    (cell(problem.today), self.weights.len(), self.terms.len());
                let item = Item { nest: first + home, today, weights, terms };
                let variable = problem.variables[product] as usize;
                let (level, slope) =
                    (tree.weight(node, slot).ln(), segment.sensitivity[product] / scales[at]);
                let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
                for &price in &problem.prices[problem.options(variable)] {
                    let log = level - slope * (item.price(price) - today);
                    self.weights.push(if price.is_nan() { f64::NEG_INFINITY } else { log });
                    (low, high) =
                        if price.is_nan() { (low, high) } else { (low.min(log), high.max(log)) };
                }
                (most[home], least[home]) =
                    (ln_sum(most[home], high), ln_sum(least[home], low.min(high)));
                self.terms
                    .extend(problem.measures.iter().map(|x| [x.slope, x.intercept].map(cell)));
                spans.push((home, weights..self.weights.len()));
                self.items[variable].push(item);
            }
        }
        let nests = &mut self.nests[first..];
        for (at, nest) in nests.iter().enumerate().rev() {
            if let Some(parent) = nest.parent {
                most[parent - first] = ln_sum(most[parent - first], nest.exponent * most[at]);
                least[parent - first] = ln_sum(least[parent - first], nest.exponent * least[at]);
            }
        }
        let part = |log: f64, of: f64| match log {
            f64::NEG_INFINITY => 0.0,
            _ => (log - of).max(-DEEPEST).exp(),
        };
        for (at, nest) in nests.iter_mut().enumerate() {
            // Raising the least weights is harmless while they stay too small to count.
            let floor = most[at] - DEEPEST + 40.0;
            let counts = |parent: usize| nest.exponent * floor > least[parent - first] - 30.0;
            if most[at] > 1e13 || (least[at] < floor && nest.parent.is_none_or(counts)) {
                return Err(Error::Input(
                    "demand changes by a factor above 1e100 between the prices that the rules \
                     allow; narrow them, and check the units of the sensitivities"
                        .into(),
                ));
            }
            nest.outside = part(nest.outside, most[at]);
            if let Some(parent) = nest.parent {
                nest.factor = part(nest.exponent * most[at], most[parent - first]);
            }
        }
        for (home, span) in spans {
            self.weights[span].iter_mut().for_each(|log| *log = part(*log, most[home]));
        }
        Ok(())
    }

    pub fn measures(&self) -> usize {
        self.problem.measures.len()
    }

    /// The weight of an item of `variable` under each option, which is counted among all options.
    #[inline]
    pub fn weigher(&self, variable: usize, item: &Item) -> impl Fn(u32) -> f64 {
        let (weights, first) = (&self.weights[item.weights..], self.problem.starts[variable]);
        move |option| weights[option as usize - first as usize]
    }

    /// The slope and intercept, in price, of what a sale of `item` adds to a form.
    #[inline]
    pub fn worth(&self, item: &Item, form: &[f64]) -> [f64; 2] {
        let terms = self.terms[item.terms..][..self.measures()].iter().zip(form);
        terms.fold([0.0; 2], |[a, b], (term, k)| [a + k * term[0], b + k * term[1]])
    }

    pub fn empty(&self) -> Tally {
        Tally {
            weights: self.nests.iter().map(|nest| nest.outside).collect(),
            moments: vec![0.0; self.nests.len() * self.measures()],
            sums: vec![0.0; self.sums.len()],
        }
    }

    pub fn add(&self, tally: &mut Tally, variable: usize, option: u32) {
        let (count, price) = (self.measures(), self.problem.prices[option as usize]);
        for item in &self.items[variable] {
            let (weight, price) = (self.weigher(variable, item)(option), item.price(price));
            tally.weights[item.nest] += weight;
            let moments = &mut tally.moments[item.nest * count..][..count];
            for (moment, [slope, intercept]) in moments.iter_mut().zip(&self.terms[item.terms..]) {
                *moment += weight * (slope * price + intercept);
            }
        }
        for (total, sum) in tally.sums.iter_mut().zip(&self.sums) {
            *total += sum[option as usize];
        }
    }

    /// Adds each nest to its parent, and gives the quantities of the list that `tally` holds.
    pub fn close(&self, tally: &mut Tally) -> Vec<f64> {
        let count = self.measures();
        let mut quantities = vec![0.0; count];
        for (at, nest) in self.nests.iter().enumerate().rev() {
            let weight = tally.weights[at];
            if weight <= 0.0 {
                continue;
            }
            let (above, own) = tally.moments.split_at_mut(at * count);
            let (target, outer) = match nest.parent {
                None => (&mut quantities[..], nest.factor),
                Some(parent) => {
                    let outer = nest.factor * weight.powf(nest.exponent);
                    tally.weights[parent] += outer;
                    (&mut above[parent * count..][..count], outer)
                }
            };
            target
                .iter_mut()
                .zip(&*own)
                .for_each(|(sum, moment)| *sum += outer * (moment / weight));
        }
        quantities.extend(&tally.sums);
        quantities.push(1.0);
        quantities
    }

    /// A number that `form` exceeds on no list, found without looking at demand.
    pub fn ceiling(&self, form: &[f64]) -> f64 {
        let (mut best_sale, mut total) = (0.0_f64, form[form.len() - 1]);
        for (variable, items) in self.items.iter().enumerate() {
            let options = self.problem.options(variable);
            for item in items {
                let [slope, intercept] = self.worth(item, form);
                let sales = self.problem.prices[options.clone()].iter().map(|&x| item.price(x));
                best_sale = sales.fold(best_sale, |best, x| best.max(slope * x + intercept));
            }
            let terms = || self.sums.iter().zip(&form[self.measures()..]);
            let added = options.map(|option| terms().map(|(sum, k)| k * sum[option]).sum::<f64>());
            total += added.fold(f64::NEG_INFINITY, f64::max);
        }
        total + best_sale
    }
}

/// For each option in turn, the measures of `list` once that option has taken its variable's place.
pub fn neighbours(problem: &Problem, list: &[u32]) -> Result<Vec<f64>> {
    /// Halves the variables, so that no weight is ever subtracted.
    fn descend(shop: &Shop, list: &[u32], first: usize, rest: Tally, found: &mut Vec<f64>) {
        if let [_] = list {
            for option in shop.problem.options(first) {
                let mut tally = rest.clone();
                shop.add(&mut tally, first, option as u32);
                found.extend(&shop.close(&mut tally)[..shop.measures()]);
            }
            return;
        }
        let (low, high) = list.split_at(list.len() / 2);
        let halves = [(low, first), (high, first + low.len())];
        for ((own, start), (other, from)) in halves.into_iter().zip(halves.into_iter().rev()) {
            let mut tally = rest.clone();
            (from..)
                .zip(other)
                .for_each(|(variable, &option)| shop.add(&mut tally, variable, option));
            descend(shop, own, start, tally, found);
        }
    }
    let (shop, mut found) = (Shop::new(problem)?, Vec::new());
    descend(&shop, list, 0, shop.empty(), &mut found);
    Ok(found)
}
