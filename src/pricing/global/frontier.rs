//! The most that a nest can bring at a charge on its weight, to any precision.
//!
//! A cut at the charge `t` is the sum of what its children can bring at `t`. Cuts hold whatever the
//! parent charges, so they are kept, and more are added only where the bound is loose.

use super::amount::{Amount, Sales};
use super::lines::{Cut, Peak, Term, chord, ends, highest, put};
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::models::logit::ROOT;
use crate::pricing::demand::Demand;
use crate::pricing::market::Market;

const MOST_STEPS: usize = 5000;
/// Deeper trees get no bound: the work is recursive.
const DEEPEST: usize = 200;
const ALL: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

struct Leaf {
    product: usize,
    intercept: f64,
    slope: f64,
    margins: [f64; 2],
}

impl Leaf {
    fn at(&self, margin: f64) -> Sales {
        Sales { weight: self.intercept - self.slope * margin, mean: margin }
    }

    fn best(&self, charge: f64) -> f64 {
        (charge + 1.0 / self.slope).max(self.margins[0]).min(self.margins[1])
    }
}

#[derive(Default)]
struct Nest {
    leaves: Vec<Leaf>,
    children: Vec<usize>,
    outside: f64,
    exponent: f64,
    /// The largest product of dissimilarities on a path down from it, without its own.
    steepest: f64,
    /// Of its log-weight.
    range: [f64; 2],
    /// `ln K` and `e` such that its mean margin is at most `K V^-e`.
    tail: [f64; 2],
    cuts: Vec<Cut>,
}

/// A limit that branching put on a nest's log-weight.
#[derive(Clone, Copy)]
pub struct Wall {
    pub nest: usize,
    pub range: [f64; 2],
}

/// Where a bound rests most on a blend of two far-apart weights of one nest.
pub struct Rift {
    pub nest: usize,
    pub weight: f64,
    importance: f64,
}

/// An error of `price` on each unit of a nest's weight, and of a log-weight of the parent's choice.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub price: f64,
    pub weight: f64,
}

impl Tolerance {
    pub fn at(self, weight: f64) -> Amount {
        Amount::new(weight.max(self.weight), self.price)
    }
}

/// A bound on a nest's term, and a blend of two cuts' sales that comes near it.
pub struct Found {
    pub bound: Amount,
    peak: Peak,
    ends: [Cut; 2],
}

pub struct Frontier<'a> {
    nests: Vec<Nest>,
    /// A change of price that matters.
    unit: f64,
    watch: &'a Watch<'a>,
}

impl<'a> Frontier<'a> {
    /// `None` if some demand does not fall with price, or the tree is too deep.
    pub fn new(market: &Market, demand: &Demand, watch: &'a Watch<'a>) -> Option<Self> {
        let nodes = demand.tree.nodes();
        let mut nests: Vec<_> =
            nodes.iter().map(|_| Nest { steepest: 1.0, ..Nest::default() }).collect();
        let (mut heights, mut unit) = (vec![0; nodes.len()], f64::INFINITY);
        for (at, node) in nodes.iter().enumerate().rev() {
            for slot in node.slots.clone().filter(|&slot| demand.sells(slot)) {
                let (product, slope) = (demand.products[slot] as usize, demand.slopes[slot]);
                let margins = [market.lower[product], market.upper[product]];
                nests[at].leaves.push(Leaf {
                    product,
                    intercept: demand.intercepts[slot],
                    slope,
                    margins,
                });
                unit = unit.min(1.0 / demand.sensitivity[product]);
            }
            let nest = &mut nests[at];
            (nest.outside, nest.exponent) = (demand.outside[at], node.dissimilarity);
            if heights[at] > DEEPEST || nest.leaves.iter().any(|leaf| leaf.slope <= 0.0) {
                return None;
            }
            let (steepest, sells) =
                (nest.steepest * nest.exponent, nest.leaves.len() + nest.children.len() > 0);
            if at != ROOT && (sells || nest.outside > f64::NEG_INFINITY) {
                heights[node.parent] = heights[node.parent].max(heights[at] + 1);
                nests[node.parent].children.push(at);
                nests[node.parent].steepest = nests[node.parent].steepest.max(steepest);
            }
        }
        let mut frontier = Self { nests, unit: unit.min(1e100), watch };
        for at in 1..nodes.len() {
            let nest = &frontier.nests[at];
            let power = nest.exponent.min(1.0) / (8.0 * nest.steepest);
            frontier.nests[at].tail = [frontier.tail(at, power).ln(), power];
        }
        frontier.confine(ROOT, &[]);
        Some(frontier)
    }

    /// A product's margin is `(a - ln w) / b`, and `x <= exp(e x) / (e × 2.718)` for any `e > 0`.
    fn tail(&self, at: usize, power: f64) -> Amount {
        let nest = &self.nests[at];
        let own =
            nest.leaves.iter().map(|x| Amount::new(power * x.intercept, 0.4 / (power * x.slope)));
        let below = nest.children.iter().map(|&x| self.tail(x, power * self.nests[x].exponent));
        own.chain(below).fold(Amount::ZERO, |sum, own| sum + own)
    }

    pub fn children(&self, at: usize) -> Vec<usize> {
        self.nests[at].children.clone()
    }

    pub fn least_weight(&self) -> f64 {
        self.nests[ROOT].range[0]
    }

    /// Sets the ranges from a nest down, and forgets the cuts that rest on others. Says whether
    /// any prices are left.
    pub fn confine(&mut self, at: usize, walls: &[Wall]) -> bool {
        let mut possible = true;
        for child in self.children(at) {
            possible &= self.confine(child, walls);
        }
        let nest = &self.nests[at];
        let mut range = [(0, -1.0), (1, 1.0)].map(|(side, sign)| {
            let own = nest.leaves.iter().map(|leaf| leaf.at(leaf.margins[1 - side]).weight);
            let below =
                nest.children.iter().map(|&x| self.nests[x].exponent * self.nests[x].range[side]);
            let weights =
                own.chain(below).map(|weight| Sales { weight: weight.min(1e300), mean: 0.0 });
            let total = weights.fold(Sales { weight: nest.outside, mean: 0.0 }, Sales::join).weight;
            if total.abs() > 1e200 { ALL[side] } else { total + sign * 1e-14 * (1.0 + total.abs()) }
        });
        for wall in walls.iter().filter(|wall| wall.nest == at) {
            range = [range[0].max(wall.range[0]), range[1].min(wall.range[1])];
        }
        if !nest.children.is_empty() {
            self.nests[at].cuts.clear();
        }
        self.nests[at].range = range;
        possible && range[0] <= range[1]
    }

    /// What a nest's own products and no-purchase weight have at their best for a charge.
    pub fn own(&self, at: usize, charge: f64) -> Sales {
        let nest = &self.nests[at];
        let all = nest.leaves.iter().map(|leaf| leaf.at(leaf.best(charge)));
        all.fold(Sales { weight: nest.outside, mean: 0.0 }, Sales::join)
    }

    pub fn price_own(&self, at: usize, charge: f64, margins: &mut [f64]) {
        self.nests[at].leaves.iter().for_each(|leaf| margins[leaf.product] = leaf.best(charge));
    }

    /// What a nest hands to its parent at these margins.
    pub fn sales(&self, at: usize, margins: &[f64]) -> Sales {
        let nest = &self.nests[at];
        let own = nest.leaves.iter().map(|leaf| leaf.at(margins[leaf.product]));
        let all = own.chain(nest.children.iter().map(|&child| self.sales(child, margins)));
        let inner = all.fold(Sales { weight: nest.outside, mean: 0.0 }, Sales::join);
        Sales { weight: nest.exponent * inner.weight, ..inner }
    }

    pub fn copy(&self, at: usize, from: &[f64], to: &mut [f64]) {
        self.nests[at].leaves.iter().for_each(|leaf| to[leaf.product] = from[leaf.product]);
        self.nests[at].children.iter().for_each(|&child| self.copy(child, from, to));
    }

    /// Works out a cut, and keeps it.
    fn cut(&mut self, at: usize, charge: f64, tolerance: Tolerance) -> Result<Cut> {
        let mut sales = self.own(at, charge);
        let mut most = sales.less(charge);
        for child in self.children(at) {
            let Found { bound, peak, .. } = self.best(child, charge, tolerance)?;
            (most, sales) = (most + bound, sales.join(self.handed(child, charge, peak)));
        }
        put(&mut self.nests[at].cuts, Cut { charge, most, sales });
        Ok(Cut { charge, most, sales })
    }

    /// The kept cut whose charge is nearest, if it is within `reach`.
    fn kept(&self, at: usize, charge: f64, reach: f64) -> Option<Cut> {
        let cuts = &self.nests[at].cuts;
        let place = cuts.partition_point(|cut| cut.charge > charge);
        let near = cuts[place.max(1) - 1..(place + 1).min(cuts.len())].iter().copied();
        let distance = |cut: &Cut| (cut.charge - charge).abs();
        near.filter(|cut| distance(cut) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    fn handed(&self, at: usize, charge: f64, peak: Peak) -> Sales {
        let weight = self.nests[at].exponent * peak.weight;
        Sales {
            weight,
            mean: charge + peak.value.per(weight).max(-1e3 * self.unit - 1e3 * charge.abs()),
        }
    }

    /// What each child may be off by, for the mean margin at this log-weight to be off by `price`.
    fn share(&self, at: usize, weight: f64, price: f64) -> Tolerance {
        Tolerance { price, weight: weight - (self.nests[at].children.len().max(1) as f64).ln() }
    }

    /// Starts from one cut, and takes in more, kept or new, wherever the bound is highest.
    pub fn best(&mut self, at: usize, charge: f64, tolerance: Tolerance) -> Result<Found> {
        self.watch.check()?;
        let Nest { exponent, range, .. } = self.nests[at];
        let term = Term { exponent, charge, range };
        let mut cuts = vec![match self.kept(at, charge, self.unit) {
            Some(cut) => cut,
            None => self.cut(at, charge, self.share(at, f64::NEG_INFINITY, self.unit))?,
        }];
        let orders = |cuts: &[Cut], piece| {
            [term.outer(cuts, piece), term.inner(cuts, piece)].map(|x| x.value.order())
        };
        let mut pieces = vec![orders(&cuts, 0), orders(&cuts, 1)];
        let mut redone = 0;
        for step in 0.. {
            let peak = term.inner(&cuts, highest(pieces.iter().map(|piece| piece[1])));
            let net = peak.value.per(exponent * peak.weight).abs().min(self.unit);
            let noise = 1e-11 * (net + charge.abs());
            let allowed = Tolerance { price: tolerance.price + noise, ..tolerance }
                .at(exponent * peak.weight);
            let first = self.first_piece(at, term, &cuts, peak.value, allowed);
            pieces[0][0] = first.value.order();
            let piece = highest(pieces.iter().map(|piece| piece[0]));
            let outer = if piece == 0 { first } else { term.outer(&cuts, piece) };
            let found = Found { bound: outer.value, peak, ends: ends(&cuts, peak.piece) };
            if !outer.value.exceeds(peak.value + allowed) || step == MOST_STEPS {
                return Ok(found);
            }
            // Children are worked out only as finely as the gap that is left calls for.
            let weight = if outer.weight.is_finite() {
                outer.weight
            } else {
                cuts[piece.max(1) - 1].sales.weight
            };
            let gap = (outer.value - peak.value).per(exponent * weight).min(self.unit).max(noise);
            let [low, high] = ends(&cuts, piece);
            let doubt = |cut: Cut| {
                (cut.most - cut.sales.less(cut.charge)).per(cut.sales.weight.max(weight))
            };
            let doubted = if doubt(low) > doubt(high) { low } else { high };
            // A cut between two others lowers the bound by no more than their charges differ.
            let narrow = piece > 0 && piece < cuts.len() && low.charge - high.charge < 0.2 * gap;
            let cut = if (narrow || doubt(doubted) > 0.7 * gap)
                && doubt(doubted) > 3.0 * noise
                && redone < 12
            {
                redone += 1;
                let price = 0.3 * gap.min(doubt(doubted)) / f64::from(redone);
                self.cut(at, doubted.charge, self.share(at, weight, price))?
            } else {
                let Some((next, reach)) = self.next_charge(&cuts, piece, step) else {
                    return Ok(found);
                };
                let share = self.share(at, weight, 0.4 * gap);
                redone = 0;
                self.kept(at, next, reach).map_or_else(|| self.cut(at, next, share), Ok)?
            };
            let (count, place) = (cuts.len(), put(&mut cuts, cut));
            let end = place + 2 + count - cuts.len();
            pieces.splice(place..end, [place, place + 1].map(|piece| orders(&cuts, piece)));
            pieces[cuts.len()] = orders(&cuts, cuts.len());
        }
        unreachable!("the last step returns")
    }

    /// A charge whose cut tightens a piece, and how far from it another would do as well.
    fn next_charge(&self, cuts: &[Cut], piece: usize, step: usize) -> Option<(f64, f64)> {
        let [low, high] = ends(cuts, piece);
        if piece == 0 || piece == cuts.len() {
            let spread = (cuts[0].charge - cuts[cuts.len() - 1].charge).max(self.unit);
            let charge = low.charge + if piece == 0 { spread } else { -spread };
            return (charge.abs() < 1e150).then_some((charge, 0.4 * spread));
        }
        // A chord's slope is the best guess, but creeps where the weights are far apart.
        let near = high.sales.weight - low.sales.weight < 2.0 || step % 4 == 3;
        let between = |x: &f64| high.charge < *x && *x < low.charge;
        let slope = chord(&low, &high).filter(|_| near).filter(between);
        let charge = slope.or(Some((low.charge + high.charge) / 2.0).filter(between))?;
        Some((charge, 0.5 * (low.charge - charge).min(charge - high.charge)))
    }

    /// No line bounds the term as the weight goes to zero, so the tail does that.
    fn first_piece(
        &self,
        at: usize,
        mut term: Term,
        cuts: &[Cut],
        known: Amount,
        allowed: Amount,
    ) -> Peak {
        let Nest { exponent, tail: [size, power], .. } = self.nests[at];
        if term.range[0] > f64::NEG_INFINITY {
            return term.outer(cuts, 0);
        }
        let value = allowed.times(0.01) + if known.mean > 0.0 { known } else { Amount::ZERO };
        let half = value.times(0.5).ln();
        let subsidy = (half - (-term.charge).max(0.0).ln()) / exponent;
        term.range[0] = ((half - size) / (exponent - power)).min(subsidy);
        let peak = term.outer(cuts, 0);
        if peak.value.exceeds(value) {
            peak
        } else {
            Peak { value, weight: term.range[0], piece: 0 }
        }
    }

    /// Sets margins near the best blend. `scale` is the logarithm of what the nest's term counts.
    pub fn price(
        &mut self,
        at: usize,
        (charge, tolerance, scale): (f64, Tolerance, f64),
        margins: &mut [f64],
        rift: &mut Option<Rift>,
    ) -> Result<()> {
        let Found { peak, ends: [low, high], .. } = self.best(at, charge, tolerance)?;
        let exponent = self.nests[at].exponent;
        let (share, scale) = (
            self.share(
                at,
                peak.weight,
                tolerance.at(exponent * peak.weight).per(exponent * peak.weight).min(self.unit),
            ),
            scale + (exponent - 1.0) * peak.weight,
        );
        let blended = low.sales.weight < peak.weight && peak.weight < high.sales.weight;
        let own = match chord(&low, &high).filter(|_| blended) {
            Some(slope) => slope.max(high.charge).min(low.charge),
            None => {
                if peak.weight <= low.sales.weight {
                    low.charge
                } else {
                    high.charge
                }
            }
        };
        self.price_own(at, own, margins);
        for child in self.children(at) {
            // At one charge a child may have two best weights, of which rounding picks either.
            let (reach, g) =
                ((1e3 * share.price).min(1e-2 * self.unit), self.nests[child].exponent);
            let [dear, cheap] = if blended { [low.charge, high.charge] } else { [own; 2] };
            let from = self.best(child, dear + reach, share)?.peak.weight;
            let to = self.best(child, cheap - reach, share)?.peak.weight;
            let part = -(g * (from - to)).exp_m1();
            let importance = scale + g * to + 2.0 * part.ln();
            if part > 1e-5 && rift.as_ref().is_none_or(|rift| importance > rift.importance) {
                *rift =
                    Some(Rift { nest: child, weight: to + (-part / 2.0).ln_1p() / g, importance });
            }
            self.price(child, (own, share, scale), margins, rift)?;
        }
        Ok(())
    }
}
