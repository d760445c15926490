//! Putting rows in order of their cases, counting them, and finding identical cases.

use std::collections::HashMap;

/// Each group's first position, and the rows in order of their groups if they are not so already.
pub fn group(codes: &[i64], groups: usize) -> (Vec<i64>, Option<Vec<i64>>) {
    let mut starts = vec![0; groups + 1];
    if codes.is_sorted() {
        for (end, &code) in (1..).zip(codes) {
            starts[code as usize + 1] = end;
        }
        for at in 0..groups {
            starts[at + 1] = starts[at + 1].max(starts[at]);
        }
        return (starts, None);
    }
    for &code in codes {
        starts[code as usize + 1] += 1;
    }
    for at in 0..groups {
        starts[at + 1] += starts[at];
    }
    let (mut next, mut order) = (starts.clone(), vec![0; codes.len()]);
    for (row, &code) in (0..).zip(codes) {
        order[next[code as usize] as usize] = row;
        next[code as usize] += 1;
    }
    (starts, Some(order))
}

/// Each case's total count, and the first row that repeats a product of its case.
pub fn case_totals(
    starts: &[i64],
    products: &[i64],
    counts: &[f64],
    product_count: usize,
) -> (Vec<f64>, Option<usize>) {
    let (mut last_case, mut repeated) = (vec![usize::MAX; product_count], None);
    let total = |(case, span): (usize, &[i64])| {
        let rows = span[0] as usize..span[1] as usize;
        for (row, &product) in rows.clone().zip(&products[rows.clone()]) {
            if std::mem::replace(&mut last_case[product as usize], case) == case {
                repeated.get_or_insert(row);
            }
        }
        counts[rows].iter().sum::<f64>()
    };
    (starts.windows(2).enumerate().map(total).collect(), repeated)
}

/// For each product, the weighted customers who were offered it and those who chose it.
pub fn product_totals(
    starts: &[i64],
    products: &[i64],
    counts: &[f64],
    (customers, weights): (&[f64], Option<&[f64]>),
    product_count: usize,
) -> (Vec<f64>, Vec<f64>) {
    let mut totals = vec![(0.0, 0.0); product_count];
    for (case, span) in starts.windows(2).enumerate() {
        let (rows, weight) = (span[0] as usize..span[1] as usize, weights.map_or(1.0, |w| w[case]));
        let offered = weight * customers[case];
        for (&product, count) in products[rows.clone()].iter().zip(&counts[rows]) {
            let total = &mut totals[product as usize];
            *total = (total.0 + offered, total.1 + weight * count);
        }
    }
    totals.into_iter().unzip()
}

/// Cases merged where they have the same products, the same `columns` and the same weight.
#[derive(Default)]
pub struct Merged {
    /// The merged case of each case, and the merged row of each row.
    pub case_targets: Vec<i64>,
    pub row_targets: Vec<i64>,
    pub starts: Vec<i64>,
    /// An original row for each merged one. Within a case they are in order of product.
    pub rows: Vec<i64>,
}

pub fn merge(
    starts: &[i64],
    products: &[i64],
    columns: &[&[f64]],
    weights: Option<&[f64]>,
) -> Merged {
    let row_targets = vec![0; starts[starts.len() - 1] as usize];
    let mut merged = Merged { starts: vec![0], row_targets, ..Merged::default() };
    let mut known: HashMap<Vec<u64>, usize> = HashMap::new();
    let (mut rows, mut key) = (Vec::new(), Vec::new());
    for (case, span) in starts.windows(2).enumerate() {
        rows.clear();
        rows.extend(span[0] as usize..span[1] as usize);
        rows.sort_unstable_by_key(|&row| products[row]);
        key.clear();
        key.extend(weights.map(|weights| weights[case].to_bits()));
        key.extend(rows.iter().map(|&row| products[row] as u64));
        for column in columns {
            key.extend(rows.iter().map(|&row| column[row].to_bits()));
        }
        let target = known.get(&key).copied().unwrap_or_else(|| {
            known.insert(key.clone(), known.len());
            merged.rows.extend(rows.iter().map(|&row| row as i64));
            merged.starts.push(merged.rows.len() as i64);
            known.len() - 1
        });
        merged.case_targets.push(target as i64);
        for (&row, target) in rows.iter().zip(merged.starts[target]..) {
            merged.row_targets[row] = target;
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_may_be_empty_or_scattered() {
        assert_eq!(group(&[0, 0, 2], 4), (vec![0, 2, 2, 3, 3], None));
        assert_eq!(group(&[2, 0, 2], 3), (vec![0, 1, 1, 3], Some(vec![1, 0, 2])));
    }

    #[test]
    fn cases_merge_whatever_the_order_of_their_rows() {
        let merged = merge(&[0, 2, 4, 6], &[1, 0, 0, 1, 0, 1], &[&[5., 4., 4., 5., 4., 6.]], None);
        assert_eq!(merged.case_targets, [0, 0, 1]);
        assert_eq!(merged.row_targets, [1, 0, 0, 1, 2, 3]);
    }
}
