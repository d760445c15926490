//! Closes products one at a time, and leaves the chain that customers follow among the rest.
//!
//! A pivot is the sum of what leaves a state, never one less what stays (Grassmann, Taksar and
//! Heyman, 1985). Nothing is subtracted, so loops that are closed, or nearly so, lose no digits.

use super::dense::Dense;
use super::sparse::Sparse;
use super::transitions::{Entries, Transitions};
use crate::base::error::{Error, Result};
use crate::base::least::Least;
use crate::base::watch::Watch;

/// Sparse rows become dense once they fill one part in this many.
const FILLED: usize = 12;
const SMALL: usize = 48;

enum Rows {
    Dense(Dense),
    Sparse(Sparse),
}

pub struct Reduction {
    rows: Rows,
    /// The most entries that sparse rows may fill in to.
    most_stored: usize,
    /// Each remaining state's chance of leaving before it meets another.
    pub exit: Vec<f64>,
    /// The chance that each remaining state is the first that a customer meets.
    pub customers: Vec<f64>,
    /// The row last read. After `eliminate` it is scaled to sum to 1 with `exit`.
    pub row: Entries,
    /// The chances of moving to the state last eliminated.
    pub column: Entries,
}

impl Reduction {
    /// States that are `kept` can be neither read nor eliminated.
    pub(super) fn new(
        first_choice: &[f64],
        transitions: &Transitions,
        kept: impl Fn(usize) -> bool,
        most_stored: usize,
    ) -> Self {
        let all = transitions.states();
        let rows = if transitions.is_dense() || all <= SMALL {
            let mut states: Vec<_> = (0..all as u32).filter(|&s| kept(s as usize)).collect();
            let count = states.len();
            states.extend((0..all as u32).filter(|&s| !kept(s as usize)));
            Rows::Dense(Dense::new(all, states, count, |state| transitions.entries(state)))
        } else {
            Rows::Sparse(Sparse::new(transitions, kept))
        };
        let (exit, customers) = (transitions.exit.clone(), first_choice.to_vec());
        Self { rows, most_stored, exit, customers, row: Vec::new(), column: Vec::new() }
    }

    /// Reads a state's row, and returns its sum with `exit`. A customer who is trapped leaves.
    pub fn read_row(&mut self, state: usize) -> f64 {
        match &self.rows {
            Rows::Dense(rows) => rows.read_row(state, &mut self.row),
            Rows::Sparse(rows) => rows.read_row(state, &mut self.row),
        }
        let total = self.exit[state] + self.row.iter().map(|entry| entry.1).sum::<f64>();
        if total > 0.0 {
            return total;
        }
        self.exit[state] = 1.0;
        1.0
    }

    /// Closes the state whose row was just read, with the sum `total`.
    pub fn eliminate(&mut self, state: usize, total: f64) -> Result<()> {
        let moving = std::mem::take(&mut self.customers[state]);
        self.exit[state] /= total;
        for (target, chance) in &mut self.row {
            *chance /= total;
            self.customers[*target as usize] += moving * *chance;
        }
        match &mut self.rows {
            Rows::Dense(rows) => rows.eliminate(state, &self.row, &mut self.column),
            Rows::Sparse(rows) => {
                rows.eliminate(state, &self.row, &mut self.column);
                if rows.stored > self.most_stored {
                    return Err(too_tangled(self.exit.len()));
                } else if rows.live > SMALL && rows.stored * FILLED > rows.area() {
                    self.rows = Rows::Dense(rows.to_dense());
                }
            }
        }
        for &(source, chance) in &self.column {
            self.exit[source as usize] += chance * self.exit[state];
        }
        Ok(())
    }

    /// Closing cheap states first keeps sparse rows sparse.
    pub fn cost(&self, state: usize) -> f64 {
        match &self.rows {
            Rows::Dense(_) => 0.0,
            Rows::Sparse(rows) => rows.cost(state) as f64,
        }
    }

    /// Closes every state that is `closed`.
    pub fn close_all(&mut self, closed: impl Fn(usize) -> bool, watch: &Watch) -> Result<()> {
        let keys =
            (0..self.exit.len()).map(|s| if closed(s) { self.cost(s) } else { f64::INFINITY });
        let mut queue = Least::new(keys);
        while let Some((state, known)) = queue.first() {
            if self.cost(state) > known {
                queue.set(state, self.cost(state));
                continue;
            }
            queue.set(state, f64::INFINITY);
            let total = self.read_row(state);
            self.eliminate(state, total)?;
            if self.exit.len() > SMALL {
                watch.check_interrupt()?;
            }
        }
        Ok(())
    }
}

fn too_tangled(states: usize) -> Error {
    Error::Input(format!(
        "the transitions link {states} products so widely that solving this sparse chain exactly \
         takes too much memory. Split it into separate markets with Mixture. Or let every row \
         leave with a chance of at least 0.001, which is enough for all but a frontier"
    ))
}
