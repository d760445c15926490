//! The rows of a chain under elimination, stored densely.
//!
//! Rank-one updates wait until a block of them can go in as one matrix product. Meanwhile only the
//! row and the column of each pivot are brought up to date.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};

use super::transitions::Entries;
use crate::base::vector;

const BLOCK: usize = 32;

/// The first `kept` columns are states that stay for good. Row `i` is column `kept + i`.
pub struct Dense {
    /// The state of each live column.
    states: Vec<u32>,
    column_of: Vec<u32>,
    kept: usize,
    stride: usize,
    chances: Vec<f64>,
    /// The waiting pivots' rows and columns, each `stride` long.
    pivot_rows: Vec<f64>,
    pivot_columns: Vec<f64>,
}

impl Dense {
    /// `states` lists the `kept` ones first, out of `all`.
    pub fn new<I: Iterator<Item = (u32, f64)>>(
        all: usize,
        states: Vec<u32>,
        kept: usize,
        row_of: impl Fn(usize) -> I,
    ) -> Self {
        let stride = states.len();
        let mut column_of = vec![0; all];
        states.iter().zip(0..).for_each(|(&state, column)| column_of[state as usize] = column);
        let mut chances = vec![0.0; (stride - kept) * stride];
        for (row, &state) in chances.chunks_mut(stride.max(1)).zip(&states[kept..]) {
            for (target, chance) in row_of(state as usize) {
                row[column_of[target as usize] as usize] = chance;
            }
        }
        let waiting = || Vec::with_capacity(stride * BLOCK.min(stride - kept));
        let (pivot_rows, pivot_columns) = (waiting(), waiting());
        Self { states, column_of, kept, stride, chances, pivot_rows, pivot_columns }
    }

    fn waiting(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        self.pivot_rows.chunks(self.stride).zip(self.pivot_columns.chunks(self.stride))
    }

    fn current_row(&self, column: usize) -> Vec<f64> {
        let row = column - self.kept;
        let mut chances = self.chances[row * self.stride..][..self.states.len()].to_vec();
        for (pivot_row, pivot_column) in self.waiting() {
            vector::add_scaled(&mut chances, pivot_column[row], pivot_row);
        }
        chances[column] = 0.0;
        chances
    }

    pub fn read_row(&self, state: usize, row: &mut Entries) {
        list(row, &self.states, &self.current_row(self.column_of[state] as usize));
    }

    /// Removes `state`, whose scaled row is `row`, and lists the chances of moving to it.
    pub fn eliminate(&mut self, state: usize, row: &Entries, column: &mut Entries) {
        let (at, last) = (self.column_of[state] as usize, self.states.len() - 1);
        let (kept, stride) = (self.kept, self.stride);
        let mut inward = vec![0.0; stride];
        for (chance, source) in
            inward[..=last - kept].iter_mut().zip(self.chances.chunks_mut(stride))
        {
            *chance = source[at];
            source[at] = source[last];
        }
        for (pivot_row, pivot_column) in self.waiting() {
            vector::add_scaled(&mut inward[..=last - kept], pivot_row[at], pivot_column);
        }
        // The last state takes the place of the one that goes.
        self.pivot_columns.extend(inward);
        self.pivot_rows.chunks_mut(stride).for_each(|row| row[at] = row[last]);
        self.pivot_columns.chunks_mut(stride).for_each(|row| row[at - kept] = row[last - kept]);
        self.chances
            .copy_within((last - kept) * stride..(last - kept + 1) * stride, (at - kept) * stride);
        self.column_of[self.states[last] as usize] = at as u32;
        self.states.swap_remove(at);

        let start = self.pivot_rows.len();
        self.pivot_rows.resize(start + stride, 0.0);
        for &(target, chance) in row {
            self.pivot_rows[start + self.column_of[target as usize] as usize] = chance;
        }
        list(column, &self.states[kept..], &self.pivot_columns[start..]);
        if self.pivot_rows.len() == BLOCK * stride {
            self.apply_waiting();
        }
    }

    fn apply_waiting(&mut self) {
        let (rows, columns) = (self.states.len() - self.kept, self.states.len());
        let shape = |height, width| (height, width).strides((self.stride, 1));
        let (Ok(mut all), Ok(inward), Ok(outward)) = (
            ArrayViewMut2::from_shape(shape(rows, columns), &mut self.chances[..]),
            ArrayView2::from_shape(shape(BLOCK, rows), &self.pivot_columns[..]),
            ArrayView2::from_shape(shape(BLOCK, columns), &self.pivot_rows[..]),
        ) else {
            unreachable!("live rows and columns lie within the first ones")
        };
        general_mat_mul(1.0, &inward.t(), &outward, 1.0, &mut all);
        self.pivot_rows.clear();
        self.pivot_columns.clear();
    }
}

fn list(entries: &mut Entries, states: &[u32], chances: &[f64]) {
    entries.clear();
    let all = states.iter().copied().zip(chances.iter().copied());
    entries.extend(all.filter(|&(_, chance)| chance > 0.0));
}
