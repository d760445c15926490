//! The d-level synthesis of Li (2016), chapter 2: O(d n log n) time and O(n) memory.

use super::lumps::{Lump, Pile};
use crate::assortment::answer::Assortment;
use crate::assortment::frontier::{Descent, Frontier};
use crate::base::error::Result;
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, ROOT};

/// Lumps handled between two looks for an interrupt.
const POLL_EVERY: usize = 1 << 14;

pub fn best_set(tree: &LogitTree, revenues: &[f64], watch: &Watch) -> Result<Assortment> {
    let pile = all_lumps(tree, revenues, watch)?;
    let mut offered = vec![false; tree.products()];
    let revenue = choose(tree, &pile, |slot| offered[tree.product(slot)] = true);
    Ok(Assortment::optimal(offered, revenue, "synthesis"))
}

pub fn frontier(tree: &LogitTree, revenues: &[f64], watch: &Watch) -> Result<Frontier> {
    let pile = all_lumps(tree, revenues, watch)?;
    let no_purchase = tree.nodes()[ROOT].no_purchase;
    let mut descent = Descent::new(tree.products());
    for (lump, charge, open) in openings(&pile, no_purchase) {
        let purchase = open.weight.over(open.weight + no_purchase);
        descent.step(charge, purchase * open.revenue, purchase);
        pile.tags(lump).for_each(|slot| descent.set(tree.product(slot), true));
    }
    Ok(descent.finish())
}

fn all_lumps(tree: &LogitTree, revenues: &[f64], watch: &Watch) -> Result<Pile> {
    let revenues = tree.by_slot(revenues);
    let supply =
        |at: usize, pile: &mut Pile| pile.push_products(tree, &tree.nodes()[at], &revenues);
    root_lumps(tree, tree.products(), supply, watch)
}

/// The root's lumps by falling threshold. `supply` pushes what hangs on a node, last node first.
pub(super) fn root_lumps(
    tree: &LogitTree,
    members: usize,
    mut supply: impl FnMut(usize, &mut Pile),
    watch: &Watch,
) -> Result<Pile> {
    let mut pile = Pile::with_capacity(members);
    // How many lumps a node's nests have left on top of the pile.
    let mut waiting = vec![0; tree.nodes().len()];
    let mut work = 0;
    for (at, node) in tree.nodes().iter().enumerate().rev() {
        let base = pile.lumps.len() - waiting[at];
        supply(at, &mut pile);
        work += pile.lumps.len() - base;
        pile.nest(base, node.dissimilarity);
        waiting[node.parent] += pile.lumps.len() - base;
        if work > POLL_EVERY {
            work = 0;
            watch.report_fraction(waiting.len() - at, waiting.len());
            watch.check_interrupt()?;
        }
    }
    Ok(pile)
}

/// Calls `offer` with the tag of each member of the best set, and returns its revenue.
pub(super) fn choose(tree: &LogitTree, pile: &Pile, mut offer: impl FnMut(usize)) -> f64 {
    let no_purchase = tree.nodes()[ROOT].no_purchase;
    let mut best = Mass::EMPTY;
    for (lump, _, open) in openings(pile, no_purchase) {
        pile.tags(lump).for_each(&mut offer);
        best = open;
    }
    (best + Mass::outside(no_purchase)).revenue
}

/// The root's lumps that are worth offering, each with the charge below which it is, and the mass
/// of all lumps so far.
fn openings(pile: &Pile, no_purchase: Weight) -> impl Iterator<Item = (&Lump, f64, Mass)> {
    // A lump opens where its threshold equals the charge plus the best value at that charge. That
    // value is built from positive steps, so it stays exact when nearly every customer buys.
    let (mut open, mut value, mut last) = (Mass::EMPTY, 0.0, 0.0);
    pile.lumps.iter().map_while(move |lump| {
        let threshold = lump.mass.revenue;
        if threshold < last {
            value += open.weight.over(no_purchase) * (last - threshold);
        }
        last = threshold;
        open += lump.mass;
        (threshold > value).then_some((lump, threshold - value, open))
    })
}
