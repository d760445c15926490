//! Prices over a season: `J_t(x) = J_{t+1}(x) + arrival_t P(J_{t+1}(x) - J_{t+1}(x - 1))`.

use crate::base::error::Result;
use crate::base::recursion;
use crate::base::watch::Watch;

/// `P(d)`, the best profit from one customer when a sale gives up `d`, in cubic pieces.
pub struct Curve {
    /// Where each piece starts. The last is a line, and the first also serves what lies before it.
    starts: Vec<f64>,
    /// The coefficients of the powers of `d - start`.
    cubics: Vec<[f64; 4]>,
}

impl Curve {
    /// Through the `profits` at rising `charges`, with the slopes `-purchases`. At a kink a charge
    /// comes twice.
    pub fn through(charges: &[f64], profits: &[f64], purchases: &[f64]) -> Self {
        let cubic = |at: usize| {
            let (value, slope) = (profits[at], -purchases[at]);
            match charges.get(at + 1).map(|end| end - charges[at]) {
                Some(width) if width > 1e-100 && purchases[at + 1] != purchases[at] => {
                    let (mean, last) = ((profits[at + 1] - value) / width, -purchases[at + 1]);
                    let bend = (3.0 * mean - 2.0 * slope - last) / width;
                    [value, slope, bend, (slope + last - 2.0 * mean) / width / width]
                }
                _ => [value, slope, 0.0, 0.0],
            }
        };
        Self { starts: charges.to_vec(), cubics: (0..charges.len()).map(cubic).collect() }
    }

    /// One step back. Marginal values fall with the stock, so one pointer walks down the curve.
    fn step(&self, arrival: f64, later: &[f64], now: &mut [f64]) {
        now[0] = later[0];
        let first = later.get(1).map_or(0.0, |one| one - later[0]);
        let mut piece = self.starts.partition_point(|&start| start <= first).max(1) - 1;
        for (value, pair) in now[1..].iter_mut().zip(later.windows(2)) {
            let marginal = pair[1] - pair[0];
            while piece > 0 && self.starts[piece] > marginal {
                piece -= 1;
            }
            let ([a, b, c, d], x) = (self.cubics[piece], marginal - self.starts[piece]);
            *value = pair[1] + arrival * (a + x * (b + x * (c + x * d))).max(0.0);
        }
    }
}

/// Fills the rows of `values` before the last, which are those of the steps `starts`.
pub fn write_values(
    curves: &[Curve],
    (phases, arrivals): (&[i64], &[f64]),
    starts: &[i64],
    values: &mut [f64],
    watch: &Watch,
) -> Result<()> {
    recursion::backward(starts, values, watch, |at, later, now| {
        curves[phases[at] as usize].step(arrivals[at], later, now);
    })
}
