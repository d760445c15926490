//! The rows of one group.

/// The rows of one group, in the table's order. There is at least one.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Run { start: usize, end: usize },
    Listed(&'a [u32]),
}

impl Rows<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Run { start, end } => end - start,
            Self::Listed(rows) => rows.len(),
        }
    }

    #[inline]
    pub fn at(self, position: usize) -> usize {
        match self {
            Self::Run { start, .. } => start + position,
            Self::Listed(rows) => rows[position] as usize,
        }
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(move |position| self.at(position))
    }
}
