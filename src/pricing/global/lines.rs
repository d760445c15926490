//! Lines above and below the most `W = Σ weight × margin` that a nest can have at each weight `V`.
//!
//! A nest of dissimilarity `g`, whose parent charges `u`, brings `V^(g-1) W - u V^g`. On a line
//! `W = A + t V`, the maximum of that has a closed form.

use super::amount::{Amount, Sales};

/// At no prices does `W - charge * V` exceed `most`, which `sales` come near.
#[derive(Clone, Copy)]
pub struct Cut {
    pub charge: f64,
    pub most: Amount,
    pub sales: Sales,
}

/// The best point of some lines. Its *piece* lies between the cut of that number and the one before.
#[derive(Clone, Copy)]
pub struct Peak {
    pub value: Amount,
    pub weight: f64,
    pub piece: usize,
}

/// A nest's term, on a range of its log-weight.
#[derive(Clone, Copy)]
pub struct Term {
    pub exponent: f64,
    pub charge: f64,
    pub range: [f64; 2],
}

/// Puts a cut among others in order of falling charge, in place of one with its charge.
pub fn put(cuts: &mut Vec<Cut>, cut: Cut) -> usize {
    let place = cuts.partition_point(|own| own.charge > cut.charge);
    let known = cuts.get(place).is_some_and(|own| own.charge == cut.charge);
    cuts.splice(place..place + usize::from(known), [cut]);
    place
}

/// The cuts at the lower and the higher weight of a piece. The outer pieces have one twice.
pub fn ends(cuts: &[Cut], piece: usize) -> [Cut; 2] {
    [cuts[piece.max(1) - 1], cuts[piece.min(cuts.len() - 1)]]
}

/// The slope of the line through two cuts' sales, if their weights differ.
pub fn chord(low: &Cut, high: &Cut) -> Option<f64> {
    let apart = high.sales.weight - low.sales.weight;
    let slope = high.sales.mean + (high.sales.mean - low.sales.mean) / apart.exp_m1();
    (apart > 1e-11).then_some(slope)
}

impl Term {
    /// Raises `peak` to the best point of a line between two log-weights. `pad` allows for rounding.
    fn climb(&self, peak: &mut Peak, line: (Amount, f64), ends: [f64; 2], pad: f64) {
        let ((height, slope), g) = (line, self.exponent);
        let (low, high, net) =
            (ends[0].max(self.range[0]), ends[1].min(self.range[1]), slope - self.charge);
        if low > high {
            return;
        }
        let ratio = (1.0 - g) * height.mean / (g * net);
        let flat = Some(height.size + ratio.ln()).filter(|&x| low < x && x < high);
        for weight in [low, high].into_iter().chain(flat) {
            let value = if weight == f64::INFINITY {
                if net < 0.0 { Amount::LEAST } else { Amount::MOST }
            } else if height.mean > 0.0 && height.ln() - weight > 600.0 {
                Amount::new(height.ln() + (g - 1.0) * weight, 2.0)
            } else {
                let above = height.per(weight).max(-1e300);
                let noise =
                    above.abs() * (1.0 + 0.01 * weight.abs()) + slope.abs() + self.charge.abs();
                Amount::new(g * weight, above + net + pad * noise)
            };
            if value.mean.is_nan() {
                *peak = Peak { value: Amount::MOST, weight, ..*peak };
            } else if value.exceeds(peak.value) {
                *peak = Peak { value, weight, ..*peak };
            }
        }
    }

    /// A bound on one piece, from cuts in order of falling charge.
    pub fn outer(&self, cuts: &[Cut], piece: usize) -> Peak {
        let (low, high) = (cuts[..piece].last(), cuts.get(piece));
        let from = low.map_or(f64::NEG_INFINITY, |cut| cut.sales.weight);
        let to = high.map_or(f64::INFINITY, |cut| cut.sales.weight);
        let meet = low.zip(high).map_or(if low.is_some() { to } else { from }, |(low, high)| {
            let meet = (high.most - low.most).times(1.0 / (low.charge - high.charge));
            if meet.mean > 0.0 { meet.ln().min(to).max(from) } else { from }
        });
        let mut peak = Peak { value: Amount::LEAST, weight: meet, piece };
        for (cut, ends) in [(low, [from, meet]), (high, [meet, to])] {
            cut.into_iter().for_each(|x| self.climb(&mut peak, (x.most, x.charge), ends, 1e-13));
        }
        peak
    }

    /// The best blend of the sales at a piece's ends. The last piece has none.
    pub fn inner(&self, cuts: &[Cut], piece: usize) -> Peak {
        let Some(high) = cuts.get(piece) else { return self.inner(cuts, piece - 1) };
        let Sales { weight, mean } = high.sales;
        let mut peak = Peak { value: Amount::LEAST, weight, piece };
        self.climb(&mut peak, (Amount::ZERO, mean), [weight; 2], 0.0);
        if let Some(low) = cuts[..piece].last()
            && let Some(slope) = chord(low, high)
        {
            self.climb(&mut peak, (low.sales.less(slope), slope), [low.sales.weight, weight], 0.0);
        }
        peak
    }
}

/// The first position of the greatest of some `Amount::order`s.
pub fn highest(orders: impl Iterator<Item = (f64, f64)>) -> usize {
    orders.enumerate().reduce(|a, b| if b.1 > a.1 { b } else { a }).map_or(0, |top| top.0)
}
