//! Three levels under one limit on space.
//!
//! At the optimum, a bottom nest offers a set with the most `Σ v (r - u)` for its size, at some
//! threshold `u` in a known range. Such sets are few, and are listed once as the nest's menu. With a
//! price on space, each top nest then picks from its nests' menus by itself.

use super::oracles::{self, Nests};
use super::pruning::threshold;
use crate::assortment::answer::Assortment;
use crate::assortment::bounds::cells;
use crate::assortment::bounds::polytopes::{Group, Options, Terms};
use crate::assortment::bounds::ratio::relax_ratio;
use crate::assortment::effort::Effort;
use crate::assortment::oracle::{Maximum, Oracle, Surplus};
use crate::assortment::revenue;
use crate::assortment::rules::{Fixed, Limit, Rules, State};
use crate::assortment::search::objective::{Query, Relaxed};
use crate::base::error::Result;
use crate::base::hull::Point;
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, ROOT};

/// The most sets on one menu, and on all.
const MOST_SETS: [usize; 2] = [20_000, 200_000];
/// Thresholds move outward by this part, which is far more than their rounding error.
const SLACK: f64 = 1e-9;

/// The sets of a bottom nest or of one product, and each as the top nest sees it.
struct Menu {
    group: Group,
    seen: Vec<Point>,
}

pub fn best_set(
    tree: &LogitTree,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let nodes = tree.nodes();
    let three_levels = !tree.has_two_levels_at_most()
        && nodes.iter().all(|node| nodes[node.parent].parent == ROOT);
    let [limit @ Limit { rows: None, .. }] = &rules.limits[..] else { return Ok(None) };
    if !(three_levels && effort.nodes > 0 && tree.is_standard() && tree.plain().is_faithful)
        || rules.fixed().any(State::In)
    {
        return Ok(None);
    }
    let known = revenue::best_set(tree, revenues, rules, Effort::QUICK, watch)?;
    if effort.is_content(&known) || watch.should_stop() {
        return Ok(Some(known));
    }
    let range = (known.revenue * (1.0 - SLACK), known.upper_bound * (1.0 + SLACK));
    let states = (0..revenues.len())
        .map(|j| if revenues[j] > range.0 { rules.fixed().of(j) } else { State::Out });
    let rules = Rules { states: states.collect(), limits: rules.limits.clone() };
    let Some(menus) = menus(tree, revenues, rules.fixed(), limit, range, watch) else {
        return Ok(None);
    };
    let relax = |node: &Query, watch: &Watch| {
        let surplus = |z| surplus(tree, &menus, node.fixed, z);
        Ok(relax_ratio(surplus, node, watch)?.unwrap_or_else(|| Relaxed::hopeless(node)))
    };
    Ok(Some(known.merged(revenue::best_set_by(&relax, tree, revenues, &rules, effort, watch)?)))
}

/// The menus under the root and each top nest, if the best revenue is in `range` and they are short.
fn menus(
    tree: &LogitTree,
    revenues: &[f64],
    fixed: Fixed,
    limit: &Limit,
    range: (f64, f64),
    watch: &Watch,
) -> Option<Vec<Vec<Menu>>> {
    let (nodes, plain) = (tree.nodes(), tree.plain());
    let mut peaks = vec![0.0f64; nodes.len()];
    for (at, node) in nodes.iter().enumerate().rev() {
        peaks[at] =
            node.slots.clone().fold(peaks[at], |peak, slot| peak.max(revenues[tree.product(slot)]));
        peaks[node.parent] = peaks[node.parent].max(peaks[at]);
    }
    let (mut menus, mut total): (Vec<Vec<Menu>>, _) =
        (nodes.iter().map(|_| Vec::new()).collect(), 0);
    for (at, node) in nodes.iter().enumerate() {
        let free = |&slot: &usize| {
            plain.weights[slot] > 0.0 && fixed.of(tree.product(slot)) == State::Free
        };
        let member = |slot| {
            (
                tree.product(slot) as u32,
                Point::of(plain.weights[slot], revenues[tree.product(slot)]),
            )
        };
        let (products, terms): (Vec<_>, Vec<_>) =
            node.slots.clone().filter(free).map(member).unzip();
        if node.parent == ROOT {
            menus[at].extend(products.iter().zip(terms).map(|(&product, term)| Menu {
                group: Group { products: vec![product], subsets: vec![0, 1] },
                seen: vec![Point::default(), term],
            }));
            continue;
        }
        let above = threshold(&nodes[node.parent], range.1, peaks[node.parent]);
        let highest = threshold(node, above, peaks[at]) * (1.0 + SLACK);
        let sizes: Vec<_> = products.iter().map(|&j| limit.size(j as usize)).collect();
        let mut sets = undominated(&terms, &sizes, limit.holds[0], [range.0, highest])?;
        let mut group = Group { products, subsets: Vec::new() };
        // A product below the set's own threshold would be better closed.
        sets.retain(|set| {
            let least = threshold(node, range.0, set.total.mean()) * (1.0 - SLACK);
            group.members(set.subset).all(|product| revenues[product] >= least)
        });
        total += sets.len();
        if total > MOST_SETS[1] || watch.should_stop() {
            return None;
        }
        group.subsets.extend(sets.iter().map(|set| set.subset));
        let seen = sets.iter().map(|set| tree.seen(plain, at, set.total)).collect();
        menus[node.parent].push(Menu { group, seen });
    }
    Some(menus)
}

#[derive(Clone, Copy, Default)]
struct Set {
    subset: u64,
    size: f64,
    total: Point,
}

/// The subsets that fit, but for those that a smaller one beats at both `thresholds`.
fn undominated(
    terms: &[Point],
    sizes: &[f64],
    room: f64,
    thresholds: [f64; 2],
) -> Option<Vec<Set>> {
    let mut sets = vec![Set::default()];
    for (bit, (&term, &size)) in terms.iter().zip(sizes).enumerate() {
        if bit == 64 || sets.len() > MOST_SETS[0] {
            return None;
        }
        let with = |set: &Set| Set {
            subset: set.subset | 1 << bit,
            size: set.size + size,
            total: set.total + term,
        };
        let larger: Vec<_> =
            sets.iter().map(with).filter(|set| set.size <= room * (1.0 + SLACK)).collect();
        sets.extend(larger);
        sets.sort_by(|a, b| a.size.total_cmp(&b.size));
        // The best worths so far: rising at the low threshold, and so falling at the high one.
        let mut stairs: Vec<[f64; 2]> = Vec::new();
        sets.retain(|set| {
            let [low, high] = thresholds.map(|u| set.total.moment - u * set.total.weight);
            let at = stairs.partition_point(|step| step[0] < low);
            let kept = stairs.get(at).is_none_or(|step| step[1] < high);
            if kept {
                let from = stairs[..at].partition_point(|step| step[1] > high);
                stairs.splice(from..at, [[low, high]]);
            }
            kept
        });
    }
    Some(sets)
}

/// `None` if some menu has no set that keeps `fixed`.
fn surplus<'a>(tree: &LogitTree, menus: &[Vec<Menu>], fixed: Fixed, z: f64) -> Option<Surplus<'a>> {
    let mut tops = Vec::new();
    for (at, menus) in
        menus.iter().enumerate().filter(|(at, menus)| *at == ROOT || !menus.is_empty())
    {
        let (factor, outside) = (tree.plain().factors[at], tree.plain().outside[at]);
        let mut top = Top {
            base: Point::of(outside, -z),
            exponent: tree.nodes()[at].dissimilarity - 1.0,
            ..Top::default()
        };
        for Menu { group, seen } in menus {
            let with = |state| {
                let bits = group.products.iter().enumerate();
                bits.map(|(bit, &j)| u64::from(fixed.of(j as usize) == state) << bit).sum::<u64>()
            };
            let (forced, barred, mut subsets) = (with(State::In), with(State::Out), Vec::new());
            for (subset, point) in group.subsets.iter().zip(seen) {
                if subset & (forced | barred) == forced {
                    subsets.push(subset & !forced);
                    top.weights.push(point.weight);
                    top.moments.push(factor * (point.moment - z * point.weight));
                }
            }
            subsets.first()?;
            top.groups.push(Group { products: group.products.clone(), subsets });
        }
        tops.push(top);
    }
    Some(Surplus { oracle: Box::new(Nests(tops)), denominator: oracles::denominator(tree, fixed) })
}

/// The penalized problem of a top nest, or of the root's own products.
#[derive(Default)]
struct Top {
    base: Point,
    exponent: f64,
    weights: Vec<f64>,
    moments: Vec<f64>,
    groups: Vec<Group>,
}

impl Oracle for Top {
    fn maximize(
        &self,
        penalties: &[f64],
        tolerance: f64,
        point: &mut [f64],
        _: &Watch,
    ) -> Result<Maximum> {
        let mut charged = Vec::with_capacity(self.weights.len());
        for group in &self.groups {
            let sum = |&subset: &u64| {
                group.members(subset).map(|product| penalties[product]).sum::<f64>()
            };
            charged.extend(group.subsets.iter().map(sum));
        }
        let terms = Terms::new(self.base, &self.weights, &self.moments, &charged);
        let options = Options { terms, groups: &self.groups };
        let lightest =
            self.weights.iter().filter(|&&x| x > 0.0).fold(f64::MAX, |low, &x| low.min(x));
        let least = if self.base.weight > 0.0 { self.base.weight } else { lightest };
        let (found, blend) = cells::maximize(&options, self.exponent, least, tolerance);
        blend.add_to(&options, point);
        Ok(found)
    }
}
