//! The greedy algorithm of Li and Rusmevichientong (2014) for two levels: O(n log n).

use super::lumps::Pile;
use crate::assortment::answer::Assortment;
use crate::base::error::{Error, Result};
use crate::base::watch::Watch;
use crate::base::weight::Mass;
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, ROOT};

/// Starts with everything offered, and removes the lump of least index while that gains.
pub fn best_set(tree: &LogitTree, revenues: &[f64], watch: &Watch) -> Result<Assortment> {
    if !tree.has_two_levels_at_most() {
        return Err(Error::Input(
            "method 'greedy' takes trees of two levels, and this one has nests within nests; use \
             method 'synthesis' or 'auto'"
                .into(),
        ));
    }
    let revenues = tree.by_slot(revenues);
    let mut pile = Pile::with_capacity(tree.products());
    // Each nest's lumps still on offer; the root's own products count as one more nest.
    let mut open = Vec::with_capacity(tree.nodes().len());
    let mut prefixes: Vec<Mass> = Vec::new();
    for node in tree.nodes() {
        watch.check_interrupt()?;
        let base = pile.lumps.len();
        pile.push_products(tree, node, &revenues);
        pile.nest(base, node.dissimilarity);
        prefixes.extend(pile.lumps[base..].iter().scan(Mass::EMPTY, |sum, lump| {
            *sum += lump.mass;
            Some(*sum)
        }));
        open.push(base..pile.lumps.len());
    }
    let entry = |nest: usize, last: Option<usize>| match last {
        Some(last) => Entry { mass: prefixes[last], index: pile.lumps[last].mass.revenue, nest },
        None => Entry { mass: Mass::EMPTY, index: f64::INFINITY, nest },
    };
    let entries = open.iter().enumerate().map(|(nest, lumps)| entry(nest, lumps.clone().last()));
    let mut tournament = Tournament::new(entries.collect());

    let outside = Mass::outside(tree.nodes()[ROOT].no_purchase);
    for removed in 0.. {
        if removed % 4096 == 0 {
            watch.check_interrupt()?;
        }
        let Entry { mass, index, nest } = tournament.all();
        if mass.weight.is_zero() {
            break;
        }
        open[nest].end -= 1;
        tournament.replace(entry(nest, open[nest].clone().last()));
        // A lump's index is below the revenue with it exactly if it is below the revenue without
        // it. Only the second test survives rounding when the lump outweighs all the rest.
        if index > (tournament.all().mass + outside).revenue {
            open[nest].end += 1;
            tournament.replace(entry(nest, open[nest].clone().last()));
            break;
        }
    }
    let mut offered = vec![false; tree.products()];
    for lump in open.into_iter().flat_map(|lumps| &pile.lumps[lumps]) {
        pile.tags(lump).for_each(|slot| offered[tree.product(slot)] = true);
    }
    Ok(Assortment::optimal(offered, (tournament.all().mass + outside).revenue, "greedy"))
}

/// Some nests together: their mass, and the least index of a last lump, with its nest.
#[derive(Clone, Copy)]
struct Entry {
    mass: Mass,
    index: f64,
    nest: usize,
}

/// A balanced tree over the nests. It sums masses afresh on each change, as subtraction would cancel.
struct Tournament(Vec<Entry>);

impl Tournament {
    fn new(nests: Vec<Entry>) -> Self {
        let mut tree = Self(nests.repeat(2));
        (1..nests.len()).rev().for_each(|at| tree.refresh(at));
        tree
    }

    fn all(&self) -> Entry {
        self.0[1]
    }

    fn replace(&mut self, entry: Entry) {
        let mut at = self.0.len() / 2 + entry.nest;
        self.0[at] = entry;
        while at > 1 {
            at /= 2;
            self.refresh(at);
        }
    }

    fn refresh(&mut self, at: usize) {
        let (left, right) = (self.0[2 * at], self.0[2 * at + 1]);
        let least = if left.index <= right.index { left } else { right };
        self.0[at] = Entry { mass: left.mass + right.mass, ..least };
    }
}
