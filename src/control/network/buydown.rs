//! From the sales LP of MNL and buy-down markets to offer sets (Ding, 2017, section 3.4).
//!
//! The LP runs on a clock that ticks once for each unit of weight, so a product's sales are its
//! weight times the ticks for which it is open. Customers pass at the sum of the open weights.

/// One product, open with one weight from one tick to another.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    pub from: f64,
    pub until: f64,
    pub weight: f64,
}

/// Rewrites the ends of one market's stretches as parts of its customers.
///
/// `no_purchase` is positive, and sales that sum to less than 1 leave the rest to it. Returns what
/// the sales must be divided by, which differs from 1 by the LP's rounding.
pub fn to_customers(stretches: &mut [Stretch], no_purchase: f64) -> f64 {
    let mut events = Vec::with_capacity(2 * stretches.len());
    for (at, stretch) in stretches.iter().enumerate() {
        events.extend([(stretch.from, at, true), (stretch.until, at, false)]);
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut tick, mut passed, mut weight) = (0.0, 0.0, 0.0f64);
    for (next, at, opens) in events {
        passed += (next - tick) * (no_purchase + weight.max(0.0));
        tick = next;
        let stretch = &mut stretches[at];
        weight += if opens { stretch.weight } else { -stretch.weight };
        *(if opens { &mut stretch.from } else { &mut stretch.until }) = passed;
    }
    let total = passed.max(1.0);
    for stretch in stretches {
        (stretch.from, stretch.until) = (stretch.from / total, stretch.until / total);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn customers_pass_faster_while_more_is_open() {
        let mut stretches =
            [(0.125, 2.0), (0.25, 1.0)].map(|(until, weight)| Stretch { from: 0.0, until, weight });
        assert_eq!(to_customers(&mut stretches, 1.0), 1.0);
        assert_eq!(stretches.map(|stretch| stretch.until), [0.5, 0.75]);
    }
}
