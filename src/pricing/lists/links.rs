//! All relations between two variables, as one link.

use std::collections::BTreeMap;
use std::ops::Range;

use super::problem::{KEPT, Problem, Relation};

/// How many of a variable's option prices are rungs of its ladder.
#[inline]
pub fn rungs(prices: &[f64]) -> usize {
    prices.iter().rposition(|&price| price > KEPT).map_or(0, |last| last + 1)
}

/// Pairs of prices are in the order of `ends`.
pub struct Link {
    pub ends: [usize; 2],
    hard: Vec<Relation>,
    /// Each with the position of its level's breach among the sums.
    soft: Vec<(Relation, usize)>,
}

/// The pair that has `own` on `side`.
#[inline]
pub fn pair(side: usize, own: f64, other: f64) -> [f64; 2] {
    if side == 0 { [own, other] } else { [other, own] }
}

impl Link {
    /// `hardened` says of each level that counts so far whether it may not be breached.
    pub fn all(problem: &Problem, hardened: &[bool]) -> Vec<Self> {
        let mut links = BTreeMap::new();
        for relation in &problem.relations {
            let [a, b] = relation.ends;
            if a == b || relation.level.is_some_and(|level| level >= hardened.len()) {
                continue;
            }
            let ends = [a.min(b), a.max(b)];
            let link = links.entry(ends).or_insert(Self { ends, hard: vec![], soft: vec![] });
            match relation.level.filter(|&level| !hardened[level]) {
                Some(level) => link.soft.push((*relation, problem.breach(level))),
                None => {
                    let relation = Relation { weight: 0.0, level: None, ..*relation };
                    if !link.hard.iter().rev().take(16).any(|known| *known == relation) {
                        link.hard.push(relation);
                    }
                }
            }
        }
        links.into_values().collect()
    }

    /// The side on which a relation has its first product.
    #[inline]
    fn first(&self, relation: &Relation) -> usize {
        usize::from(relation.ends[0] != self.ends[0])
    }

    #[inline]
    fn excess(&self, relation: &Relation, prices: [f64; 2]) -> f64 {
        let first = self.first(relation);
        relation.excess(prices[first], prices[1 - first])
    }

    pub fn is_soft(&self) -> bool {
        !self.soft.is_empty()
    }

    pub fn allows(&self, prices: [f64; 2]) -> bool {
        self.hard.iter().all(|relation| self.excess(relation, prices) == 0.0)
    }

    pub fn add_breaches(&self, prices: [f64; 2], sums: &mut [f64]) {
        for (relation, sum) in &self.soft {
            sums[*sum] += relation.weight * self.excess(relation, prices);
        }
    }

    /// What the breaches add to a form with these coefficients of the sums, which is at most 0.
    #[inline]
    pub fn score(&self, prices: [f64; 2], coefficients: &[f64]) -> f64 {
        let terms = self.soft.iter();
        terms.map(|(x, sum)| coefficients[*sum] * x.weight * self.excess(x, prices)).sum()
    }

    /// Whether no pair of these options breaks anything.
    pub fn is_idle(&self, prices: [&[f64]; 2]) -> bool {
        fn extremes(prices: &[f64]) -> impl Iterator<Item = f64> {
            prices[..1].iter().chain(&prices[rungs(prices).max(2) - 1..]).copied()
        }
        extremes(prices[0]).all(|a| {
            extremes(prices[1]).all(|b| {
                self.allows([a, b]) && self.soft.iter().all(|(x, _)| self.excess(x, [a, b]) == 0.0)
            })
        })
    }

    /// Whether the other end is too cheap (way 0) or too dear (way 1) for a price on `side`.
    #[inline]
    pub fn misses(&self, side: usize, own: f64, other: f64, way: usize) -> bool {
        self.hard.iter().any(|relation| match self.first(relation) == side {
            true => relation.misses(own, other)[1 - way] > 0.0,
            false => relation.misses(other, own)[way] > 0.0,
        })
    }

    /// For each rung on `side`, the other end's rungs that go with it. Both limits only rise.
    pub fn windows(
        &self,
        side: usize,
        own: &[f64],
        other: &[f64],
        mut each: impl FnMut(Range<usize>),
    ) {
        let misses = |own: f64, other: f64, way: usize| self.misses(side, own, other, way);
        let (mut low, mut high, count) = (0, 0, rungs(other));
        for &price in &own[..rungs(own)] {
            while low < count && misses(price, other[low], 0) {
                low += 1;
            }
            while high < count && !misses(price, other[high], 1) {
                high += 1;
            }
            each(low..high);
        }
    }

    /// Whether each option on `side` goes with some option of the other end.
    pub fn supported(&self, side: usize, own: &[f64], other: &[f64], marks: &mut Vec<bool>) {
        marks.clear();
        self.windows(side, own, other, |window| marks.push(!window.is_empty()));
        let (ladder, special) = (marks.len(), &other[rungs(other)..]);
        marks.resize(own.len(), false);
        for (at, mark) in marks.iter_mut().enumerate().filter(|(_, mark)| !**mark) {
            let rest = if at < ladder { special } else { other };
            *mark = rest.iter().rev().any(|&price| self.allows(pair(side, own[at], price)));
        }
    }
}
