//! The columns of a table as they are stored, and what can be wrong with their cells.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};

use super::rows::Rows;
use crate::base::vector;

/// Why a group has no answer.
#[derive(Debug, Clone, PartialEq)]
pub struct Fault {
    /// A template. `{place}` stands for `row`, `{other}` for `other`, `{column}` for `column` and
    /// `{cell}` for that column's cell in `row`. `{unreadable}` is the reader's own message.
    pub text: String,
    pub column: String,
    pub row: usize,
    pub other: usize,
}

pub type Checked<T> = Result<T, Box<Fault>>;

impl Fault {
    pub fn at(column: &str, row: usize, text: impl Into<String>) -> Box<Self> {
        Self::between(column, row, row, text)
    }

    pub fn between(column: &str, other: usize, row: usize, text: impl Into<String>) -> Box<Self> {
        Box::new(Self { text: text.into(), column: column.into(), row, other })
    }
}

#[derive(Clone, Copy)]
pub enum Cells<'a> {
    /// Whole numbers, none of them missing.
    Whole(&'a [i64]),
    /// Positions among the distinct labels; -1 is empty.
    Codes(&'a [i64]),
    /// UTF-8, in which a cell runs from its offset to the next.
    Text { offsets: &'a [i64], bytes: &'a [u8] },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label<'a> {
    Number(i64),
    Text(&'a [u8]),
}

impl Hash for Label<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match *self {
            Self::Number(number) => hasher.write_u64(number as u64),
            Self::Text(bytes) => hasher.write(bytes),
        }
    }
}

pub struct Labels<'a> {
    pub name: &'a str,
    pub cells: Cells<'a>,
}

impl<'a> Labels<'a> {
    #[inline]
    pub fn stored(&self, row: usize) -> Label<'a> {
        match self.cells {
            Cells::Whole(numbers) | Cells::Codes(numbers) => Label::Number(numbers[row]),
            Cells::Text { offsets, bytes } => {
                Label::Text(&bytes[offsets[row] as usize..offsets[row + 1] as usize])
            }
        }
    }

    /// The label, unless the cell is empty or holds only spaces.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Label<'a>> {
        let label = self.stored(row);
        let blank = match label {
            Label::Number(code) => code < 0 && matches!(self.cells, Cells::Codes(_)),
            Label::Text([b'!'..=b'~', ..]) => false,
            Label::Text(bytes) => String::from_utf8_lossy(bytes)
                .chars()
                .all(|letter| letter.is_whitespace() || ('\x1c'..='\x1f').contains(&letter)),
        };
        (!blank).then_some(label)
    }

    #[inline]
    pub fn required(&self, row: usize) -> Checked<Label<'a>> {
        let text = "{column} is empty on {place}; every row needs one";
        self.get(row).ok_or_else(|| Fault::at(self.name, row, text))
    }
}

/// A column in which NaN marks an empty cell.
pub struct Numbers<'a> {
    pub name: &'a str,
    /// One value a row, or one for all rows.
    pub values: &'a [f64],
    pub low: f64,
    pub high: f64,
    /// What an empty cell means, if it is allowed.
    pub blank: Option<f64>,
}

impl<'a> Numbers<'a> {
    pub fn get(&self, row: usize) -> Checked<f64> {
        let value = self.values[if self.values.len() == 1 { 0 } else { row }];
        if (self.low..=self.high).contains(&value) {
            return Ok(value);
        }
        self.blank.filter(|&blank| value.is_nan() || value == blank).ok_or_else(|| {
            let rule = match value {
                _ if value.is_nan() => {
                    return Fault::at(
                        self.name,
                        row,
                        "{column} is empty on {place}; give a number",
                    );
                }
                _ if value < 0.0 && self.low == 0.0 => "not be negative".into(),
                _ if value.is_infinite() => "be finite".into(),
                _ if value < self.low => format!("be at least {:?}", self.low),
                _ => format!("be at most {:?}", self.high),
            };
            Fault::at(
                self.name,
                row,
                format!("{{column}} must {rule}, but is {value:?} on {{place}}"),
            )
        })
    }

    /// A group's values.
    pub fn of(&self, rows: Rows) -> Checked<Cow<'a, [f64]>> {
        let values: Cow<_> = match (self.values, rows) {
            (&[_], _) => return Ok(vec![self.get(rows.at(0))?; rows.len()].into()),
            (values, Rows::Run { start, end }) => values[start..end].into(),
            (values, Rows::Listed(rows)) => rows.iter().map(|&row| values[row as usize]).collect(),
        };
        match vector::first_outside(&values, self.low, self.high) {
            None => Ok(values),
            Some(_) => rows.iter().map(|row| self.get(row)).collect(),
        }
    }

    /// The value on which all of a group's rows must agree.
    pub fn common(&self, rows: Rows) -> Checked<f64> {
        let first = self.get(rows.at(0))?;
        for row in rows.iter().take(self.values.len()).skip(1) {
            let value = self.get(row)?;
            if value != first {
                let shown = |x: f64| if x.is_finite() { format!("{x:?}") } else { "empty".into() };
                let text = format!(
                    "{{column}} is {} on {{other}} but {} on {{place}}; give all rows of a group \
                     the same",
                    shown(first),
                    shown(value)
                );
                return Err(Fault::between(self.name, rows.at(0), row, text));
            }
        }
        Ok(first)
    }
}
