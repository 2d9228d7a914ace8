//! Numbers as people and spreadsheets write them: `-1,234.5`, `1.234,5`, `1 234`, `1'234`, `1.5E+03`.
//!
//! Invariant: a thousands separator is followed by exactly three digits, so under a given decimal
//! mark a text has at most one reading.

use std::net::Ipv4Addr;

use super::source::excerpt;
use crate::error::error;
use crate::{Error, Result, Value};

/// The thousands separators that are never decimal marks: apostrophes and blanks.
const SEPARATORS: [char; 6] = ['\'', '\u{2019}', ' ', '\u{A0}', '\u{2009}', '\u{202F}'];

/// The mark before a fraction. The other one may separate thousands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

/// A text that has the form of a number, in parts.
pub(super) struct Numeral<'a> {
    text: &'a str,
    is_negative: bool,
    /// With its thousands separators.
    whole: &'a str,
    fraction: Option<&'a str>,
    exponent: Option<&'a str>,
}

impl Decimal {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn separates_thousands(self, character: char) -> bool {
        matches!(character, '.' | ',') && character != self.mark()
            || SEPARATORS.contains(&character)
    }
}

/// Whether `text` is a different number under each decimal mark, as `1,234` is.
pub(super) fn is_ambiguous(text: &str) -> bool {
    text.contains(['.', ','])
        && Decimal::BOTH.iter().all(|&decimal| Numeral::parse(text, decimal).is_some())
}

impl<'a> Numeral<'a> {
    pub fn parse(text: &'a str, decimal: Decimal) -> Option<Self> {
        let magnitude = text.strip_prefix(['-', '\u{2212}']);
        let unsigned = magnitude.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        let (whole, rest) = split_whole(unsigned, decimal);
        let (fraction, rest) = match rest.strip_prefix(decimal.mark()).map(split_digits) {
            Some((fraction, rest)) => (Some(fraction), rest),
            None => (None, rest),
        };
        let exponent = rest.strip_prefix(['e', 'E']);
        let ends_well =
            exponent.map_or(rest.is_empty(), |exponent| exponent.parse::<i16>().is_ok());
        let has_digits = !whole.is_empty() || fraction.is_some_and(|digits| !digits.is_empty());
        (ends_well && has_digits).then_some(Self {
            text,
            is_negative: magnitude.is_some(),
            whole,
            fraction,
            exponent,
        })
    }

    /// The number where no type is asked for, unless it is out of range or rather a code.
    pub fn value(&self) -> Option<Value> {
        if self.is_code() {
            None
        } else if self.fraction.is_none() && self.exponent.is_none() {
            self.to_integer().ok().map(Value::Int)
        } else {
            self.to_float().ok().map(Value::Float)
        }
    }

    /// Whether it is written as identifiers and addresses are: `007`, `+4930`, `555 123`, `1.`.
    fn is_code(&self) -> bool {
        self.text.starts_with('+')
            || self.whole.len() > 1 && self.whole.starts_with('0')
            || self.fraction == Some("")
            || self.fraction.is_none() && self.whole.contains(' ')
            || self.whole.contains('.') && self.text.parse::<Ipv4Addr>().is_ok()
    }

    /// The exact integer, which `12.0` and `1.2E1` are too.
    pub fn to_integer(&self) -> Result<i64> {
        if let Ok(integer) = self.text.parse() {
            return Ok(integer);
        }
        let fraction = self.fraction.unwrap_or_default();
        let digits: String = self.whole_digits().chain(fraction.chars()).collect();
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(0);
        }
        let exponent: i64 = self.exponent.and_then(|exponent| exponent.parse().ok()).unwrap_or(0);
        let zeros = exponent + (digits.len() - significant.len()) as i64 - fraction.len() as i64;
        let zeros = u32::try_from(zeros)
            .map_err(|_| error!(Type, "{} is not a whole number", excerpt(self.text)))?;
        let scaled = || {
            let magnitude =
                significant.parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(zeros)?)?;
            i64::try_from(if self.is_negative { -magnitude } else { magnitude }).ok()
        };
        scaled().ok_or_else(|| self.out_of_range("i8"))
    }

    /// The nearest float.
    pub fn to_float(&self) -> Result<f64> {
        let as_written = (!self.whole.contains('.')).then(|| fast_float2::parse(self.text).ok());
        let float = as_written.flatten().or_else(|| {
            let sign = if self.is_negative { "-" } else { "" };
            let whole: String = self.whole_digits().collect();
            let (fraction, exponent) = (self.fraction.unwrap_or("0"), self.exponent.unwrap_or("0"));
            fast_float2::parse(format!("{sign}{whole}.{fraction}e{exponent}")).ok()
        });
        float.filter(|float: &f64| float.is_finite()).ok_or_else(|| self.out_of_range("f8"))
    }

    fn whole_digits(&self) -> impl Iterator<Item = char> {
        self.whole.chars().filter(char::is_ascii_digit)
    }

    fn out_of_range(&self, ty: &str) -> Error {
        error!(Type, "{} is out of the range of {ty}", excerpt(self.text))
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Splits off the digits that `text` starts with, and the groups of three that follow them.
fn split_whole(text: &str, decimal: Decimal) -> (&str, &str) {
    let (first, mut rest) = split_digits(text);
    if (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && let Some(separator) =
            rest.chars().next().filter(|&next| decimal.separates_thousands(next))
    {
        while let Some((group, after)) = rest.strip_prefix(separator).map(split_digits)
            && group.len() == 3
        {
            rest = after;
        }
    }
    text.split_at(text.len() - rest.len())
}
