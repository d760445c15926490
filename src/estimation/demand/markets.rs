//! Markets, cut into pieces for threads and into chunks that stay in the cache.

use std::ops::Range;

const CHUNK_ROWS: usize = 256;
/// The rows below which a piece is not worth a thread.
const PIECE_ROWS: usize = 1 << 14;
const MOST_PIECES: usize = 64;

#[derive(Clone, Copy)]
pub struct Markets<'a> {
    /// Each market's first row, then the number of rows.
    pub starts: &'a [i64],
}

impl Markets<'_> {
    pub fn count(self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn rows(self, markets: &Range<usize>) -> Range<usize> {
        self.starts[markets.start] as usize..self.starts[markets.end] as usize
    }

    /// Pieces for threads, few enough that each can afford sums of its own for `sums` entries.
    pub fn pieces(self, sums: usize) -> Vec<Range<usize>> {
        let rows = self.starts[self.count()] as usize;
        let count = (rows / (8 * sums).max(PIECE_ROWS)).clamp(1, MOST_PIECES).next_multiple_of(2);
        self.cut(0..self.count(), rows.div_ceil(count).max(PIECE_ROWS)).collect()
    }

    pub fn chunks(self, piece: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        self.cut(piece, CHUNK_ROWS)
    }

    /// Runs of whole markets, each of at least `rows` rows but for the last.
    fn cut(self, mut left: Range<usize>, rows: usize) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let (first, enough) = (left.start, self.starts[left.start] + rows as i64);
            let near = &self.starts[first..left.end.min(first + rows)];
            left.start += near.partition_point(|&start| start < enough);
            (first < left.end).then_some(first..left.start)
        })
    }
}

/// The nests that are on sale in each market of a chunk. Without nests, a market is one cell.
#[derive(Default)]
pub struct Cells {
    /// Each row's cell, and each market's cells.
    pub of_row: Vec<u32>,
    pub of_market: Vec<Range<usize>>,
    pub count: usize,
    /// Each nest's latest market, counted from 1, and its cell there.
    latest: Vec<(usize, u32)>,
}

impl Cells {
    #[inline(always)]
    pub fn fill(&mut self, markets: Markets, chunk: Range<usize>, nests: Option<&[i32]>) {
        self.of_row.clear();
        self.of_market.clear();
        self.count = 0;
        for market in chunk {
            let (rows, first) = (markets.rows(&(market..market + 1)), self.count);
            match nests {
                None => {
                    self.of_row.resize(self.of_row.len() + rows.len(), first as u32);
                    self.count += 1;
                }
                Some(nests) => nests[rows].iter().for_each(|&nest| self.add(market, nest as usize)),
            }
            self.of_market.push(first..self.count);
        }
    }

    #[inline(always)]
    fn add(&mut self, market: usize, nest: usize) {
        if nest >= self.latest.len() {
            self.latest.resize(nest + 1, (0, 0));
        }
        if self.latest[nest].0 != market + 1 {
            self.latest[nest] = (market + 1, self.count as u32);
            self.count += 1;
        }
        self.of_row.push(self.latest[nest].1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_cover_every_market_once() {
        let starts: Vec<i64> = [0, 1, 2, 700].into_iter().chain(701..1500).collect();
        let markets = Markets { starts: &starts };
        let all: Vec<_> = markets.chunks(0..markets.count()).flatten().collect();
        assert_eq!(all, (0..markets.count()).collect::<Vec<_>>());
    }
}
