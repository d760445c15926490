//! Optimal stopping by elimination: close, one at a time, the products that are not worth a sale.

use crate::assortment::rules::{Fixed, State};
use crate::base::error::Result;
use crate::base::least::Least;
use crate::base::watch::Watch;
use crate::models::markov::MarkovChain;
use crate::models::markov::reduction::Reduction;

const MOST_STORED: usize = 20_000_000;
/// A gain is summed afresh once its updates outweigh it by this factor.
const STALE: f64 = 1e3;

/// What an open product earns over sending its customers on.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// `Σ ρ_ji (r_j - r_i) + exit r_j`, on the reduced chain.
    gain: f64,
    /// `Σ ρ_ji + exit`, which shrinks as paths lead back to the product.
    total: f64,
    /// The size of the terms in `gain` since it was last summed.
    churn: f64,
}

pub struct Stopping<'a> {
    pub chain: Reduction,
    revenues: &'a [f64],
    standings: Vec<Standing>,
    fixed: Fixed<'a>,
}

impl<'a> Stopping<'a> {
    pub fn new(
        model: &MarkovChain,
        revenues: &'a [f64],
        fixed: Fixed<'a>,
        watch: &Watch,
    ) -> Result<Self> {
        let most_stored = MOST_STORED + 4 * model.transitions().stored();
        let mut chain = model.reduction(|state| fixed.of(state) == State::In, most_stored);
        chain.close_all(|state| fixed.of(state) == State::Out, watch)?;
        let standings = vec![Standing::default(); revenues.len()];
        let mut stopping = Self { chain, revenues, standings, fixed };
        for state in (0..revenues.len()).filter(|&state| fixed.of(state) == State::Free) {
            stopping.refresh(state);
        }
        Ok(stopping)
    }

    /// The charge on every sale from which `state` is better closed, as the chain stands.
    pub fn charge(&self, state: usize) -> f64 {
        match (self.standings[state].gain, self.chain.exit[state]) {
            (gain, _) if gain <= 0.0 => 0.0,
            (gain, exit) => gain / exit,
        }
    }

    /// Closes free products by rising `key`, until all keys are infinite. `closed` hears of each,
    /// with its key and the purchases that are lost with it.
    pub fn close_by(
        &mut self,
        key: impl Fn(&Self, usize) -> f64,
        mut closed: impl FnMut(usize, f64, f64),
        watch: &Watch,
    ) -> Result<()> {
        let states = self.revenues.len();
        let free = |state| self.fixed.of(state) == State::Free;
        let mut queue =
            Least::new((0..states).map(|s| if free(s) { key(self, s) } else { f64::INFINITY }));
        let mut back = vec![0.0; states];
        let mut done = 0;
        while let Some((state, known)) = queue.first() {
            let Standing { gain, total, .. } = self.refresh(state);
            let current = key(self, state);
            if current > known * (1.0 + 1e-12) {
                queue.set(state, current);
                continue;
            }
            queue.set(state, f64::INFINITY);
            let customers = self.chain.customers[state];
            self.chain.eliminate(state, total)?;
            closed(state, current, customers * self.chain.exit[state]);

            let (row, column) = (self.chain.row.clone(), std::mem::take(&mut self.chain.column));
            row.iter().for_each(|&(target, chance)| back[target as usize] = chance);
            for &(source, chance) in &column {
                let source = source as usize;
                self.update(source, chance * (gain / total), chance * back[source]);
                queue.set(source, key(self, source));
            }
            row.iter().for_each(|&(target, _)| back[target as usize] = 0.0);
            self.chain.column = column;
            done += 1;
            if done % 16 == 0 {
                watch.report_fraction(done, states);
                watch.check_interrupt()?;
            }
        }
        Ok(())
    }

    fn update(&mut self, state: usize, gain: f64, returning: f64) {
        let standing = &mut self.standings[state];
        standing.gain += gain;
        standing.total -= returning;
        standing.churn += gain.abs();
        if standing.churn > STALE * standing.size(self.revenues[state]) {
            self.refresh(state);
        }
    }

    fn refresh(&mut self, state: usize) -> Standing {
        let (total, own) = (self.chain.read_row(state), self.revenues[state]);
        let steps =
            self.chain.row.iter().map(|&(to, chance)| chance * (own - self.revenues[to as usize]));
        let gain = steps.sum::<f64>() + self.chain.exit[state] * own;
        let standing = Standing { gain, total, churn: 0.0 };
        self.standings[state] = Standing { churn: standing.size(own), ..standing };
        standing
    }
}

impl Standing {
    fn size(&self, revenue: f64) -> f64 {
        self.gain.abs() + self.total * revenue.abs()
    }
}
