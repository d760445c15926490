//! The efficient sets: those that are best for some common charge `δ ≥ 0` on every sale.

/// `product` belongs to the sets `from..until` of a frontier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub product: u32,
    pub from: u32,
    pub until: u32,
}

/// The convex, piecewise linear `Z(δ) = max over sets of (revenue - δ * purchase)`.
///
/// Set `k` is best from `breakpoints[k]` to the next one. The first breakpoint is zero, and the
/// last set is empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Frontier {
    pub breakpoints: Vec<f64>,
    pub revenue: Vec<f64>,
    pub purchase: Vec<f64>,
    /// The sets, in space linear in their changes.
    pub spans: Vec<Span>,
    /// The most by which the true `Z` may exceed this one, at any charge.
    pub slack: f64,
}

impl Frontier {
    /// The set at `position`, as a mask over `products`.
    pub fn set(&self, position: usize, products: usize) -> Vec<bool> {
        let mut offered = vec![false; products];
        for span in &self.spans {
            offered[span.product as usize] |= (span.from..span.until).contains(&(position as u32));
        }
        offered
    }
}

/// Builds a frontier backward, from the empty set at a high charge down to a charge of zero.
pub struct Descent {
    /// Everything is in reverse order here, and a set's breakpoint comes with the next set.
    frontier: Frontier,
    /// For each product on offer, the first set that holds it.
    since: Vec<Option<u32>>,
}

impl Descent {
    pub fn new(products: usize) -> Self {
        let frontier = Frontier { revenue: vec![0.0], purchase: vec![0.0], ..Frontier::default() };
        Self { frontier, since: vec![None; products] }
    }

    /// Starts the set that is best below `charge`, which is positive, as a copy of the last one.
    /// If the charge has not fallen, the last set was best nowhere and is replaced.
    pub fn step(&mut self, charge: f64, revenue: f64, purchase: f64) {
        if self.is_at(charge) {
            self.frontier.revenue.pop();
            self.frontier.purchase.pop();
        } else {
            self.frontier.breakpoints.push(charge);
        }
        self.frontier.revenue.push(revenue);
        self.frontier.purchase.push(purchase);
    }

    /// Whether the newest set starts at `charge`, but for rounding.
    pub fn is_at(&self, charge: f64) -> bool {
        self.frontier.breakpoints.last().is_some_and(|&last| charge >= last * (1.0 - 1e-13))
    }

    /// Adds `product` to the newest set, or takes it out.
    pub fn set(&mut self, product: usize, offered: bool) {
        let newest = self.frontier.breakpoints.len() as u32;
        if offered {
            self.since[product].get_or_insert(newest);
        } else {
            self.close(product, newest);
        }
    }

    fn close(&mut self, product: usize, until: u32) {
        if let Some(from) = self.since[product].take().filter(|&from| from < until) {
            self.frontier.spans.push(Span { product: product as u32, from, until });
        }
    }

    pub fn finish(mut self) -> Frontier {
        let sets = self.frontier.revenue.len() as u32;
        for product in 0..self.since.len() {
            self.close(product, sets);
        }
        let mut frontier = self.frontier;
        frontier.breakpoints.push(0.0);
        frontier.breakpoints.reverse();
        frontier.revenue.reverse();
        frontier.purchase.reverse();
        for span in &mut frontier.spans {
            (span.from, span.until) = (sets - span.until, sets - span.from);
        }
        frontier
    }
}
