//! The full recursion over every vector of remaining capacity (Li, 2016, section 2.9).

use super::Network;
use super::policy::{Charges, State};
use crate::assortment::effort::Effort;
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::watch::Watch;

const MOST_VALUES: f64 = 5e7;
/// States that one thread takes at a time.
const PIECE: usize = 256;

/// Numbers the vectors of remaining capacity. The full one comes last.
struct Grid {
    reach: Vec<usize>,
    strides: Vec<usize>,
    /// How far a sale of each product lowers the number.
    steps: Vec<usize>,
    states: usize,
}

impl Grid {
    fn new(network: &Network) -> Result<Self> {
        let reach = network.reach();
        let count: f64 = reach.iter().map(|&units| units as f64 + 1.0).product();
        if count * (network.periods() + 1) as f64 > MOST_VALUES {
            return Err(Error::Input(format!(
                "method 'exact' needs a value for each of {:.2e} vectors of remaining capacity in \
                 each of {} periods, and holds at most {MOST_VALUES:.0e}; use method \
                 'decomposition'",
                count.min(f64::MAX),
                network.periods()
            )));
        }
        let mut states = 1;
        let stride = |&units: &usize| {
            let stride = states;
            states *= units + 1;
            stride
        };
        let strides: Vec<_> = reach.iter().map(stride).collect();
        let step = |product| {
            let needs = network.needs(product).iter();
            let steps =
                needs.map(|need| (need.units as usize).saturating_mul(strides[need.resource]));
            steps.fold(0, usize::saturating_add)
        };
        Ok(Self { steps: (0..network.products()).map(step).collect(), reach, strides, states })
    }

    fn number(&self, remaining: &[i64]) -> usize {
        let parts = remaining.iter().zip(&self.reach).zip(&self.strides);
        parts.map(|((&left, &reach), stride)| reach.min(left as usize) * stride).sum()
    }

    fn write_remaining(&self, number: usize, remaining: &mut [i64]) {
        for ((left, reach), stride) in remaining.iter_mut().zip(&self.reach).zip(&self.strides) {
            *left = (number / stride % (reach + 1)) as i64;
        }
    }

    fn charge(&self, later: &[f64], number: usize, product: usize) -> f64 {
        later[number] - later[number - self.steps[product]]
    }
}

/// The expected revenue from each period and state on. The last value of the first row is the
/// season's.
pub fn values(network: &Network, watch: &Watch) -> Result<Vec<f64>> {
    let (grid, periods) = (Grid::new(network)?, network.periods());
    let mut values = vec![0.0; (periods + 1) * grid.states];
    for period in (0..periods).rev() {
        watch.report_fraction(periods - 1 - period, periods);
        let (now, later) = values[period * grid.states..].split_at_mut(grid.states);
        let later = &*later;
        let fill = |(piece, now): (usize, &mut [f64])| {
            let mut remaining = vec![0; grid.reach.len()];
            for (value, number) in now.iter_mut().zip(piece * PIECE..) {
                grid.write_remaining(number, &mut remaining);
                let net = |j| {
                    let net = || network.revenues[j] - grid.charge(later, number, j);
                    network.fits(j, &remaining).then(net)
                };
                let gain = network.demand(period).value(net, watch)?;
                *value = later[number] + network.arrivals[period] * gain;
            }
            // After the work, so that a search which the limit cut short is never kept.
            watch.check()
        };
        parallel::map(now.chunks_mut(PIECE).enumerate(), fill)
            .into_iter()
            .collect::<Result<()>>()?;
    }
    Ok(values)
}

/// Charges a sale what the recursion says it gives up.
pub struct Exact {
    grid: Grid,
    values: Vec<f64>,
}

impl Exact {
    pub fn new(network: &Network, values: Vec<f64>) -> Result<Self> {
        let grid = Grid::new(network)?;
        Ok(Self { values: super::sized(values, (network.periods() + 1) * grid.states)?, grid })
    }
}

impl Charges for Exact {
    const EFFORT: Effort = Effort::FULL;

    #[inline]
    fn at<'a>(
        &'a self,
        network: &'a Network,
        State { period, remaining }: State<'a>,
    ) -> impl Fn(usize) -> f64 + 'a {
        let later = &self.values[(period + 1) * self.grid.states..];
        let number = self.grid.number(remaining);
        move |product| match network.fits(product, remaining) {
            true => self.grid.charge(later, number, product),
            false => f64::INFINITY,
        }
    }
}
