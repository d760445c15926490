//! A bound for any tree and any fixed products, from concave curves above all points `(V, V R)`.
//!
//! A node's children sum to a polyline: their edges by falling slope. Raising `V` to the power `η`
//! bends each edge. With forced products, a no-purchase weight or `η > 1` the bend may be upward,
//! so that part of a product beats both none and all of it. Two tangents then cover the edge.

use crate::assortment::answer::Assortment;
use crate::assortment::rules::{Fixed, State};
use crate::base::error::Result;
use crate::base::hull::{self, Piece, Point};
use crate::base::watch::Watch;
use crate::models::logit::{LogitTree, ROOT};

const MOST_PIECES: usize = 20_000_000;

/// A corner, tagged with the least slope that it takes from the node's children.
type Corner = (Point, f64);

/// `None` if the tree's weights do not fit in doubles, or it is very large and deep.
pub fn best_within(
    tree: &LogitTree,
    revenues: &[f64],
    fixed: Fixed,
    watch: &Watch,
) -> Result<Option<Assortment>> {
    let (plain, nodes) = (tree.plain(), tree.nodes());
    if !plain.is_faithful {
        return Ok(None);
    }
    let mut bases: Vec<_> = plain.outside.iter().map(|&weight| Point::of(weight, 0.0)).collect();
    let mut edges: Vec<Vec<(f64, Point)>> = vec![Vec::new(); nodes.len()];
    let mut hulls: Vec<Vec<Piece<Corner>>> = vec![Vec::new(); nodes.len()];
    let (mut stored, mut best) = (0, (f64::NEG_INFINITY, f64::INFINITY));
    for (at, node) in nodes.iter().enumerate().rev() {
        let mut own = std::mem::take(&mut edges[at]);
        for slot in node.slots.clone().filter(|&slot| plain.weights[slot] > 0.0) {
            let (product, weight) = (tree.product(slot), plain.weights[slot]);
            match fixed.of(product) {
                State::In => bases[at] = bases[at] + Point::of(weight, revenues[product]),
                State::Free => own.push((revenues[product], Point::of(weight, revenues[product]))),
                State::Out => {}
            }
        }
        own.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut corners = vec![(bases[at], f64::INFINITY)];
        for run in own.chunk_by(|a, b| a.0 == b.0) {
            corners.push((
                run.iter().fold(corners[corners.len() - 1].0, |sum, edge| sum + edge.1),
                run[0].0,
            ));
        }
        if at == ROOT {
            best = corners
                .iter()
                .map(|c| (c.0.mean(), c.1))
                .fold(best, |a, b| if b.0 > a.0 { b } else { a });
            break;
        }
        let hull = bent(tree, at, &corners);
        bases[node.parent] = bases[node.parent] + hull[0].line.0;
        edges[node.parent]
            .extend(hull.windows(2).map(|pair| (pair[1].below, pair[1].line.0 - pair[0].line.0)));
        stored += hull.len();
        hulls[at] = hull;
        if stored > MOST_PIECES.max(4 * revenues.len()) {
            return Ok(None);
        } else if corners.len() > 256 {
            watch.check_interrupt()?;
        }
    }

    let mut offered = vec![false; revenues.len()];
    let mut slopes = vec![best.1; nodes.len()];
    for (at, node) in nodes.iter().enumerate() {
        if at != ROOT {
            let taken = hulls[at].partition_point(|piece| piece.below >= slopes[node.parent]);
            slopes[at] = hulls[at][taken - 1].line.1;
        }
        for slot in node.slots.clone() {
            let product = tree.product(slot);
            offered[product] = fixed
                .of(product)
                .decide(revenues[product] >= slopes[at] && plain.weights[slot] > 0.0);
        }
    }
    let revenue = tree.revenue(revenues, &offered);
    Ok(Some(Assortment { offered, revenue, upper_bound: revenue.max(best.0), method: "envelope" }))
}

/// The hull that a nest's parent sees, from the corners of its children's sum.
fn bent(tree: &LogitTree, nest: usize, corners: &[Corner]) -> Vec<Piece<Corner>> {
    let (plain, exponent) = (tree.plain(), tree.nodes()[nest].dissimilarity);
    let mut before = tree.seen(plain, nest, corners[0].0);
    let mut hull = hull::envelope([(before, corners[0].1)], f64::NEG_INFINITY);
    for pair in corners.windows(2) {
        let ((start, earlier), (end, slope)) = (pair[0], pair[1]);
        let after = tree.seen(plain, nest, end);
        let bend = (start.moment - slope * start.weight) * (exponent - 1.0) / exponent;
        let (rise, leaving, arriving) =
            (after - before, slope + bend / start.weight, slope + bend / end.weight);
        if bend > 0.0 && leaving > arriving && rise.weight > 0.0 {
            let run = ((rise.moment - arriving * rise.weight) / (leaving - arriving))
                .clamp(0.0, rise.weight);
            let nearer = if 2.0 * run < rise.weight { earlier } else { slope };
            hull::extend(&mut hull, (before + Point::of(run, leaving), nearer), f64::NEG_INFINITY);
        }
        hull::extend(&mut hull, (after, slope), f64::NEG_INFINITY);
        before = after;
    }
    hull
}
