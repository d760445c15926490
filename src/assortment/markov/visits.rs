//! A chain under one limit, bounded through the visits that each product can get.
//!
//! For any values `v`, a set earns `λ·v`, plus `u_j (r_j - v_j)` for each open product and
//! `u_j (ρ_j·v - v_j)` for each closed one, where `u` are its visits. With `u_j` in an interval and
//! a price on room, each product's term has a maximum of its own. The same identity bounds one
//! product's visits over the sets that beat the target, so the intervals and the bound tighten each
//! other in rounds. Values are found by iteration; a poor one loosens a bound but never breaks it.

use std::sync::{Mutex, PoisonError};

use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::assortment::revenue;
use crate::assortment::rules::{Fixed, Limit, Rules, State};
use crate::assortment::search::objective::{Query, Relaxed};
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::base::{parallel, vector};
use crate::models::markov::MarkovChain;

/// The most products, and the most of them times the stored transitions, which is a round's work.
const LARGEST: [usize; 2] = [2000, 200_000_000];
/// The most expected steps of a customer who finds nothing.
const LONGEST: f64 = 100.0;
/// Bounds move outward by this part of their terms, which is far more than their rounding error.
const SLACK: f64 = 1e-12;
/// The part of a step of the iteration that is taken.
const DAMPING: f64 = 0.9;

pub fn best_set(
    chain: &MarkovChain,
    revenues: &[f64],
    rules: &Rules,
    effort: Effort,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let ([limit], count) = (&rules.limits[..], revenues.len()) else { return Ok(None) };
    if count > LARGEST[0] || count * chain.transitions().stored() > LARGEST[1] || effort.nodes == 0
    {
        return Ok(None);
    }
    let Some(horizon) = chain.transitions().horizon(LONGEST) else { return Ok(None) };
    let probes = Mutex::default();
    let relax = |node: &Query, watch: &Watch| {
        let mut probes = probes.lock().unwrap_or_else(PoisonError::into_inner);
        let (region, main) = Region::of(chain, revenues, limit, node, horizon, watch);
        Ok(region.relax(main, &mut probes, node, watch))
    };
    revenue::best_set_by(&relax, chain, revenues, rules, effort, watch).map(Some)
}

/// The sets of a node that may beat its target.
struct Region<'a> {
    chain: &'a MarkovChain,
    revenues: &'a [f64],
    limit: &'a Limit,
    target: f64,
    states: Vec<State>,
    /// What each row of the limit has left for the free products.
    room: Vec<f64>,
    /// The least and the most visits to each product.
    low: Vec<f64>,
    high: Vec<f64>,
}

/// The search for the most of `sign` times the visits to `product`, plus `weight` times the revenue
/// above the target.
#[derive(Clone)]
struct Probe {
    product: usize,
    sign: f64,
    weight: f64,
    values: Vec<f64>,
    visits: Vec<f64>,
}

/// What one step of a probe finds.
#[derive(Clone, Default)]
struct Step {
    bound: f64,
    /// By product: what the bound gains if it is open, and how much of it the relaxation opens.
    gains: Vec<f64>,
    point: Vec<f64>,
    sales: Vec<f64>,
    onward: Vec<f64>,
    ranked: Vec<(f64, f64, usize)>,
}

impl<'a> Region<'a> {
    /// With the probe of the revenue, which like the intervals starts from the parent's.
    fn of(
        chain: &'a MarkovChain,
        revenues: &'a [f64],
        limit: &'a Limit,
        node: &Query,
        horizon: f64,
        watch: &Watch,
    ) -> (Self, Probe) {
        let (count, first) = (revenues.len(), chain.first_choice());
        let [low, high, values, visits] = match node.multipliers {
            Some(known) if !known.is_empty() => {
                [0, 1, 2, 3].map(|at| known[at * count..][..count].to_vec())
            }
            _ => [
                first.to_vec(),
                most_visits(chain, node.fixed, horizon, watch),
                revenues.to_vec(),
                first.to_vec(),
            ],
        };
        let states = (0..count).map(|j| node.fixed.of(j)).collect();
        let region = Self {
            chain,
            revenues,
            limit,
            target: node.target,
            states,
            room: Vec::new(),
            low,
            high,
        };
        (region, Probe { product: 0, sign: 0.0, weight: 1.0, values, visits })
    }

    fn relax(
        mut self,
        mut main: Probe,
        probes: &mut Vec<Probe>,
        node: &Query,
        watch: &Watch,
    ) -> Relaxed {
        let (count, at_root) = (self.states.len(), node.multipliers.is_none());
        let (mut gap, mut step) = (f64::INFINITY, Step::default());
        for round in 0.. {
            self.room = self.limit.left((0..count).filter(|&j| self.states[j] == State::In));
            let mut best = Step { bound: f64::INFINITY, ..Step::default() };
            for at in 0..60 {
                self.step(&mut main, if at < 20 { 0.7 } else { 0.3 }, &mut step);
                if at == 0 || step.bound < best.bound {
                    best.clone_from(&step);
                }
            }
            let before = std::mem::replace(&mut gap, best.bound);
            (gap, step) = (gap.min(before), best);
            if gap <= 0.0 || self.room.iter().any(|&left| left < 0.0) {
                return Relaxed::hopeless(node);
            }
            for (state, gain) in self.states.iter_mut().zip(&step.gains) {
                if *state == State::Free && gain.abs() > step.bound {
                    *state = if *gain > 0.0 { State::In } else { State::Out };
                }
            }
            let worthwhile = if at_root { 0.03 } else { 0.25 };
            if round == 50 || before - gap < worthwhile * gap || watch.should_stop() {
                break;
            }
            self.room = self.limit.left((0..count).filter(|&j| self.states[j] == State::In));
            if !self.narrow(probes, &main, gap, watch) {
                return Relaxed::hopeless(node);
            }
        }
        let stake = |j: usize| self.high[j] * (self.revenues[j] - step.onward[j]).abs();
        let doubt = (0..count)
            .map(|j| {
                stake(j) * (0.05 + step.point[j] * (1.0 - step.point[j]))
                    / (step.gains[j].abs() + gap)
            })
            .collect();
        let settled = node.fixed.free(count).map(|j| (j, self.states[j]));
        Relaxed {
            bound: node.target + gap,
            point: step.point,
            doubt,
            implied: settled.filter(|pair| pair.1 != State::Free).collect(),
            multipliers: [self.low, self.high, main.values, main.visits].concat(),
        }
    }

    /// Tightens each product's visits. Returns `false` if some interval is then empty.
    fn narrow(&mut self, probes: &mut Vec<Probe>, main: &Probe, gap: f64, watch: &Watch) -> bool {
        let steps = if probes.is_empty() { 8 } else { 5 };
        for at in probes.len()..2 * self.states.len() {
            let (product, sign) = (at / 2, [1.0, -1.0][at % 2]);
            let mut probe = Probe {
                product,
                sign,
                weight: 0.0,
                values: vec![0.0; main.values.len()],
                ..main.clone()
            };
            probe.values[product] = sign;
            probes.push(probe);
        }
        let found = parallel::map(probes.chunks_mut(40), |probes| {
            let mut step = Step::default();
            let most = |probe: &mut Probe| {
                let usual = (self.high[probe.product] - self.low[probe.product]) / gap;
                probe.weigh(probe.weight.max(0.15 * usual).min(3.0 * usual).min(1e100), main);
                let mut least = f64::INFINITY;
                for _ in (0..steps).take_while(|_| !watch.should_stop()) {
                    self.step(probe, DAMPING, &mut step);
                    least = least.min(step.bound);
                    // Revenue counts for more while the probe's flows earn less than the target.
                    let earned = vector::dot(&step.sales, self.revenues)
                        + vector::dot(&step.onward, &main.values);
                    let excess = ((earned - self.target) / gap).clamp(-1.0, 1.0);
                    probe.weigh(probe.weight * (1.0 - 0.25 * excess), main);
                }
                least
            };
            probes.iter_mut().map(most).collect::<Vec<_>>()
        });
        for (j, ends) in found.concat().chunks(2).enumerate() {
            (self.low[j], self.high[j]) = (self.low[j].max(-ends[1]), self.high[j].min(ends[0]));
        }
        self.low.iter().zip(&self.high).all(|(low, high)| low <= high)
    }

    /// Bounds the probe's aim at its values, and then moves its values and visits on.
    ///
    /// The relaxation may mix a product that is open at its most visits with one that is closed at
    /// its least. For a probe of visits, `step.onward` is left with the flows' imbalance.
    fn step(&self, probe: &mut Probe, damping: f64, step: &mut Step) {
        let (count, moves, limit) = (self.states.len(), self.chain.transitions(), self.limit);
        for all in [&mut step.gains, &mut step.point, &mut step.sales, &mut step.onward] {
            all.resize(count, 0.0);
        }
        for j in 0..count {
            step.onward[j] = moves.onward(j, &probe.values);
            step.gains[j] = probe.weight * self.revenues[j] - step.onward[j];
            let part = (probe.visits[j] - self.low[j]) / (self.high[j] - self.low[j]).max(1e-300);
            step.point[j] = part.clamp(0.0, 1.0);
        }
        let prices = self.prices(step);
        let terms = [
            vector::dot(self.chain.first_choice(), &probe.values),
            vector::dot(&prices, &self.room),
            -probe.weight * self.target,
        ];
        let (mut bound, mut size): (f64, f64) =
            (terms.iter().sum(), terms.iter().map(|x| x.abs()).sum());
        let mut visits = self.chain.first_choice().to_vec();
        for j in 0..count {
            let (low, high, gain, state) =
                (self.low[j], self.high[j], step.gains[j], self.states[j]);
            let price =
                if state == State::Free { prices[limit.row(j)] * limit.size(j) } else { 0.0 };
            let passing =
                step.onward[j] + probe.sign * f64::from(j == probe.product) - probe.values[j];
            let most = |each: f64| each * if each > 0.0 { high } else { low };
            let (open, closed) = (most(passing + gain) - price, most(passing));
            bound += if state.decide(open > closed) { open } else { closed };
            size += high * (probe.values[j].abs() + gain.abs()) + price;
            let (worth, part, moving) = if state.decide(gain * low > price) {
                (gain, 1.0, 0.0)
            } else if state.decide(gain * high > price) {
                ((gain * high - price) / (high - low), step.point[j], low * (1.0 - step.point[j]))
            } else {
                (0.0, 0.0, probe.visits[j])
            };
            probe.values[j] += damping * (passing + worth);
            (step.gains[j], step.point[j], step.sales[j]) =
                (open - closed, part, probe.visits[j] - moving);
            moves.send(j, moving, &mut visits);
        }
        for ((old, new), onward) in probe.visits.iter_mut().zip(visits).zip(&mut step.onward) {
            *onward = if probe.sign == 0.0 { *onward } else { new - *old };
            *old += damping * (new - *old);
        }
        let bound = bound + SLACK * size;
        step.bound = if bound.is_nan() { f64::INFINITY } else { bound };
    }

    /// Each row's price, at which the relaxation's products fill it.
    fn prices(&self, Step { gains, point, ranked, .. }: &mut Step) -> Vec<f64> {
        ranked.clear();
        for j in (0..gains.len()).filter(|&j| self.states[j] == State::Free && gains[j] > 0.0) {
            let (size, row) = (self.limit.size(j), self.limit.row(j));
            for (visits, part) in [(self.high[j], point[j]), (self.low[j], 1.0 - point[j])] {
                if size * part > 0.0 {
                    ranked.push((gains[j] * visits / size, size * part, row));
                }
            }
        }
        ranked.sort_unstable_by_key(|entry| !entry.0.to_bits());
        let (mut prices, mut left) = (vec![0.0; self.room.len()], self.room.clone());
        for &(rate, size, row) in &*ranked {
            left[row] -= size;
            if left[row] < 0.0 {
                (prices[row], left[row]) = (rate, f64::INFINITY);
            }
        }
        prices
    }
}

impl Probe {
    fn weigh(&mut self, weight: f64, main: &Self) {
        vector::add_scaled(&mut self.values, weight - self.weight, &main.values);
        self.weight = weight;
    }
}

/// The visits when only what must be is offered.
fn most_visits(chain: &MarkovChain, fixed: Fixed, horizon: f64, watch: &Watch) -> Vec<f64> {
    let forced = fixed.forced(chain.first_choice().len());
    let mut visits = vec![0.0; forced.len()];
    let customers =
        chain.walk(&forced, (12.0 * horizon) as usize, |at, more| visits[at] += more, watch);
    let walking: f64 = customers.iter().zip(&forced).filter(|x| !x.1).map(|x| x.0).sum();
    let most = |(past, now): (&f64, f64)| (past + now + walking * horizon) * (1.0 + SLACK);
    visits.iter().zip(customers).map(most).collect()
}
