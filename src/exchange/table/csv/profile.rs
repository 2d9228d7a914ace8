//! What the cells of a column tell of its decimal mark and of its type.
//!
//! `1,234` is read by the first of these that has an answer: the option `decimal`, the column's other
//! numbers, those of the other columns, and the delimiter. If none has, the import fails.

use xquel_storage::{Catalog, Type};

use crate::error::error;
use crate::exchange::table::infer::Inference;
use crate::exchange::table::notation::Notation;
use crate::exchange::table::number::{Decimal, Numeral};
use crate::exchange::table::source::excerpt;
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Profile {
    /// The type of the column's attribute, unless that is to be inferred.
    declared: Option<Type>,
    /// The mark of the first number that can be read with only one.
    evident: Option<Decimal>,
    /// The first number that can be read with both, and its offset.
    ambiguous: Option<(usize, String)>,
    /// The column as it reads with each of `Decimal::BOTH`.
    readings: [Reading; 2],
    /// Whether some cell is not marked as text by its quotes.
    has_unmarked_cell: bool,
}

#[derive(Default)]
struct Reading {
    inference: Inference,
    values: usize,
    texts: usize,
    /// The first text that is not a code such as `007`, and its offset.
    first_word: Option<(usize, String)>,
}

impl Profile {
    pub fn new(declared: Option<Type>) -> Self {
        Self { declared, ..Self::default() }
    }

    /// Takes note of a cell that is not empty.
    pub fn observe(&mut self, catalog: &Catalog, word: &str, offset: usize, is_marked: bool) {
        match self.declared {
            None | Some(Type::Int(_) | Type::Float(_)) => {}
            Some(Type::Any) if !is_marked => {}
            Some(_) => return,
        }
        let has_mark = word.bytes().any(|byte| byte == b'.' || byte == b',');
        if has_mark && self.evident.is_none() {
            match Decimal::BOTH.map(|decimal| Numeral::parse(word, decimal).is_some()) {
                [true, false] => self.evident = Some(Decimal::Point),
                [false, true] => self.evident = Some(Decimal::Comma),
                [true, true] if self.ambiguous.is_none() => {
                    self.ambiguous = Some((offset, word.into()))
                }
                _ => {}
            }
        }
        if self.declared.is_some() {
            return;
        }
        self.has_unmarked_cell |= !is_marked;
        let mut value = None;
        for (reading, decimal) in self.readings.iter_mut().zip(Decimal::BOTH) {
            if has_mark || decimal == Decimal::Point {
                value = Notation::new(catalog, decimal).recognize(word);
            }
            if let Some(value) = &value {
                reading.inference.observe(value);
                reading.values += 1;
            } else {
                reading.texts += 1;
                if reading.first_word.is_none() && !word.starts_with('0') {
                    reading.first_word = Some((offset, word.into()));
                }
            }
        }
    }

    /// The declared type, or else the one that holds every cell. Cells of several kinds stay text.
    pub fn to_type(&self, decimal: Decimal) -> Type {
        let reading = &self.readings[decimal as usize];
        self.declared.clone().unwrap_or_else(|| match reading.inference.to_type() {
            ty if ty != Type::Any && reading.texts == 0 && self.has_unmarked_cell => ty,
            _ => Type::Text,
        })
    }

    /// The word that makes text of a column which is mostly other values, and its offset.
    pub fn spoiler(&self, decimal: Decimal) -> Option<&(usize, String)> {
        let reading = &self.readings[decimal as usize];
        reading.first_word.as_ref().filter(|_| reading.values >= reading.texts)
    }

    /// The decimal mark that the column shows, if it holds numbers.
    pub fn evidence(&self) -> Option<Decimal> {
        self.evident.filter(|&decimal| self.holds_numbers(decimal))
    }

    /// The column's decimal mark, given the one on which the other columns agree.
    /// An error comes with the offset of its cell.
    pub fn decimal(
        &self,
        others: Option<Decimal>,
        delimiter: u8,
    ) -> Result<Decimal, (usize, Error)> {
        let (None, Some((offset, word))) = (self.evident, &self.ambiguous) else {
            return Ok(self.evident.unwrap_or(Decimal::Point));
        };
        match (delimiter, others) {
            _ if !self.holds_numbers(Decimal::Point) => Ok(Decimal::Point),
            (b',', None | Some(Decimal::Point)) => Ok(Decimal::Point),
            (b'\t', None) if word.contains('.') => Ok(Decimal::Point),
            (_, Some(decimal)) if delimiter != b',' => Ok(decimal),
            _ => {
                let error =
                    error!(File, "{} may have a fraction or a thousands separator", excerpt(word));
                let hint = r#"name the decimal mark: `with decimal = ","` or `with decimal = "."`"#;
                Err((*offset, error.with_hint(hint.to_owned())))
            }
        }
    }

    fn holds_numbers(&self, decimal: Decimal) -> bool {
        matches!(self.to_type(decimal), Type::Int(_) | Type::Float(_) | Type::Any)
    }
}
