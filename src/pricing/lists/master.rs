//! The best blend of some lists: a linear program with a few rows, by the simplex method.
//!
//! It maximizes `t` such that each row of the blend is at least `aim * t`. A row with no aim may
//! fall short at a high price. Its duals only steer: no bound rests on their accuracy.

use super::problem::value as dot;

/// The price of falling short, in rows whose largest coefficient is 1.
const SHORTFALL: f64 = 1e7;
const T: usize = 0;

pub struct Master {
    /// Each variable's cost and column: `t`, the shortfall, a surplus a row, and then the lists.
    costs: Vec<f64>,
    columns: Vec<f64>,
    basis: Vec<usize>,
    /// The inverse of the basis. Its last column holds the values of the basic variables.
    inverse: Vec<f64>,
    size: usize,
    /// One multiplier a row, and last the value of the program.
    pub duals: Vec<f64>,
}

impl Master {
    pub fn new(aims: &[f64], first: &[f64]) -> Self {
        let (rows, size) = (aims.len(), aims.len() + 1);
        let mut columns: Vec<f64> = aims.iter().copied().chain([0.0]).collect();
        columns.extend(aims.iter().map(|&aim| -f64::from(aim == 0.0)).chain([0.0]));
        let unit = |at: usize| f64::from(at.is_multiple_of(size + 1));
        columns.extend((0..rows * size).map(unit));
        let mut costs = vec![0.0; rows + 2];
        (costs[T], costs[1]) = (1.0, -SHORTFALL);
        let (basis, inverse) = ((2..size + 2).collect(), (0..size * size).map(unit).collect());
        let mut master = Self { costs, columns, basis, inverse, size, duals: vec![0.0; size] };
        master.add(first);
        master.enter(size + 1, rows);
        let least = |keep: &dyn Fn(usize) -> Option<f64>| {
            let ratios = (0..rows).filter_map(|row| Some((first[row] / keep(row)?, row)));
            ratios.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, row)| row)
        };
        if let Some(row) = least(&|row| (aims[row] == 0.0 && first[row] < 0.0).then_some(1.0)) {
            master.enter(1, row);
        }
        if let Some(row) = least(&|row| (aims[row] > 0.0).then_some(aims[row])) {
            master.enter(T, row);
        }
        master
    }

    /// Adds a list, by its rows.
    pub fn add(&mut self, rows: &[f64]) {
        self.costs.push(0.0);
        self.columns.extend(rows.iter().map(|row| -row).chain([1.0]));
    }

    fn direction(&self, variable: usize) -> Vec<f64> {
        let column = &self.columns[variable * self.size..][..self.size];
        self.inverse.chunks(self.size).map(|row| dot(row, column)).collect()
    }

    fn enter(&mut self, variable: usize, row: usize) {
        self.pivot(variable, row, &self.direction(variable));
    }

    fn pivot(&mut self, variable: usize, row: usize, direction: &[f64]) {
        let own = &self.inverse[row * self.size..][..self.size];
        let scaled: Vec<_> = own.iter().map(|entry| entry / direction[row]).collect();
        for (at, entries) in self.inverse.chunks_mut(self.size).enumerate() {
            for (entry, own) in entries.iter_mut().zip(&scaled) {
                *entry = if at == row { *own } else { *entry - direction[at] * own };
            }
        }
        self.basis[row] = variable;
    }

    /// Pivots until no variable gains, and says whether any did.
    pub fn optimize(&mut self) -> bool {
        let size = self.size;
        for pivots in 0..10 * size + 20 {
            self.duals.fill(0.0);
            for (row, &variable) in self.inverse.chunks(size).zip(&self.basis) {
                let cost = self.costs[variable];
                self.duals.iter_mut().zip(row).for_each(|(dual, entry)| *dual += cost * entry);
            }
            let mut best = (0.0, T);
            for (variable, column) in self.columns.chunks(size).enumerate() {
                let gain = self.costs[variable] - dot(&self.duals, column);
                let noise = || {
                    1e-12 * self.duals.iter().zip(column).map(|(a, b)| (a * b).abs()).sum::<f64>()
                };
                if gain > best.0 && gain > noise() && !self.basis.contains(&variable) {
                    best = (gain, variable);
                }
            }
            if best.1 == T {
                return pivots > 0;
            }
            let direction = self.direction(best.1);
            let limiting = (0..size).filter(|&row| self.basis[row] != T && direction[row] > 1e-10);
            let ratio = |row: usize| {
                (self.inverse[row * size + size - 1].max(0.0) + 1e-13) / direction[row]
            };
            let Some(row) = limiting.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
                return pivots > 0;
            };
            self.pivot(best.1, row, &direction);
        }
        true
    }

    /// The lists in the blend with their parts, largest first.
    pub fn blend(&self) -> Vec<(usize, f64)> {
        let parts = self.basis.iter().zip(self.inverse.chunks(self.size));
        let lists =
            parts.filter_map(|(x, row)| Some((x.checked_sub(self.size + 1)?, row[self.size - 1])));
        let mut blend: Vec<_> = lists.filter(|&(_, part)| part > 1e-9).collect();
        blend.sort_by(|a, b| b.1.total_cmp(&a.1));
        blend
    }
}
