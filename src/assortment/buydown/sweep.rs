//! Every set that maximizes `Σ weight (r - z)` for some threshold `z > 0`, in O(n log n).
//!
//! Whatever the no-purchase weight, and whatever the charge on a sale, a best set is among them.

use crate::assortment::rules::{Fixed, State};
use crate::base::hull::{self, Piece, Point};
use crate::models::buydown::BuyDown;

/// The rank of a group's cheapest open product, counted from its dearest as 1; 0 if none is open.
pub type Depth = u32;

/// As `z` falls past `below`, `group` changes to the set that is best at `inside`.
#[derive(Clone, Copy)]
pub struct Change {
    pub below: f64,
    pub inside: f64,
    pub group: usize,
    pub depth: Depth,
    /// All groups together, after the change.
    pub total: Point,
}

/// The changes by falling `z`. Each group's first has an infinite `below`.
pub fn changes(model: &BuyDown, revenues: &[f64], fixed: Fixed) -> Vec<Change> {
    let mut changes = Vec::new();
    for (at, group) in model.groups().enumerate() {
        let least = group.iter().rposition(|&j| fixed.of(j as usize) == State::In);
        let sweep = Group { model, revenues, fixed, group, least: least.unwrap_or(0) };
        let closed = least.is_none().then_some((Point::default(), 0));
        let open = sweep.part(0, group.len()).0;
        let pieces = hull::envelope(closed.into_iter().chain(open.iter().map(|p| p.line)), 0.0);
        let mut before = Point::default();
        for (rank, &Piece { below, line: (point, depth) }) in pieces.iter().enumerate() {
            let inside = 0.5 * (below + pieces.get(rank + 1).map_or(0.0, |next| next.below));
            changes.push(Change { below, inside, group: at, depth, total: point - before });
            before = point;
        }
    }
    changes.sort_by(|a, b| b.below.total_cmp(&a.below));
    for at in 1..changes.len() {
        changes[at].total = changes[at].total + changes[at - 1].total;
    }
    changes
}

struct Group<'a> {
    model: &'a BuyDown,
    revenues: &'a [f64],
    fixed: Fixed<'a>,
    group: &'a [u32],
    /// No product before this position can be the cheapest open one.
    least: usize,
}

type Choices = Vec<Piece<(Point, Depth)>>;

impl Group<'_> {
    /// For the products at `from..to`: the best choices whose cheapest product is among them, and
    /// the best subsets when a cheaper one is open.
    fn part(&self, from: usize, to: usize) -> (Choices, Vec<Piece<Point>>) {
        if to - from == 1 {
            let product = self.group[from] as usize;
            let (state, revenue) = (self.fixed.of(product), self.revenues[product]);
            let cheapest = (Point::of(self.model.lowest_weights[product], revenue), to as Depth);
            let dearer = [
                (state != State::In).then(Point::default),
                (state != State::Out).then(|| Point::of(self.model.weights[product], revenue)),
            ];
            let cheapest = (state != State::Out && from >= self.least).then_some(cheapest);
            return (
                hull::envelope(cheapest, 0.0),
                hull::envelope(dearer.into_iter().flatten(), 0.0),
            );
        }
        let middle = from.midpoint(to);
        let ((dear, above), (cheap, beneath)) = (self.part(from, middle), self.part(middle, to));
        let mut lines: Vec<_> = dear.iter().map(|piece| piece.line).collect();
        lines.extend(hull::pairs(&above, &cheap).map(|(a, (b, depth))| (a + b, depth)));
        lines.sort_by(|a, b| a.0.weight.total_cmp(&b.0.weight));
        let both = hull::pairs(&above, &beneath).map(|(a, b)| a + b);
        (hull::envelope(lines, 0.0), hull::envelope(both, 0.0))
    }
}
