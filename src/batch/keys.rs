//! One small number for each combination of keys, for rows that come in no order.

use std::collections::HashMap;
use std::hash::Hash;

use super::columns::{Cells, Labels};
use super::hashing::Quick;
use crate::base::parallel;
use crate::base::vector::PIECE;

/// Each row's number, and a number above them all.
pub fn combined(by: &[Labels], rows: usize) -> (Vec<u32>, usize) {
    let most = rows.clamp(1 << 10, 1 << 22);
    let (mut keys, mut count) = (vec![0u32; rows], 1usize);
    for column in by {
        let range = match column.cells {
            Cells::Whole(numbers) | Cells::Codes(numbers) => Some((numbers, range(numbers))),
            Cells::Text { .. } => None,
        };
        if let Some((numbers, (low, high))) = range
            && let Some(width) = (high.abs_diff(low) as usize).checked_add(1)
            && count.saturating_mul(width) <= most
        {
            parallel::map(keys.chunks_mut(PIECE).zip(numbers.chunks(PIECE)), |(keys, numbers)| {
                for (key, number) in keys.iter_mut().zip(numbers) {
                    *key = *key * width as u32 + (number - low) as u32;
                }
            });
            count *= width;
            continue;
        }
        let (codes, width) = numbered((0..rows).map(|row| column.stored(row)));
        let pairs = keys
            .iter()
            .zip(&codes)
            .map(|(&key, &code)| u64::from(key) * width as u64 + u64::from(code));
        (keys, count) = match count.saturating_mul(width) {
            product if product <= most => (pairs.map(|pair| pair as u32).collect(), product),
            _ => numbered(pairs),
        };
    }
    (keys, count)
}

fn range(numbers: &[i64]) -> (i64, i64) {
    let widened = |(low, high): (i64, i64), (a, b): (i64, i64)| (low.min(a), high.max(b));
    let nothing = (i64::MAX, i64::MIN);
    let pieces = parallel::map(numbers.chunks(PIECE), |piece| {
        piece.iter().map(|&x| (x, x)).fold(nothing, widened)
    });
    pieces.into_iter().fold(nothing, widened)
}

/// By first appearance.
fn numbered<T: Hash + Eq>(values: impl Iterator<Item = T>) -> (Vec<u32>, usize) {
    let mut known: HashMap<T, u32, Quick> = HashMap::default();
    let number = |value| {
        let next = known.len() as u32;
        *known.entry(value).or_insert(next)
    };
    (values.map(number).collect(), known.len())
}
