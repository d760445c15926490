//! What changes when one product of a tree is opened or closed.

use crate::assortment::rules::{Fixed, State};
use crate::base::hull::Point;
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, ROOT};

/// The work for one product grows with its depth, so deeper ones get no estimate.
const DEEPEST: usize = 64;

pub fn flips(tree: &LogitTree, revenues: &[f64], offered: &[bool], gains: &mut [f64]) -> f64 {
    let (plain, nodes) = (tree.plain(), tree.nodes());
    let term = |slot: usize| Point::of(plain.weights[slot], revenues[tree.product(slot)]);
    let totals = tree.totals(plain, |slot| {
        let product = tree.product(slot);
        Point::of(plain.weights[slot] * f64::from(offered[product]), revenues[product])
    });
    let revenue = totals[ROOT].mean();
    if nodes.len() == 1 {
        let terms = gains.iter_mut().zip(&plain.weights).zip(revenues).zip(offered);
        for (((gain, weight), own), &open) in terms {
            let change = if open { -weight } else { *weight };
            let after = totals[ROOT].weight + change;
            *gain = if after > 0.0 { change * (own - revenue) / after } else { -revenue };
        }
    } else {
        let seen: Vec<_> = (0..nodes.len()).map(|at| tree.seen(plain, at, totals[at])).collect();
        for (home, node) in nodes.iter().enumerate() {
            for slot in node.slots.clone() {
                let product = tree.product(slot);
                let mut total = if offered[product] {
                    totals[home] - term(slot)
                } else {
                    totals[home] + term(slot)
                };
                let mut at = home;
                for _ in 0..DEEPEST {
                    if at == ROOT {
                        break;
                    }
                    total = totals[nodes[at].parent] - seen[at] + tree.seen(plain, at, total);
                    at = nodes[at].parent;
                }
                gains[product] = Some(total.mean() - revenue)
                    .filter(|g| at == ROOT && g.is_finite())
                    .unwrap_or(0.0);
            }
        }
    }
    if plain.is_faithful { revenue } else { tree.revenue(revenues, offered) }
}

/// A chance is the product of shares along a path. Each is least when all siblings are open and
/// the path's own child is at its lightest, and greatest the other way round.
pub fn chance_range(tree: &LogitTree, fixed: Fixed) -> Vec<(f64, f64)> {
    let (plain, nodes) = (tree.plain(), tree.nodes());
    let mut ranges = vec![(0.0, 1.0); tree.products()];
    if !plain.is_faithful {
        return ranges;
    }
    let totals = |open: fn(State) -> bool| {
        let weight =
            |slot: usize| plain.weights[slot] * f64::from(open(fixed.of(tree.product(slot))));
        tree.totals(plain, |slot| Point::of(weight(slot), 0.0))
    };
    let (light, heavy) = (totals(|state| state == State::In), totals(|state| state != State::Out));
    let seen = |at: usize, weight: f64| tree.seen(plain, at, Point::of(weight, 0.0)).weight;
    let lightest: Vec<_> = (0..nodes.len()).map(|at| seen(at, light[at].weight)).collect();
    let heaviest: Vec<_> = (0..nodes.len()).map(|at| seen(at, heavy[at].weight)).collect();
    for (home, node) in nodes.iter().enumerate() {
        for slot in node.slots.clone() {
            // The path's child at its lightest and heaviest, and what it adds to `light`.
            let (mut low, mut high, mut added) =
                (plain.weights[slot], plain.weights[slot], plain.weights[slot]);
            let (mut at, mut least, mut most) = (home, 1.0, 1.0);
            for _ in 0..DEEPEST {
                let alone = light[at].weight + added;
                if low == 0.0 {
                    ranges[tree.product(slot)] = (0.0, 0.0);
                    break;
                }
                // Adding products never raises another's chance, unless a dissimilarity exceeds 1.
                let (floor, ceiling) = match tree.is_standard() {
                    true => (high / heavy[at].weight, low / alone),
                    false => (low / heavy[at].weight, (high / alone).min(1.0)),
                };
                (least, most) = (least * floor, most * ceiling);
                if at == ROOT {
                    ranges[tree.product(slot)] = (least * (1.0 - 1e-12), most * (1.0 + 1e-12));
                    break;
                }
                (low, high) = (seen(at, alone), heaviest[at]);
                (added, at) = ((low - lightest[at]).max(0.0), nodes[at].parent);
            }
        }
    }
    ranges
}
