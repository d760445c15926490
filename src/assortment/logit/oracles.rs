//! The penalized problems of MNL and of two-level trees, as `bounds::cells` takes them.

use crate::assortment::bounds::block::Block;
use crate::assortment::bounds::cells;
use crate::assortment::bounds::polytopes::{Group, Options, Terms};
use crate::assortment::oracle::{Maximum, Oracle, Surplus};
use crate::assortment::rules::{Fixed, State};
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, ROOT};

/// A segment's nests are listed subset by subset if none has more free products than this.
const LARGEST_LISTED: usize = 8;

/// The products on a node, each with its plain weight and its part of the node's surplus over `z`.
/// The first term is that of the no-purchase weight.
pub fn surplus_terms(
    tree: &LogitTree,
    at: usize,
    revenues: &[f64],
    z: f64,
) -> (Point, Vec<(usize, Point)>) {
    let plain = tree.plain();
    let term = |weight: f64, revenue: f64| Point::of(weight, plain.factors[at] * (revenue - z));
    let member =
        |slot| (tree.product(slot), term(plain.weights[slot], revenues[tree.product(slot)]));
    (term(plain.outside[at], 0.0), tree.nodes()[at].slots.clone().map(member).collect())
}

/// The least and the most that the root's children can weigh, in plain weights.
pub fn denominator(tree: &LogitTree, fixed: Fixed) -> (f64, f64) {
    let total = |open: fn(State) -> bool| {
        let weight = |slot: usize| {
            tree.plain().weights[slot] * f64::from(open(fixed.of(tree.product(slot))))
        };
        tree.totals(tree.plain(), |slot| Point::of(weight(slot), 0.0))[ROOT].weight
    };
    (total(|state| state == State::In), total(|state| state != State::Out))
}

pub fn surplus<'a>(
    tree: &LogitTree,
    revenues: &[f64],
    fixed: Fixed,
    z: f64,
) -> Option<Surplus<'a>> {
    if !(tree.has_two_levels_at_most() && tree.plain().is_faithful) {
        return None;
    }
    let block = |at: usize| {
        let (base, members) = surplus_terms(tree, at, revenues, z);
        Block::new(
            base,
            members.into_iter(),
            fixed,
            tree.nodes()[at].dissimilarity - 1.0,
            usize::MAX,
        )
    };
    let oracle = Box::new(Nests((0..tree.nodes().len()).map(block).collect()));
    Some(Surplus { oracle, denominator: denominator(tree, fixed) })
}

/// At a fixed threshold the nests separate.
pub struct Nests<T>(pub Vec<T>);

impl<T: Oracle> Oracle for Nests<T> {
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        watch: &Watch,
    ) -> Result<Maximum> {
        let each = tolerance / self.0.len() as f64;
        let add = |sum, nest: &T| Ok(sum + nest.maximize(penalties, each, point, watch)?);
        self.0.iter().try_fold(Maximum::exact(0.0), add)
    }
}

pub fn revenue<'a>(
    tree: &LogitTree,
    revenues: &[f64],
    fixed: Fixed,
    most: usize,
) -> Option<Box<dyn Oracle + 'a>> {
    let plain = tree.plain();
    if !(tree.has_two_levels_at_most() && plain.is_faithful) {
        return None;
    }
    let outside = Point::of(plain.outside[ROOT], 0.0);
    let member =
        |slot| (tree.product(slot), Point::of(plain.weights[slot], revenues[tree.product(slot)]));
    if tree.nodes().len() == 1 {
        return Some(Box::new(Block::new(
            outside,
            (0..revenues.len()).map(member),
            fixed,
            -1.0,
            most,
        )));
    } else if outside.weight == 0.0 {
        return None;
    }
    let mut listed = Listed { base: outside, ..Listed::default() };
    for (at, node) in tree.nodes().iter().enumerate() {
        let members: Vec<_> = node.slots.clone().map(member).collect();
        // The root's own products are so many nests of one.
        for members in members.chunks(if at == ROOT { 1 } else { usize::MAX }) {
            let with = |state| members.iter().filter(move |member| fixed.of(member.0) == state);
            let base =
                if at == ROOT { Point::default() } else { Point::of(plain.outside[at], 0.0) };
            if with(State::Free).count() > LARGEST_LISTED {
                return None;
            }
            let base = with(State::In).fold(base, |sum, member| sum + member.1);
            for subset in subset_sums(base, with(State::Free).map(|member| member.1)) {
                let Point { weight, moment } = tree.seen(plain, at, subset);
                listed.weights.push(weight);
                listed.moments.push(moment);
            }
            let products: Vec<_> = with(State::Free).map(|member| member.0 as u32).collect();
            listed.groups.push(Group { subsets: (0..1 << products.len()).collect(), products });
        }
        if members.is_empty() && at != ROOT {
            listed.base = listed.base + tree.seen(plain, at, Point::of(plain.outside[at], 0.0));
        }
    }
    Some(Box::new(listed))
}

/// A two-level tree's revenue, with every subset of every nest as an option.
#[derive(Default)]
struct Listed {
    base: Point,
    weights: Vec<f64>,
    moments: Vec<f64>,
    groups: Vec<Group>,
}

impl Oracle for Listed {
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        _: &Watch,
    ) -> Result<Maximum> {
        let sums =
            |group: &Group| subset_sums(0.0, group.products.iter().map(|&j| penalties[j as usize]));
        let penalties: Vec<_> = self.groups.iter().flat_map(sums).collect();
        let terms = Terms::new(self.base, &self.weights, &self.moments, &penalties);
        let options = Options { terms, groups: &self.groups };
        let (found, blend) = cells::maximize(&options, -1.0, self.base.weight, tolerance);
        blend.add_to(&options, point);
        Ok(found)
    }
}

/// `base` plus each subset of `terms`, by bit mask.
fn subset_sums<T: Copy + std::ops::Add<Output = T>>(
    base: T,
    terms: impl Iterator<Item = T>,
) -> Vec<T> {
    let mut sums = vec![base];
    for term in terms {
        (0..sums.len()).for_each(|at| sums.push(sums[at] + term));
    }
    sums
}
