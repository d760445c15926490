//! Observed choices, and the logit tree whose utilities are linear in their features.

use std::ops::Range;

use crate::base::blocks::LANES;

const PIECE_ROWS: usize = 2048;
const MOST_PIECES: usize = 64;
/// The most entries that the pieces' own matrices may hold in all.
const MATRIX_BUDGET: usize = 1 << 23;

/// One row a case and offered product. No case is empty.
///
/// The coefficients are one a feature, then `own_count` that belong to single products.
pub struct Cases<'a> {
    /// Each case's first row, then the number of rows.
    pub starts: &'a [i64],
    pub products: &'a [i64],
    /// How often each row was chosen.
    pub counts: &'a [f64],
    /// How many bought nothing in each case; `None` makes the likelihood conditional on buying.
    pub no_purchases: Option<&'a [f64]>,
    pub weights: Option<&'a [f64]>,
    /// Each case's person. One person's cases are adjacent.
    pub persons: Option<&'a [i64]>,
    pub features: Vec<&'a [f64]>,
    pub own_terms: Vec<OwnTerm<'a>>,
    pub own_count: usize,
}

/// A feature whose coefficient depends on the product.
pub struct OwnTerm<'a> {
    /// `None` stands for ones, which gives product constants.
    pub values: Option<&'a [f64]>,
    /// Each product's place among the own coefficients; `own_count` where it has none.
    pub slots: &'a [i64],
}

/// Node 0 is the root, and every nest comes after its parent.
pub struct Tree<'a> {
    /// The node that holds each product; the root, if the list ends before it.
    pub homes: &'a [i64],
    /// Each node's parent; the root's entry is zero.
    pub parents: &'a [i64],
    /// Each node's product of dissimilarities; the root's is one.
    pub scales: &'a [f64],
}

impl Tree<'_> {
    /// The multinomial logit.
    pub const FLAT: Tree<'static> = Tree { homes: &[], parents: &[0], scales: &[1.0] };

    #[inline(always)]
    pub fn home(&self, product: usize) -> usize {
        if product < self.homes.len() { self.homes[product] as usize } else { 0 }
    }
}

impl Cases<'_> {
    #[inline(always)]
    pub fn rows(&self, cases: Range<usize>) -> Range<usize> {
        self.starts[cases.start] as usize..self.starts[cases.end] as usize
    }

    /// Whether the next case is someone else's.
    #[inline(always)]
    pub fn ends_person(&self, case: usize) -> bool {
        self.persons.is_none_or(|persons| persons.get(case + 1) != Some(&persons[case]))
    }

    /// Runs of whole persons for the threads, each of which sums a matrix of order `order`.
    pub fn pieces(&self, order: usize) -> Vec<Range<usize>> {
        let rows = self.products.len();
        let affordable = (MATRIX_BUDGET / (order * order).max(1)).clamp(2, MOST_PIECES);
        let count = (rows / PIECE_ROWS).clamp(1, affordable);
        let (mut pieces, mut start) = (Vec::with_capacity(count), 0);
        for piece in 1..=count {
            let mut end = self.starts.partition_point(|&row| (row as usize) < rows * piece / count);
            while end > start && !self.ends_person(end - 1) {
                end += 1;
            }
            if end > start {
                pieces.push(start..end);
                start = end;
            }
        }
        pieces
    }
}

/// Cuts a piece into runs of one case a lane.
pub fn batches(piece: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    piece.clone().step_by(LANES).map(move |start| start..piece.end.min(start + LANES))
}
