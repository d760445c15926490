//! A price list problem, and its answer.
//!
//! A *variable* is a product, or several that share a price. Its *options* are rising prices, then
//! perhaps `KEPT`, then perhaps NaN for being dropped. A *list* has one option for each variable.

use crate::pricing::problem::Segment;

/// The option of leaving each store's own price as it is.
pub const KEPT: f64 = -1.0;
/// Prices and their limits that differ by less than this part are equal as decimals.
const SAME: f64 = 1e-13;

/// The expected value, for one customer, of `slope * price + intercept` of what is bought.
#[derive(Clone, Copy)]
pub struct Measure<'a> {
    pub slope: &'a [f64],
    pub intercept: &'a [f64],
}

/// Limits on the price of one variable, given that of another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Relation {
    pub ends: [usize; 2],
    pub ratio: [f64; 2],
    pub gap: [f64; 2],
    /// For each end, the least and the greatest of today's prices in the stores that sell both.
    pub kept: [[f64; 2]; 2],
    /// The excess if both are kept.
    pub both_kept: f64,
    /// What turns an excess into a breach, and the level at which that counts; `None` if hard.
    pub weight: f64,
    pub level: Option<usize>,
}

impl Relation {
    /// How far the first price lies below its least, and above its greatest.
    #[inline]
    pub fn misses(&self, price: f64, other: f64) -> [f64; 2] {
        let least = (self.ratio[0] * other).max(other + self.gap[0]);
        let most = (self.ratio[1] * other).min(other + self.gap[1]);
        [least - price, price - most].map(|x| if x > SAME * price.max(other) { x } else { 0.0 })
    }

    /// By how much money two options break the relation, in the store where they do most.
    #[inline]
    pub fn excess(&self, price: f64, other: f64) -> f64 {
        let at = |price, other| self.misses(price, other).iter().sum::<f64>();
        match (price == KEPT, other == KEPT) {
            _ if price.is_nan() || other.is_nan() => 0.0,
            (false, false) => at(price, other),
            (true, false) => at(self.kept[0][0], other).max(at(self.kept[0][1], other)),
            (false, true) => at(price, self.kept[1][0]).max(at(price, self.kept[1][1])),
            (true, true) => self.both_kept,
        }
    }
}

/// Coefficients of a list's *quantities*: its measures, its sums, and last the number 1.
pub type Form = Vec<f64>;

pub fn combined(form: &[f64], factor: f64, other: &[f64]) -> Form {
    form.iter().zip(other).map(|(own, other)| own + factor * other).collect()
}

pub fn value(form: &[f64], quantities: &[f64]) -> f64 {
    form.iter().zip(quantities).map(|(a, b)| a * b).sum()
}

/// A form that must not be negative. If it has a level, what it lacks is a breach.
pub struct Total {
    pub form: Form,
    pub level: Option<usize>,
}

/// `today` and the measures have one entry a product, or one row of those a segment.
pub struct Problem<'a> {
    pub segments: &'a [Segment<'a>],
    pub today: &'a [f64],
    /// Each product's variable.
    pub variables: &'a [i64],
    /// Where each variable's options start in `prices`, and last their number.
    pub starts: &'a [i64],
    pub prices: &'a [f64],
    pub measures: Vec<Measure<'a>>,
    /// What each option adds to each sum. The last `levels` sums are the breaches of the levels,
    /// most important first, to which their relations add.
    pub sums: Vec<&'a [f64]>,
    pub levels: usize,
    pub relations: Vec<Relation>,
    pub totals: Vec<Total>,
    pub objective: Form,
}

impl Problem<'_> {
    pub fn options(&self, variable: usize) -> std::ops::Range<usize> {
        self.starts[variable] as usize..self.starts[variable + 1] as usize
    }

    pub fn variable_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The position among the sums of a level's breach.
    pub fn breach(&self, level: usize) -> usize {
        self.sums.len() - self.levels + level
    }
}

/// `base`, less whatever each of `hinges` lies below zero.
#[derive(Debug, Clone)]
pub struct Goal {
    pub base: Form,
    pub hinges: Vec<Form>,
}

impl Goal {
    pub fn plain(base: Form) -> Self {
        Self { base, hinges: Vec::new() }
    }

    pub fn value(&self, quantities: &[f64]) -> f64 {
        let lacking: f64 = self.hinges.iter().map(|form| value(form, quantities).min(0.0)).sum();
        value(&self.base, quantities) + lacking
    }

    pub fn raised(mut self, amount: f64) -> Self {
        *self.base.last_mut().expect("a form has a constant") += amount;
        self
    }

    /// Forms that are nowhere below the goal, of which one meets it at `quantities`.
    pub fn forms(&self, quantities: &[f64]) -> Vec<Form> {
        let mut forms = vec![self.base.clone()];
        forms.extend(self.hinges.iter().map(|hinge| combined(&self.base, 1.0, hinge)));
        if self.hinges.len() > 1 {
            let broken = self.hinges.iter().filter(|hinge| value(hinge, quantities) < 0.0);
            forms.push(broken.fold(self.base.clone(), |sum, hinge| combined(&sum, 1.0, hinge)));
        }
        forms
    }
}

pub struct Settings {
    /// The relative gap at which to stop.
    pub gap: f64,
    /// Values of the objective that differ by no more are equal.
    pub slack: f64,
    /// Whether any list that keeps the hard rules will do.
    pub any: bool,
}

#[derive(Debug, Default)]
pub struct Answer {
    /// `None` if there is none, or if time ran out first.
    pub list: Option<Vec<u32>>,
    pub bound: f64,
    /// With a list, whether each level's breach is proven least. With none, whether none exists.
    pub proven: bool,
}
