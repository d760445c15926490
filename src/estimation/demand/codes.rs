//! Summaries of the rows that share a code.

/// Each code's first and last row, of those that `among` marks; -1 if it has none.
pub fn ends(codes: &[i32], count: usize, among: Option<&[bool]>) -> (Vec<i64>, Vec<i64>) {
    let (mut first, mut last) = (vec![-1; count], vec![-1; count]);
    for (row, &code) in codes.iter().enumerate() {
        if among.is_none_or(|among| among[row])
            && std::mem::replace(&mut last[code as usize], row as i64) < 0
        {
            first[code as usize] = row as i64;
        }
    }
    (first, last)
}

/// Each code's total of `values`, or its number of rows.
pub fn sums(codes: &[i32], count: usize, values: Option<&[f64]>) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    for (row, &code) in codes.iter().enumerate() {
        sums[code as usize] += values.map_or(1.0, |values| values[row]);
    }
    sums
}

/// Each code's least and greatest value.
pub fn ranges(codes: &[i32], count: usize, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); count];
    for (&code, &value) in codes.iter().zip(values) {
        let (low, high) = &mut ranges[code as usize];
        (*low, *high) = (low.min(value), high.max(value));
    }
    ranges.into_iter().unzip()
}
