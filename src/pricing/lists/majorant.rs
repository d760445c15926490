//! Linear functions of the options that lie above a form on a node, and meet it at the anchor.
//!
//! Take a nest of weight `V`, value `W`, mean `R = W/V` and exponent `g`, whose parent charges `u`
//! for a unit of its weight. With `t = (1 - g) R + g u` at the anchor, and `r` the ratio of `V` to
//! the anchor's, its term `V^(g-1) W - u V^g` changes by exactly
//!
//! `V^(g-1) * Δ(W - t V) + (R - u) V^g ψ(r)`, where `ψ(r) = g r^(g-1) + (1 - g) r^g - 1`.
//!
//! The first part is a sum over its children, charged `t`, times a factor whose range is known: a
//! gain takes the largest and a loss the smallest. The second is of second order in `r - 1`.

use super::graph::Graph;
use super::links::Link;
use super::node::Node;
use super::problem::value;
use super::shop::{Shop, Tally};

/// `constant`, plus the gain of each slot taken, plus the breaches of the node's links.
pub struct Row {
    pub constant: f64,
    pub gains: Vec<f64>,
    pub breaches: Vec<f64>,
    /// The largest magnitude of a gain, or some positive number.
    pub size: f64,
}

impl Row {
    pub fn flat(node: &Node, constant: f64) -> Self {
        let breaches = vec![0.0; node.tally.sums.len()];
        Self { constant, gains: vec![0.0; node.options.len()], breaches, size: 1.0 }
    }

    /// The least on any list, but for the breaches.
    pub fn least(&self, node: &Node) -> f64 {
        let least = |place| self.gains[node.slots(place)].iter().fold(0.0_f64, |a, &b| a.min(b));
        self.constant + node.places().map(least).sum::<f64>()
    }

    pub fn at(&self, graph: &Graph, choice: &[u32]) -> f64 {
        let gains: f64 = choice.iter().map(|&slot| self.gains[slot as usize]).sum();
        let soft = graph.edges.iter().filter(|edge| edge.link.is_soft());
        let breaches = soft.map(|x| x.link.score(graph.node.pair(x.ends, choice), &self.breaches));
        self.constant + gains + breaches.sum::<f64>()
    }
}

/// What a nest's weight can be on a node. `least` leaves out a weight of zero.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub least: f64,
    pub high: f64,
}

/// Each nest's span, within `limits`; `None` if one is empty.
pub fn spans(shop: &Shop, node: &Node, limits: &[[f64; 2]]) -> Option<Vec<Span>> {
    let fixed = node.tally.weights.iter();
    let mut spans: Vec<_> =
        fixed.map(|&x| Span { low: x, least: f64::INFINITY, high: x }).collect();
    for (place, &variable) in node.variables.iter().enumerate() {
        for item in &shop.items[variable] {
            let (mut low, mut least, mut high) = (f64::INFINITY, f64::INFINITY, 0.0_f64);
            for weight in
                node.options[node.slots(place)].iter().copied().map(shop.weigher(variable, item))
            {
                (low, high) = (low.min(weight), high.max(weight));
                least = if weight > 0.0 { least.min(weight) } else { least };
            }
            let span = &mut spans[item.nest];
            *span =
                Span { low: span.low + low, least: span.least.min(least), high: span.high + high };
        }
    }
    for (at, nest) in shop.nests.iter().enumerate().rev() {
        let Span { low, least, high } = spans[at];
        let least = if low > 0.0 { low } else { least.min(high) }.max(limits[at][0]);
        let (low, high) =
            (if low > 0.0 || limits[at][0] > 0.0 { least } else { 0.0 }, high.min(limits[at][1]));
        if low > high * (1.0 + 1e-12) {
            return None;
        }
        spans[at] = Span { low: low.min(high), least: least.min(high), high };
        if let Some(parent) = nest.parent.filter(|_| high > 0.0) {
            let outer = |weight: f64| nest.factor * weight.min(high).powf(nest.exponent);
            let span = &mut spans[parent];
            *span = Span {
                low: span.low + outer(low),
                least: span.least.min(outer(least)),
                high: span.high + outer(high),
            };
        }
    }
    Some(spans)
}

/// How to bound the second-order term of a nest.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// By a line, which is above the term at the anchor.
    Chord,
    /// By two lines that meet at the anchor. Changes that offset each other are both charged.
    Wedge,
}

/// How a change in one nest counts: its charge, the range of the factor on its value, and the
/// slopes for a fall and for a rise of its weight.
#[derive(Clone, Copy, Default)]
struct Terms {
    charge: f64,
    factor: [f64; 2],
    slopes: [f64; 2],
}

/// A node seen from its anchor.
pub struct Outlook<'a> {
    shop: &'a Shop<'a>,
    node: &'a Node,
    links: &'a [Link],
    pub tally: Tally,
    pub quantities: Vec<f64>,
    pub spans: Vec<Span>,
}

impl<'a> Outlook<'a> {
    /// With no `spans`, rows are tangents: a good guess near the anchor, and no bound.
    pub fn new(
        shop: &'a Shop<'a>,
        links: &'a [Link],
        node: &'a Node,
        spans: Option<Vec<Span>>,
    ) -> Self {
        let (tally, quantities) = node.evaluate(shop, links, &node.anchor);
        let points = || tally.weights.iter().map(|&x| Span { low: x, least: x, high: x }).collect();
        Self { shop, node, links, spans: spans.unwrap_or_else(points), tally, quantities }
    }

    /// Whether a form is multiplied by the one root's weight, which makes an MNL's linear.
    pub fn is_cleared(&self, form: &[f64]) -> bool {
        let sums = &form[self.shop.measures()..form.len() - 1];
        let alone = self.shop.nests[1..].iter().all(|nest| nest.parent.is_some());
        alone && self.spans[0].low > 0.0 && sums.iter().all(|&k| k == 0.0)
    }

    pub fn has_measures(&self, form: &[f64]) -> bool {
        form[..self.shop.measures()].iter().any(|&k| k != 0.0)
    }

    /// Whether a form's row may lie above it.
    pub fn is_curved(&self, form: &[f64]) -> bool {
        self.has_measures(form) && (self.shop.nests.len() > 1 || !self.is_cleared(form))
    }

    /// A row that is not negative wherever `form` is not.
    pub fn row(&self, form: &[f64], shape: Shape) -> Row {
        let (shop, node, count) = (self.shop, self.node, self.shop.measures());
        let mut row = Row::flat(node, value(form, &self.quantities));
        row.constant +=
            1e-14 * form.iter().zip(&self.quantities).map(|(k, x)| (k * x).abs()).sum::<f64>();
        for (at, &k) in form[count..form.len() - 1].iter().enumerate().filter(|(_, k)| **k != 0.0) {
            row.breaches[at] = if at >= shop.problem.breach(0) { k } else { 0.0 };
            let own = |slot: usize| shop.sums[at][node.options[slot] as usize];
            for place in node.places() {
                let anchored = own(node.anchor[place] as usize);
                node.slots(place).for_each(|slot| row.gains[slot] += k * (own(slot) - anchored));
            }
        }
        for &(link, ends) in node.links.iter().filter(|(link, _)| self.links[*link].is_soft()) {
            row.constant -= self.links[link].score(node.pair(ends, &node.anchor), &row.breaches);
        }
        let mut terms = Vec::new();
        for (at, nest) in shop.nests.iter().enumerate().take_while(|_| self.has_measures(form)) {
            let (weight, span, g) = (self.tally.weights[at], self.spans[at], nest.exponent);
            let above: Terms =
                nest.parent.map_or(Terms { factor: [1.0; 2], ..Terms::default() }, |x| terms[x]);
            if weight == 0.0 {
                // Only an anchor with some weight gives a bound on a nest that can have some.
                row.constant += if span.high > 0.0 { f64::INFINITY } else { 0.0 };
                terms.push(Terms::default());
            } else if at == 0 && self.is_cleared(form) {
                let (charge, factor) = (-form[form.len() - 1] / nest.factor, nest.factor / weight);
                terms.push(Terms { charge, factor: [factor; 2], slopes: [0.0; 2] });
            } else {
                let mean = value(form, &self.tally.moments[at * count..][..count]) / weight;
                let span = if span.high > 0.0 {
                    span
                } else {
                    Span { low: 0.0, least: weight, high: weight }
                };
                let [a, b] = [span.least, span.high].map(|x| nest.factor * x.powf(g - 1.0));
                let outer = nest.factor * weight.powf(g) * (mean - above.charge);
                let (lift, own) =
                    second_order(g, above.factor.map(|k| k * outer), span, weight, shape);
                let passed = self.passed(at, above.slopes);
                row.constant += lift + 1e-13 * lift.abs();
                terms.push(Terms {
                    charge: (1.0 - g) * mean + g * above.charge,
                    factor: [above.factor[0] * a.min(b), above.factor[1] * a.max(b)],
                    slopes: [0, 1].map(|side| passed[side] + own[side] / weight),
                });
            }
        }
        self.finished(row, form, &terms)
    }

    /// A row above `sign * (V - limit)` for one nest's weight `V`.
    pub fn weight_row(&self, nest: usize, sign: f64, limit: f64) -> Row {
        let mut terms = vec![Terms::default(); self.spans.len()];
        terms[nest].slopes = [sign; 2];
        for (at, own) in self.shop.nests.iter().enumerate().skip(nest + 1) {
            terms[at].slopes = own.parent.map_or([0.0; 2], |x| self.passed(at, terms[x].slopes));
        }
        let weight = self.tally.weights[nest];
        let row = Row::flat(self.node, sign * (weight - limit) + 1e-13 * weight.max(limit));
        self.finished(row, &[], &terms)
    }

    /// Slopes on a nest's parent's weight, as slopes on its own.
    fn passed(&self, at: usize, [fall, rise]: [f64; 2]) -> [f64; 2] {
        let (nest, weight, span) = (&self.shop.nests[at], self.tally.weights[at], self.spans[at]);
        if (fall == 0.0 && rise == 0.0) || (weight == 0.0 && span.high == 0.0) {
            return [0.0; 2];
        }
        let g = nest.exponent;
        let [a, b] = [span.low, span.high].map(|end| {
            let ratio = end / weight;
            let chord = if ratio == 1.0 { g } else { (g * ratio.ln()).exp_m1() / (ratio - 1.0) };
            nest.factor * weight.powf(g - 1.0) * chord
        });
        [(fall * a).min(fall * b), (rise * a).max(rise * b)]
    }

    fn finished(&self, mut row: Row, form: &[f64], terms: &[Terms]) -> Row {
        let (shop, node) = (self.shop, self.node);
        for (place, &variable) in
            node.variables.iter().enumerate().take_while(|_| !terms.is_empty())
        {
            for item in &shop.items[variable] {
                let Terms { charge, factor, slopes } = terms[item.nest];
                if factor[1] == 0.0 && slopes == [0.0; 2] {
                    continue;
                }
                let (weigh, [slope, intercept]) =
                    (shop.weigher(variable, item), shop.worth(item, form));
                let at = |slot: usize| {
                    let weight = weigh(node.options[slot]);
                    (weight, slope * item.price(node.prices[slot]))
                };
                let (anchor, rest) = (node.anchor[place] as usize, intercept - charge);
                let (held, taken) = at(anchor);
                let noise = 1e-15 * (taken.abs() + intercept.abs() + charge.abs());
                for slot in node.slots(place).filter(|&slot| slot != anchor) {
                    let (weight, takings) = at(slot);
                    let gain = weight * (takings + rest + noise) - held * (taken + rest - noise);
                    let first = factor[usize::from(gain > 0.0)] * gain;
                    let second = slopes[usize::from(weight > held)] * (weight - held);
                    row.gains[slot] += first + second + 1e-13 * (first.abs() + second.abs());
                }
            }
        }
        let size = row.gains.iter().chain(&row.breaches).map(|x| x.abs()).fold(0.0, f64::max);
        let total = row.constant + row.gains.iter().sum::<f64>();
        match total.is_finite() && size < 1e200 {
            true => Row { size: size.max(1e-9 * row.constant.abs()).max(1e-200), ..row },
            false => Row::flat(node, f64::INFINITY),
        }
    }
}

/// A constant, and slopes in `r` for a fall and a rise, that bound `k ψ(r)` for both `k`.
fn second_order(g: f64, k: [f64; 2], span: Span, weight: f64, shape: Shape) -> (f64, [f64; 2]) {
    let (a, b) = (span.least / weight, span.high / weight);
    // For an empty nest, the first part is taken at the least weight, and this is the rest.
    let empty = if span.low > 0.0 { None } else { Some(g * a.powf(g - 1.0) - 1.0) };
    let empty = empty.map_or(f64::NEG_INFINITY, |psi| (k[0] * psi).max(k[1] * psi));
    let bend = g * (1.0 - g);
    let k = if k[0] * bend > k[1] * bend { k[0] } else { k[1] };
    if bend == 0.0 || (a == 1.0 && b == 1.0) || (k * bend <= 0.0 && a <= 1.0 && 1.0 <= b) {
        return (0.0, [-empty.max(0.0), 0.0]);
    }
    let term = |r: f64| k * (g * ((g - 1.0) * r.ln()).exp_m1() + (1.0 - g) * (g * r.ln()).exp_m1());
    let slope = |r: f64| k * bend * r.powf(g - 2.0) * (r - 1.0);
    // The most that the term bends downward between two ratios.
    let sag = |a: f64, b: f64| {
        let linear = [a, b].map(|r| -k * bend * ((g - 1.0) * r + 2.0 - g));
        linear[0].max(linear[1]).max(0.0) * a.powf(g - 3.0).max(b.powf(g - 3.0))
    };
    if (shape == Shape::Wedge || sag(a, b) > 0.0) && k * bend > 0.0 && a <= 1.0 && 1.0 <= b {
        let [fall, rise] = [a, b].map(|end| {
            let (low, high) = (end.min(1.0), end.max(1.0));
            match high - low > 1e-6 && sag(low, high) == 0.0 {
                true => term(end) / (high - low),
                false => {
                    slope(end).abs().max(slope(((2.0 - g) / (1.0 - g)).clamp(low, high)).abs())
                }
            }
        });
        return (0.0, [-fall.max(empty), rise]);
    }
    let chord = if b - a > 1e-9 { (term(b) - term(a)) / (b - a) } else { 0.0 };
    let line = (term(a) + chord * (1.0 - a)).max(term(b) + chord * (1.0 - b));
    ((line + sag(a, b) * (b - a).powi(2) / 8.0).max(empty + chord), [chord; 2])
}
