//! The efficient sets under buy-down, picked from those of the sweep.

use super::sweep::{self, Change};
use crate::assortment::frontier::{Descent, Frontier};
use crate::assortment::rules::Fixed;
use crate::base::hull::{self, Piece, Point};
use crate::models::buydown::BuyDown;

pub fn frontier(model: &BuyDown, revenues: &[f64]) -> Frontier {
    let changes = sweep::changes(model, revenues, Fixed::NONE);
    let mut groups: Vec<_> = model.groups().map(|products| Open::new(products, revenues)).collect();
    let mut descent = Descent::new(revenues.len());
    let mut done = 0;
    for Piece { below, line: (sales, last) } in efficient(model, &changes) {
        descent.step(below, sales.moment, sales.weight);
        for change in &changes[done..=last] {
            groups[change.group].follow(change, revenues, &mut descent);
        }
        done = last + 1;
    }
    descent.finish()
}

/// The purchase chance and revenue of each efficient set but the empty one, with its last change.
fn efficient(model: &BuyDown, changes: &[Change]) -> Vec<Piece<(Point, usize)>> {
    let sales = |at: usize| {
        let total = changes[at].total;
        (Point::of(model.purchase(total.weight), total.mean()), at)
    };
    let open = (0..changes.len()).filter(|&at| changes[at].total.weight > 0.0);
    let mut pieces =
        hull::envelope([(Point::default(), 0)].into_iter().chain(open.map(sales)), 0.0);
    pieces.remove(0);
    pieces
}

/// What is open in one group.
struct Open<'a> {
    products: &'a [u32],
    /// The positions of the products that earn less than the threshold, by rising revenue.
    waiting: Vec<usize>,
    depth: usize,
}

impl<'a> Open<'a> {
    fn new(products: &'a [u32], revenues: &[f64]) -> Self {
        let mut waiting: Vec<_> = (0..products.len()).collect();
        waiting.sort_by(|&a, &b| {
            revenues[products[a] as usize].total_cmp(&revenues[products[b] as usize])
        });
        Self { products, waiting, depth: 0 }
    }

    fn follow(&mut self, change: &Change, revenues: &[f64], descent: &mut Descent) {
        let (products, depth) = (self.products, change.depth as usize);
        let earns = |at: usize| revenues[products[at] as usize] > change.inside;
        let mut update = |at: usize| {
            descent.set(products[at] as usize, at + 1 == depth || (at < depth && earns(at)));
        };
        std::iter::from_fn(|| self.waiting.pop_if(|at| earns(*at))).for_each(&mut update);
        (self.depth.min(depth).saturating_sub(1)..self.depth.max(depth)).for_each(update);
        self.depth = depth;
    }
}
