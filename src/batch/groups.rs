//! Which rows belong together.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::columns::Labels;
use super::hashing::{Folding, Quick};
use super::keys;
use super::rows::Rows;
use crate::base::{parallel, vector};

/// Groups in order of first appearance.
pub struct Groups {
    /// Where each group starts in `order`, and last the number of rows.
    pub starts: Vec<usize>,
    /// `None` if the table has its rows group by group.
    pub order: Option<Order>,
}

pub struct Order {
    /// The rows, group by group.
    rows: Vec<u32>,
    /// Each row's position in `rows`.
    pub places: Vec<u32>,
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
    /// There are fewer than 2^32 rows.
    pub fn new(by: &[Labels], rows: usize) -> Self {
        let tried = (1..rows).step_by(rows / 1000 + 1).map(|row| agree(by, row, row - 1));
        let (together, tried) =
            tried.fold((0, 0), |sum, same| (sum.0 + usize::from(same), sum.1 + 1));
        if 2 * together < tried {
            let (keys, count) = keys::combined(by, rows);
            return Self::gathered(keys, count);
        }
        // Only the first row of each run of equal keys is looked up: its hash, and later its group.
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
        let mut keys = Vec::with_capacity(rows);
        for (&(_, group), end) in heads.iter().flatten().zip(firsts().skip(1)) {
            keys.resize(end, group as u32);
        }
        Self::gathered(keys, known.len())
    }

    /// A counting sort by `keys`, which are below `count` and become each row's place.
    fn gathered(mut keys: Vec<u32>, count: usize) -> Self {
        let (mut next, mut seen) = (vec![0u32; count], Vec::new());
        for &key in &keys {
            if next[key as usize] == 0 {
                seen.push(key as usize);
            }
            next[key as usize] += 1;
        }
        let mut starts = vec![0];
        for key in seen {
            let start = starts[starts.len() - 1];
            starts.push(start + std::mem::replace(&mut next[key], start as u32) as usize);
        }
        for key in &mut keys {
            let free = &mut next[*key as usize];
            (*key, *free) = (*free, *free + 1);
        }
        let rows: Vec<_> = keys.iter().map(|_| AtomicU32::new(0)).collect();
        parallel::map(
            keys.chunks(vector::PIECE).zip((0..).step_by(vector::PIECE)),
            |(places, first)| {
                (first..)
                    .zip(places)
                    .for_each(|(row, &place)| rows[place as usize].store(row, Relaxed));
            },
        );
        let rows = rows.into_iter().map(AtomicU32::into_inner).collect();
        Self { starts, order: Some(Order { rows, places: keys }) }
    }

    pub(super) fn rows(&self, group: usize) -> Rows<'_> {
        let (start, end) = (self.starts[group], self.starts[group + 1]);
        match &self.order {
            None => Rows::Run { start, end },
            Some(order) => Rows::Listed(&order.rows[start..end]),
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
        assert_eq!(groups.order.as_ref().unwrap().rows, [0, 1, 4, 2, 3]);
        assert_eq!(groups.pieces(2).collect::<Vec<_>>(), [(0..1, 3), (1..3, 2)]);
    }
}
