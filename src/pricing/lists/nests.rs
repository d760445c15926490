//! A bound that takes the nests of a two-level tree one by one.
//!
//! Times the root's weight, and at given multipliers, the forms sum to one term for each nest. Each
//! term gets its own `profile`, so that the work adds up over nests where branching would multiply.

use super::dual::Oracle;
use super::graph::Graph;
use super::links::Link;
use super::majorant::{Outlook, Row};
use super::node::Node;
use super::problem::{Form, value};
use super::profile::{Knot, Point, Profile};
use super::shop::Shop;
use crate::base::error::Result;
use crate::base::watch::Watch;

const MOST_ROUNDS: usize = 150;

/// What lists can be like if they keep all forms.
pub struct Sieve {
    /// The most that the forms sum to, like the bound of a `Dual`.
    pub bound: f64,
    pub ranges: Vec<[f64; 2]>,
    pub marks: Vec<bool>,
}

/// The sum of the forms, split up.
struct Parts {
    /// By place, its nest; by slot and then by nest, what the options add and what is settled.
    homes: Vec<usize>,
    slots: Vec<Point>,
    settled: Vec<Point>,
    breaches: Vec<f64>,
    constant: f64,
}

impl Parts {
    fn new(shop: &Shop, node: &Node, outlook: &Outlook, forms: &[(f64, &Form)]) -> Option<Self> {
        let (count, root) = (shop.measures(), shop.nests[0].factor);
        let (mut worths, mut sums) = (vec![0.0; count], vec![0.0; shop.sums.len()]);
        let (mut charge, mut constant, mut size) = (0.0, 0.0, 0.0);
        for &(k, form) in forms {
            let (own, mut part) = (&form[count..form.len() - 1], k);
            size +=
                k * form.iter().zip(&outlook.quantities).map(|(k, x)| (k * x).abs()).sum::<f64>();
            if outlook.has_measures(form) {
                // Sums that only take away, as the cost of changes does, count at the least weight.
                let adds =
                    |(k, sum): (&f64, &Vec<f64>)| *k != 0.0 && sum.iter().any(|x| k * x > 0.0);
                if own.iter().zip(&shop.sums).any(adds) {
                    return None;
                }
                part *= outlook.spans[0].low / outlook.tally.weights[0];
                worths.iter_mut().zip(form).for_each(|(sum, own)| *sum += k * own);
                charge -= k * form[form.len() - 1] / root;
            } else {
                constant += k * form[form.len() - 1];
            }
            sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += part * own);
        }
        let (mut homes, mut slots) = (Vec::new(), Vec::with_capacity(node.options.len()));
        for (place, &variable) in node.variables.iter().enumerate() {
            let items = &shop.items[variable];
            homes.push(items.first().map_or(0, |item| item.nest));
            if items.iter().any(|item| item.nest != homes[place]) {
                return None;
            }
            slots.extend(node.slots(place).map(|slot| {
                let option = node.options[slot];
                let rest = sums.iter().zip(&shop.sums).map(|(k, x)| k * x[option as usize]).sum();
                items.iter().fold(Point { weight: 0.0, worth: 0.0, rest }, |sum, item| {
                    let (weight, [slope, intercept]) =
                        (shop.weigher(variable, item)(option), shop.worth(item, &worths));
                    let worth =
                        weight * (slope * item.price(node.prices[slot]) + intercept - charge);
                    Point { weight: sum.weight + weight, worth: sum.worth + worth, rest }
                })
            }));
        }
        let nests = node.tally.weights.iter().zip(node.tally.moments.chunks(count));
        let settled = nests.map(|(&weight, moments)| Point {
            weight,
            worth: value(&worths, moments) - charge * weight,
            rest: 0.0,
        });
        constant += value(&sums, &node.tally.sums) + 1e-13 * size;
        sums[..shop.problem.breach(0)].fill(0.0);
        Some(Self { homes, slots, settled: settled.collect(), breaches: sums, constant })
    }

    /// The score of each slot, from each nest's factors on worth, on weight and on the rest.
    fn row(&self, node: &Node, factors: &[[f64; 3]]) -> Row {
        let mut row = Row::flat(node, 0.0);
        for (place, &home) in self.homes.iter().enumerate() {
            node.slots(place)
                .for_each(|slot| row.gains[slot] = score(self.slots[slot], factors[home]));
        }
        row.breaches.iter_mut().zip(&self.breaches).for_each(|(x, k)| *x = k * factors[0][2]);
        row
    }

    /// By nest, the best score and the sums of its list.
    fn best(&self, graph: &Graph, oracle: &mut Oracle, factors: &[[f64; 3]]) -> Vec<(f64, Point)> {
        let (_, choice) = oracle.best(&[&self.row(graph.node, factors)], &[1.0]);
        let mut found: Vec<_> =
            self.settled.iter().zip(factors).map(|(&x, &k)| (score(x, k), x)).collect();
        for (component, value) in graph.components.iter().zip(&oracle.values) {
            found[self.homes[graph.order[component.members.start].0]].0 += value;
        }
        for (&home, &slot) in self.homes.iter().zip(&choice) {
            let (sum, own) = (&mut found[home].1, self.slots[slot as usize]);
            *sum = Point {
                weight: sum.weight + own.weight,
                worth: sum.worth + own.worth,
                rest: sum.rest + own.rest,
            };
        }
        for edge in graph.edges.iter().filter(|edge| edge.link.is_soft()) {
            let prices = graph.node.pair(edge.ends, &choice);
            found[self.homes[edge.ends[0]]].1.rest += edge.link.score(prices, &self.breaches);
        }
        found
    }
}

/// With an allowance for rounding.
fn score(point: Point, [on_worth, on_weight, on_rest]: [f64; 3]) -> f64 {
    let terms = [on_worth * point.worth, on_weight * point.weight, on_rest * point.rest];
    terms.iter().map(|term| term + 1e-13 * term.abs()).sum()
}

/// `forms` come with their multipliers, and `precision` is a loss in the bound that does not matter.
/// Gives `None` for any other model, and where nests share a variable.
pub fn sift(
    shop: &Shop,
    links: &[Link],
    whole: &Node,
    outlook: &Outlook,
    forms: &[(f64, &Form)],
    precision: f64,
    watch: &Watch,
) -> Result<Option<Sieve>> {
    let (count, spans) = (shop.nests.len(), &outlook.spans);
    let fits = count > 1 && shop.nests[1..].iter().all(|nest| nest.parent == Some(0));
    let parts = (fits && spans[0].low > 0.0).then(|| Parts::new(shop, whole, outlook, forms));
    let Some(parts) = parts.flatten() else { return Ok(None) };
    let mut node = whole.clone();
    node.links.retain(|(_, ends)| parts.homes[ends[0]] == parts.homes[ends[1]]);
    let graph = Graph::new(&node, links);
    let mut oracle = Oracle::new(&graph, watch);
    let ends =
        [-1.0, 1.0].map(|sign| parts.best(&graph, &mut oracle, &vec![[0.0, sign, 0.0]; count]));
    let mut profiles = Vec::new();
    for (at, nest) in shop.nests.iter().enumerate() {
        let top = shop.nests[0].factor / outlook.tally.weights[0];
        let (factor, power) =
            if at == 0 { (top, 0.0) } else { (top * nest.factor, nest.exponent - 1.0) };
        let low = spans[at].least.max(-ends[0][at].0).min(spans[at].high);
        let range = [low, spans[at].high.min(ends[1][at].0).max(low)];
        profiles.push(Profile::new(factor, power, range, [ends[0][at].1, ends[1][at].1]));
    }
    for _ in 0..MOST_ROUNDS {
        watch.check()?;
        let room =
            (parts.constant + profiles.iter().map(|x| x.reached).sum::<f64>()).max(-precision);
        let precision = (0.2 * room.abs()).max(0.1 * precision) / count as f64;
        let next: Vec<_> = profiles.iter_mut().map(|x| x.next(precision, room.max(0.0))).collect();
        if next.iter().all(Option::is_none) {
            break;
        }
        let factors = profiles.iter().zip(&next).map(|(profile, next)| {
            next.map_or([0.0, 0.0, 1.0], |(at, charge)| {
                [profile.factor(profile.knots[at].weight), -charge, 1.0]
            })
        });
        let found = parts.best(&graph, &mut oracle, &factors.collect::<Vec<_>>());
        for ((profile, next), (most, point)) in profiles.iter_mut().zip(next).zip(found) {
            next.into_iter().for_each(|(at, charge)| profile.learn(at, charge, most, point));
        }
    }
    // An empty nest has no weight and no worth, so the least of its knots' values bounds its term.
    let empty = |at: usize| {
        let knots = profiles[at].knots.iter().map(|knot| knot.most);
        if spans[at].low > 0.0 { f64::NEG_INFINITY } else { knots.fold(f64::INFINITY, f64::min) }
    };
    let tops: Vec<_> =
        (0..count).map(|at| profiles[at].bounds().fold(empty(at), f64::max)).collect();
    let bound = parts.constant + tops.iter().map(|top| top + 1e-13 * top.abs()).sum::<f64>();
    let sound = |knot: &Knot| knot.at(knot.weight).is_finite();
    if !bound.is_finite() || !profiles.iter().all(|profile| profile.knots.iter().all(sound)) {
        return Ok(None);
    }
    // By nest, the knots beside the pieces that are left, each with the loss that it can bear.
    let (mut ranges, mut left) = (vec![[f64::INFINITY, 0.0_f64]; count], vec![Vec::new(); count]);
    for (nest, profile) in profiles.iter().enumerate() {
        let rooms: Vec<_> = profile.bounds().map(|own| own - tops[nest] + bound).collect();
        for (at, knot) in profile.knots.iter().enumerate() {
            let room = rooms[at.max(1) - 1].max(rooms[at.min(rooms.len() - 1)]);
            if room >= 0.0 {
                ranges[nest] = [ranges[nest][0].min(knot.weight), ranges[nest][1].max(knot.weight)];
                left[nest].push(([profile.factor(knot.weight), -knot.charge, 1.0], room));
            }
        }
    }
    let mut marks = vec![false; node.options.len()];
    for round in 0..left.iter().map(Vec::len).max().unwrap_or(0) {
        watch.check()?;
        let knots: Vec<_> =
            left.iter().map(|own| *own.get(round).unwrap_or(&([0.0, 0.0, 1.0], -1.0))).collect();
        let factors: Vec<_> = knots.iter().map(|knot| knot.0).collect();
        let (_, losses) = oracle.losses(&[&parts.row(&node, &factors)], &[1.0]);
        for (place, &home) in parts.homes.iter().enumerate() {
            node.slots(place).for_each(|slot| marks[slot] |= losses[slot] <= knots[home].1);
        }
    }
    for nest in (0..count).filter(|&nest| empty(nest) - tops[nest] + bound >= 0.0) {
        ranges[nest][0] = 0.0;
        let slots =
            node.places().filter(|&place| parts.homes[place] == nest).flat_map(|x| node.slots(x));
        slots.for_each(|slot| marks[slot] |= parts.slots[slot].weight == 0.0);
    }
    ranges[0] = [0.0, f64::INFINITY];
    Ok(Some(Sieve { bound, ranges, marks }))
}
