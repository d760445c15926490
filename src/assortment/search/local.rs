//! Local search: add, drop and swap products while that gains, then shake the set and repeat.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::objective::Objective;
use crate::assortment::rules::{Fixed, Room, Rules};
use crate::base::watch::Watch;

/// The offered products, least missed first, that a swap may close.
const MOST_SWAPS: usize = 24;
/// Estimated gains that may prove false before a descent ends.
const MOST_MISSES: usize = 3;

#[derive(Clone)]
pub struct Candidate {
    pub offered: Vec<bool>,
    pub value: f64,
}

pub struct LocalSearch<'a> {
    objective: &'a dyn Objective,
    rules: &'a Rules,
    watch: &'a Watch<'a>,
    free: Vec<usize>,
    /// Each product's part of the limits on space, or 1 if there are none.
    bulk: Vec<f64>,
    random: Pcg64,
}

impl<'a> LocalSearch<'a> {
    pub fn new(
        objective: &'a dyn Objective,
        rules: &'a Rules,
        products: usize,
        watch: &'a Watch,
    ) -> Self {
        let spaces: Vec<_> = rules.limits.iter().filter(|limit| limit.sizes.is_some()).collect();
        let part = |j| {
            spaces
                .iter()
                .map(|limit| limit.size(j) / limit.holds[limit.row(j)].max(1e-100))
                .sum::<f64>()
        };
        let bulk = (0..products)
            .map(|j| if spaces.is_empty() { 1.0 } else { part(j).max(1e-12) })
            .collect();
        let free = rules.fixed().free(products).collect();
        Self { objective, rules, watch, free, bulk, random: Pcg64::seed_from_u64(0) }
    }

    /// The feasible set that follows `fixed`, then takes free products above `least` by falling score.
    pub fn round(&self, fixed: Fixed, scores: &[f64], least: f64) -> Candidate {
        let mut wanted: Vec<_> = fixed.free(scores.len()).filter(|&j| scores[j] > least).collect();
        wanted.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let mut offered = fixed.forced(scores.len());
        Room::after(self.rules, &offered).fill(&mut offered, wanted);
        Candidate { value: self.objective.value(&offered), offered }
    }

    /// As `round`, with the products of `offered` by what each brings for the room that it takes.
    pub fn trim(&self, offered: &[bool]) -> Candidate {
        let mut scores = vec![0.0; offered.len()];
        self.objective.flips(offered, &mut scores);
        for (j, score) in scores.iter_mut().enumerate() {
            *score = if offered[j] { -*score / self.bulk[j] } else { f64::NEG_INFINITY };
        }
        self.round(self.rules.fixed(), &scores, f64::NEG_INFINITY)
    }

    /// A local optimum above a feasible set.
    pub fn descend(&self, offered: Vec<bool>) -> Candidate {
        self.descend_over(offered, &self.free, MOST_SWAPS)
    }

    /// A local optimum some way from `from`: a few products are flipped, and held so at first.
    pub fn shake(&mut self, from: &Candidate) -> Candidate {
        let mut offered = from.offered.clone();
        let mut room = Room::after(self.rules, &offered);
        let mut order = self.free.clone();
        order.shuffle(&mut self.random);
        let (inside, outside): (Vec<_>, Vec<_>) = order.iter().partition(|&&j| offered[j]);
        let most = if self.random.random_bool(0.3) { inside.len() } else { 2 };
        let dropped = self.random.random_range(0..=most).min(inside.len());
        let added = self.random.random_range(usize::from(dropped == 0)..=2).min(outside.len());
        let held = [&inside[..dropped], &outside[..added]].concat();
        held.iter().for_each(|&product| room.flip(&mut offered, product));
        for &product in inside.iter().chain(&outside) {
            if offered[product] && room.is_crowding(product) {
                room.flip(&mut offered, product);
            }
        }
        let loose = [&inside[dropped..], &outside[added..]].concat();
        let midway = self.descend_over(offered, &loose, 0);
        self.descend_over(midway.offered, &self.free, MOST_SWAPS / 4)
    }

    fn descend_over(&self, offered: Vec<bool>, movable: &[usize], swaps: usize) -> Candidate {
        let (mut gains, mut next_gains) = (vec![0.0; offered.len()], vec![0.0; offered.len()]);
        let mut best = Candidate { value: self.objective.flips(&offered, &mut gains), offered };
        // Many flips are tried at once for as long as that works.
        let (mut batch, mut misses) = (1, 0);
        while !self.watch.should_stop() {
            let (mut next, mut flipped) = self.flip_best(&best, &gains, movable, batch);
            if flipped.is_empty() || misses >= MOST_MISSES {
                let Some(swapped) = self.swap(&best, &gains, movable, swaps) else { break };
                (next, flipped) = (swapped, Vec::new());
            }
            let value = self.objective.flips(&next, &mut next_gains);
            if beats(value, best.value) && Room::after(self.rules, &next).is_kept() {
                best = Candidate { offered: next, value };
                std::mem::swap(&mut gains, &mut next_gains);
                (batch, misses) = (2 * flipped.len().max(1), 0);
                continue;
            }
            match flipped[..] {
                [] => break,
                [product] => (gains[product], misses) = (0.0, misses + 1),
                _ => batch = flipped.len().div_ceil(4),
            }
        }
        best
    }

    /// Flips up to `batch` of the products that gain, and lists them.
    fn flip_best(
        &self,
        from: &Candidate,
        gains: &[f64],
        movable: &[usize],
        batch: usize,
    ) -> (Vec<bool>, Vec<usize>) {
        let mut offered = from.offered.clone();
        let mut room = Room::after(self.rules, &offered);
        let gaining =
            |&j: &usize| beats(from.value + gains[j], from.value) && (offered[j] || room.fits(j));
        let mut order: Vec<_> = movable.iter().copied().filter(gaining).collect();
        order.sort_by(|&a, &b| (gains[b] / self.bulk[b]).total_cmp(&(gains[a] / self.bulk[a])));
        order.truncate(batch);
        order.retain(|&product| {
            let possible = offered[product] || room.fits(product);
            possible.then(|| room.flip(&mut offered, product)).is_some()
        });
        (offered, order)
    }

    /// The first exchange of one product for another that gains.
    fn swap(
        &self,
        from: &Candidate,
        gains: &[f64],
        movable: &[usize],
        tries: usize,
    ) -> Option<Vec<bool>> {
        let mut offered = from.offered.clone();
        let mut room = Room::after(self.rules, &offered);
        let (mut inside, outside): (Vec<usize>, Vec<usize>) =
            movable.iter().partition(|&&j| offered[j]);
        inside.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        let mut after = vec![0.0; gains.len()];
        for &leaving in inside.iter().take(tries).take_while(|_| !self.watch.should_stop()) {
            room.flip(&mut offered, leaving);
            let without = self.objective.flips(&offered, &mut after);
            let fitting = outside.iter().copied().filter(|&j| room.fits(j));
            if let Some(joining) = fitting.max_by(|&a, &b| after[a].total_cmp(&after[b]))
                && beats(without + after[joining], from.value)
            {
                offered[joining] = true;
                if beats(self.objective.value(&offered), from.value) {
                    return Some(offered);
                }
                offered[joining] = false;
            }
            room.flip(&mut offered, leaving);
        }
        None
    }
}

/// Whether `value` is the higher by more than rounding.
pub fn beats(value: f64, other: f64) -> bool {
    value > other + 1e-14 * other.abs()
}
