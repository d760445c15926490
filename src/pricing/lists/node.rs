//! A set of lists: the options that each open variable has left, and what the others add up to.

use std::ops::Range;

use super::links::{Link, rungs};
use super::shop::{Shop, Tally};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Open variables go by their *place* in `variables`, and their options by their *slot*.
#[derive(Clone)]
pub struct Node {
    pub variables: Vec<usize>,
    pub starts: Vec<usize>,
    pub options: Vec<u32>,
    pub prices: Vec<f64>,
    /// By place, the slot of a list at which the relaxation is exact. It need not keep any rule.
    pub anchor: Vec<u32>,
    /// The links that may still bind, with the places of their ends.
    pub links: Vec<(usize, [usize; 2])>,
    settled: Vec<u32>,
    pub tally: Tally,
}

impl Node {
    pub fn whole(shop: &Shop, links: &[Link], anchor: &[u32]) -> Self {
        let problem = shop.problem;
        Self {
            variables: (0..problem.variable_count()).collect(),
            starts: problem.starts.iter().map(|&start| start as usize).collect(),
            options: (0..problem.prices.len() as u32).collect(),
            prices: problem.prices.to_vec(),
            anchor: anchor.to_vec(),
            links: links.iter().map(|link| link.ends).enumerate().collect(),
            settled: Vec::new(),
            tally: shop.empty(),
        }
    }

    #[inline]
    pub fn slots(&self, place: usize) -> Range<usize> {
        self.starts[place]..self.starts[place + 1]
    }

    pub fn places(&self) -> Range<usize> {
        0..self.variables.len()
    }

    pub fn bytes(&self) -> usize {
        let sums = self.tally.moments.len() + 4 * self.tally.weights.len();
        let open = 12 * self.options.len() + 20 * self.variables.len() + 24 * self.links.len();
        600 + open + 4 * self.settled.len() + 8 * sums
    }

    /// Keeps some slots, and says whether each variable has any. An anchor moves to the nearest.
    pub fn retain(&mut self, mut keeps: impl FnMut(usize, usize) -> bool) -> bool {
        let (mut from, mut to) = (0, 0);
        for place in self.places() {
            let (old, mut distance) = (self.anchor[place] as usize, usize::MAX);
            for slot in (from..self.starts[place + 1]).filter(|&slot| keeps(place, slot)) {
                if slot.abs_diff(old) < distance {
                    (self.anchor[place], distance) = (to as u32, slot.abs_diff(old));
                }
                (self.options[to], self.prices[to]) = (self.options[slot], self.prices[slot]);
                to += 1;
            }
            if distance == usize::MAX {
                return false;
            }
            from = std::mem::replace(&mut self.starts[place + 1], to);
        }
        self.options.truncate(to);
        self.prices.truncate(to);
        true
    }

    /// Removes the options that relations rule out, then idle links and variables with no choice.
    /// Says whether anything is left.
    pub fn settle(&mut self, shop: &Shop, links: &[Link], watch: &Watch) -> Result<bool> {
        if !(self.links.is_empty() || self.trim(links, watch)? && self.propagate(links, watch)?) {
            return Ok(false);
        }
        let mut open: Vec<_> = self.places().map(|place| self.slots(place).len() > 1).collect();
        let mut active = std::mem::take(&mut self.links);
        active.retain(|&(link, ends)| {
            let prices = ends.map(|place| &self.prices[self.starts[place]..self.starts[place + 1]]);
            if let [&[a], &[b]] = prices {
                links[link].add_breaches([a, b], &mut self.tally.sums);
                return false;
            }
            !links[link].is_idle(prices)
        });
        active.iter().flat_map(|(_, ends)| ends).for_each(|&place| open[place] = true);
        let (mut places, mut count, mut to, mut from) = (vec![0; open.len()], 0, 0, 0);
        for place in self.places() {
            let (variable, end) = (self.variables[place], self.starts[place + 1]);
            if open[place] {
                self.options.copy_within(from..end, to);
                self.prices.copy_within(from..end, to);
                self.anchor[count] = self.anchor[place] - (from - to) as u32;
                (places[place], self.variables[count]) = (count, variable);
                (count, to) = (count + 1, to + end - from);
                self.starts[count] = to;
            } else {
                shop.add(&mut self.tally, variable, self.options[from]);
                self.settled.push(self.options[from]);
            }
            from = end;
        }
        self.variables.truncate(count);
        self.anchor.truncate(count);
        self.starts.truncate(count + 1);
        self.options.truncate(to);
        self.prices.truncate(to);
        active.iter_mut().for_each(|(_, ends)| *ends = ends.map(|place| places[place]));
        self.links = active;
        Ok(true)
    }

    /// Cuts the ends off ladders. Around a cycle that goes a rung at a time, so each step is cheap.
    fn trim(&mut self, links: &[Link], watch: &Watch) -> Result<bool> {
        let ladder =
            |at: usize| self.starts[at]..self.starts[at] + rungs(&self.prices[self.slots(at)]);
        let whole: Vec<_> = self.places().map(ladder).collect();
        let (mut live, mut calm) = (whole.clone(), false);
        while !std::mem::replace(&mut calm, true) {
            watch.check()?;
            for (&(link, ends), side) in self.links.iter().flat_map(|x| [(x, 0), (x, 1)]) {
                let other = ends[1 - side];
                if whole[other].end < self.starts[other + 1] {
                    continue;
                }
                if live[other].is_empty() {
                    return Ok(false);
                }
                let (least, most) = (live[other].start, live[other].end - 1);
                let misses = |own: usize, other: usize, way| {
                    links[link].misses(side, self.prices[own], self.prices[other], way)
                };
                let own = &mut live[ends[side]];
                while own.start < own.end && misses(own.start, least, 1) {
                    (own.start, calm) = (own.start + 1, false);
                }
                while own.start < own.end && misses(own.end - 1, most, 0) {
                    (own.end, calm) = (own.end - 1, false);
                }
            }
        }
        Ok(live == whole
            || self.retain(|place, slot| live[place].contains(&slot) || slot >= whole[place].end))
    }

    /// Arc consistency. Where all options are rungs, a list exists exactly if this leaves any.
    fn propagate(&mut self, links: &[Link], watch: &Watch) -> Result<bool> {
        let (mut prices, mut slots) = (self.prices.clone(), Vec::from_iter(0..self.prices.len()));
        let mut live: Vec<_> = self.places().map(|place| self.slots(place)).collect();
        let (mut changed, mut marks) = (vec![0; live.len()], Vec::new());
        for pass in 1.. {
            let mut calm = true;
            for turn in 0..self.links.len() {
                let at = if pass % 2 == 1 { turn } else { self.links.len() - 1 - turn };
                let (link, ends) = self.links[at];
                for side in [0, 1] {
                    if changed[ends[1 - side]] + 1 < pass {
                        continue;
                    }
                    let (own, other) = (live[ends[side]].clone(), live[ends[1 - side]].clone());
                    links[link].supported(side, &prices[own.clone()], &prices[other], &mut marks);
                    let mut to = own.start;
                    for (from, _) in own.clone().zip(&marks).filter(|(_, mark)| **mark) {
                        (prices[to], slots[to], to) = (prices[from], slots[from], to + 1);
                    }
                    if to == own.start {
                        return Ok(false);
                    }
                    if to < own.end {
                        (live[ends[side]].end, changed[ends[side]], calm) = (to, pass, false);
                    }
                }
                if turn % 256 == 255 {
                    watch.check()?;
                }
            }
            if calm {
                break;
            }
            watch.check()?;
        }
        let mut left = live.into_iter().flatten().map(|at| slots[at]).peekable();
        Ok(self.retain(|_, slot| left.next_if_eq(&slot).is_some()))
    }

    /// The closed tally and the quantities of the list with a slot for each place.
    pub fn evaluate(&self, shop: &Shop, links: &[Link], choice: &[u32]) -> (Tally, Vec<f64>) {
        let mut tally = self.tally.clone();
        for (&variable, &slot) in self.variables.iter().zip(choice) {
            shop.add(&mut tally, variable, self.options[slot as usize]);
        }
        for &(link, ends) in self.links.iter().filter(|(link, _)| links[*link].is_soft()) {
            links[link].add_breaches(self.pair(ends, choice), &mut tally.sums);
        }
        let quantities = shop.close(&mut tally);
        (tally, quantities)
    }

    #[inline]
    pub fn pair(&self, ends: [usize; 2], choice: &[u32]) -> [f64; 2] {
        ends.map(|place| self.prices[choice[place] as usize])
    }

    /// The places of a link that `choice` breaks.
    pub fn broken(&self, links: &[Link], choice: &[u32]) -> Option<[usize; 2]> {
        let mut all = self.links.iter();
        all.find(|&&(link, ends)| !links[link].allows(self.pair(ends, choice))).map(|x| x.1)
    }

    pub fn list(&self, choice: &[u32]) -> Vec<u32> {
        let mut list = self.settled.clone();
        list.extend(choice.iter().map(|&slot| self.options[slot as usize]));
        list.sort_unstable();
        list
    }

    /// Moves the anchor to `list`, wherever its option is still open.
    pub fn aim(&mut self, list: &[u32]) {
        for place in self.places() {
            let slots = self.slots(place);
            if let Ok(at) = self.options[slots.clone()].binary_search(&list[self.variables[place]])
            {
                self.anchor[place] = (slots.start + at) as u32;
            }
        }
    }
}
