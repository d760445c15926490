//! The d-level synthesis of Li (2016), chapter 2: O(d n log n) time and O(n) memory.

use super::lumps::{Lump, Pile};
use crate::assortment::answer::Assortment;
use crate::assortment::frontier::{Descent, Frontier};
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;
use crate::base::weight::{Mass, Weight};
use crate::models::ChoiceModel;
use crate::models::logit::{LogitTree, ROOT};

/// Lumps handled between two looks for an interrupt.
const POLL_EVERY: usize = 1 << 14;
/// The fewest members that are worth a thread.
const PIECE: usize = 1 << 12;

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

/// The root's lumps by falling threshold. `supply` pushes what hangs on a node.
pub(super) fn root_lumps(
    tree: &LogitTree,
    members: usize,
    supply: impl Fn(usize, &mut Pile) + Sync,
    watch: &Watch,
) -> Result<Pile> {
    let nodes = tree.nodes();
    // Whole subtrees of the root, in a few pieces if there is much to do.
    let (size, mut starts) = (nodes.len().div_ceil((members / PIECE).clamp(1, 16)), vec![1]);
    for at in (1..nodes.len()).filter(|&at| nodes[at].parent == ROOT) {
        if at >= starts[starts.len() - 1] + size {
            starts.push(at);
        }
    }
    starts.push(nodes.len());
    let piles = parallel::map(starts.windows(2).rev(), |ends| {
        let mut pile = Pile::with_capacity(members / (starts.len() - 1));
        // How many lumps a node's nests have left on top of the pile.
        let (mut waiting, mut work) = (vec![0; ends[1] - ends[0]], 0);
        for at in (ends[0]..ends[1]).rev() {
            let base = pile.lumps.len() - waiting[at - ends[0]];
            supply(at, &mut pile);
            work += pile.lumps.len() - base;
            pile.nest(base, nodes[at].dissimilarity);
            if nodes[at].parent != ROOT {
                waiting[nodes[at].parent - ends[0]] += pile.lumps.len() - base;
            }
            if work > POLL_EVERY {
                work = 0;
                watch.report_fraction(nodes.len() - ends[1], nodes.len());
                watch.check_interrupt()?;
            }
        }
        Ok(pile)
    });
    let piles = piles.into_iter().collect::<Result<Vec<_>>>()?;
    let mut pile = piles.into_iter().reduce(Pile::joined).unwrap_or_default();
    supply(ROOT, &mut pile);
    pile.sort(0);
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
