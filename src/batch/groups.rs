//! Which rows belong together.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::columns::Labels;
use super::hashing::{Folding, Quick};
use super::rows::Rows;
use crate::base::{parallel, vector};

/// Groups in order of first appearance.
pub struct Groups {
    /// Where each group starts in `order`, and last the number of rows.
    pub starts: Vec<usize>,
    /// The rows, group by group; `None` if that is how the table has them.
    pub order: Option<Vec<usize>>,
}

/// A row, as far as its keys go.
struct Key<'a> {
    by: &'a [Labels<'a>],
    row: usize,
    hash: u64,
}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash && agree(self.by, self.row, other.row)
    }
}

impl Eq for Key<'_> {}

#[inline]
fn agree(by: &[Labels], row: usize, other: usize) -> bool {
    by.iter().all(|column| column.stored(row) == column.stored(other))
}

impl Groups {
    /// Only the first row of each run of equal keys is looked up.
    pub fn new(by: &[Labels], rows: usize) -> Self {
        // Each run's first row, with its hash and later its group.
        let mut heads = parallel::map((0..rows).step_by(vector::PIECE), |first| {
            let piece = first..rows.min(first + vector::PIECE);
            let hashed = |row| {
                let mut hasher = Folding::default();
                by.iter().for_each(|column| column.stored(row).hash(&mut hasher));
                (row, hasher.finish())
            };
            piece
                .filter(|&row| row == 0 || !agree(by, row, row - 1))
                .map(hashed)
                .collect::<Vec<_>>()
        });
        let mut known: HashMap<Key, u64, Quick> = HashMap::default();
        for (row, hash) in heads.iter_mut().flatten() {
            let next = known.len() as u64;
            *hash = *known.entry(Key { by, row: *row, hash: *hash }).or_insert(next);
        }
        let firsts = || heads.iter().flatten().map(|head| head.0).chain([rows]);
        if heads.iter().map(Vec::len).sum::<usize>() == known.len() {
            return Self { starts: firsts().collect(), order: None };
        }
        let runs = || {
            let ends = heads.iter().flatten().zip(firsts().skip(1));
            ends.map(|(&(first, group), end)| (group as usize, first..end))
        };
        let mut starts = vec![0; known.len() + 1];
        runs().for_each(|(group, run)| starts[group + 1] += run.len());
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let (mut free, mut order) = (starts.clone(), vec![0; rows]);
        for (group, run) in runs() {
            for row in run {
                order[free[group]] = row;
                free[group] += 1;
            }
        }
        Self { starts, order: Some(order) }
    }

    pub(super) fn rows(&self, group: usize) -> Rows<'_> {
        let (start, end) = (self.starts[group], self.starts[group + 1]);
        match &self.order {
            None => Rows::Run { start, end },
            Some(order) => Rows::Listed(&order[start..end]),
        }
    }

    /// Ranges of groups that just reach `rows` rows, each with the rows that it has.
    pub(super) fn pieces(&self, rows: usize) -> impl Iterator<Item = (Range<usize>, usize)> {
        let (starts, mut next) = (&self.starts, 0);
        std::iter::from_fn(move || {
            let first = next;
            (first + 1 < starts.len()).then(|| {
                next = starts.partition_point(|&start| start < starts[first] + rows);
                next = next.clamp(first + 1, starts.len() - 1);
                (first..next, starts[next] - starts[first])
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::Cells;

    #[test]
    fn scattered_rows_are_gathered_in_order_of_first_appearance() {
        let stores = Labels { name: "store", cells: Cells::Whole(&[7, 7, -1, 7, 7]) };
        let cells = Cells::Text { offsets: &[0, 1, 2, 3, 5, 6], bytes: b"aaaaba" };
        let groups = Groups::new(&[stores, Labels { name: "aisle", cells }], 5);
        assert_eq!(groups.starts, [0, 3, 4, 5]);
        assert_eq!(groups.order, Some(vec![0, 1, 4, 2, 3]));
        assert_eq!(groups.pieces(2).collect::<Vec<_>>(), [(0..1, 3), (1..3, 2)]);
    }
}
