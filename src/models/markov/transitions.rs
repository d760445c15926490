//! A matrix of transition chances, dense or by compressed rows.

use crate::base::vector;

/// `(state, chance)` pairs.
pub type Entries = Vec<(u32, f64)>;

/// A row that falls short of 1 by less than this does so by rounding, and lets nobody leave.
const ROUNDING: f64 = 1e-14;

/// No state leads to itself: returning changes no purchase, so the rest of a row is scaled up.
#[derive(Debug, Clone)]
pub struct Transitions {
    starts: Vec<usize>,
    /// Each entry's column, rising within a row; `None` if rows are dense.
    targets: Option<Vec<u32>>,
    chances: Vec<f64>,
    /// Each state's chance of leaving without a purchase.
    pub exit: Vec<f64>,
}

impl Transitions {
    pub fn dense(states: usize, chances: Vec<f64>) -> Self {
        Self::new((0..=states).map(|row| row * states).collect(), None, chances)
    }

    pub fn sparse(starts: Vec<usize>, targets: Vec<u32>, chances: Vec<f64>) -> Self {
        Self::new(starts, Some(targets), chances)
    }

    fn new(starts: Vec<usize>, targets: Option<Vec<u32>>, mut chances: Vec<f64>) -> Self {
        let mut exit = Vec::with_capacity(starts.len() - 1);
        for (state, span) in starts.windows(2).enumerate() {
            let row = &mut chances[span[0]..span[1]];
            let diagonal = match &targets {
                None => Some(state),
                Some(all) => all[span[0]..span[1]].binary_search(&(state as u32)).ok(),
            };
            let stay = diagonal.map_or(0.0, |at| std::mem::take(&mut row[at]));
            let onward = vector::sums_above(row, row, 0.0).0;
            let rest = Some(1.0 - stay - onward).filter(|&rest| rest > ROUNDING).unwrap_or(0.0);
            let total = onward + rest;
            row.iter_mut().filter(|chance| **chance > 0.0).for_each(|chance| *chance /= total);
            exit.push(if total > 0.0 { rest / total } else { 1.0 });
        }
        Self { starts, targets, chances, exit }
    }

    pub fn states(&self) -> usize {
        self.exit.len()
    }

    pub fn is_dense(&self) -> bool {
        self.targets.is_none()
    }

    pub fn stored(&self) -> usize {
        self.chances.len()
    }

    #[inline]
    fn row(&self, state: usize) -> (Option<&[u32]>, &[f64]) {
        let span = self.starts[state]..self.starts[state + 1];
        (self.targets.as_ref().map(|targets| &targets[span.clone()]), &self.chances[span])
    }

    /// The stored `(target, chance)` pairs of a row.
    pub fn entries(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let (targets, chances) = self.row(state);
        let target = move |at: usize| targets.map_or(at as u32, |targets| targets[at]);
        chances.iter().enumerate().map(move |(at, &chance)| (target(at), chance))
    }

    /// The mean of `values` one step on from `state`, leaving being worth zero.
    #[inline]
    pub fn onward(&self, state: usize, values: &[f64]) -> f64 {
        match self.row(state) {
            (None, chances) => vector::dot(chances, values),
            (Some(targets), chances) => {
                targets.iter().zip(chances).map(|(&to, chance)| chance * values[to as usize]).sum()
            }
        }
    }

    /// Moves all the customers at `state` one step on, and returns how many they were.
    #[inline]
    pub fn step(&self, state: usize, customers: &mut [f64]) -> f64 {
        let moving = std::mem::take(&mut customers[state]);
        self.send(state, moving, customers);
        moving
    }

    /// Adds to `customers` those who come from `moving` at `state`.
    #[inline]
    pub fn send(&self, state: usize, moving: f64, customers: &mut [f64]) {
        match self.row(state) {
            _ if moving == 0.0 => {}
            (None, chances) => vector::add_scaled(customers, moving, chances),
            (Some(targets), chances) => {
                for (&to, chance) in targets.iter().zip(chances) {
                    customers[to as usize] += moving * chance;
                }
            }
        }
    }

    /// A limit on the expected steps before anyone leaves an empty shop, if one below `most` is found.
    pub fn horizon(&self, most: f64) -> Option<f64> {
        let mut staying: Vec<f64> = self.exit.iter().map(|exit| 1.0 - exit).collect();
        for steps in 1..=most as usize {
            let horizon = steps as f64 / (1.0 - vector::peak(&staying).min(1.0));
            if horizon <= most {
                return Some(horizon);
            }
            staying = (0..self.states()).map(|state| self.onward(state, &staying)).collect();
        }
        None
    }
}
