//! Writing CSV and TSV in UTF-8, so that an import gives back the same values.

use xquel_storage::Catalog;

use super::quoting::{NULL, needs_apostrophe, needs_quotes};
use super::{decimal_option, delimiter_option};
use crate::exchange::Options;
use crate::exchange::table::export::{Encoder, push_literal};
use crate::exchange::table::notation::resembles_value;
use crate::exchange::table::number::{Decimal, is_ambiguous};
use crate::{Result, Value, ValueRef};

pub(in crate::exchange::table) struct Writer {
    delimiter: u8,
    decimal: Decimal,
    has_header: bool,
    has_byte_order_mark: bool,
}

impl Writer {
    pub fn take(options: &mut Options, usual_delimiter: u8) -> Result<Self> {
        Ok(Self {
            delimiter: delimiter_option(options)?.unwrap_or(usual_delimiter),
            decimal: decimal_option(options)?.unwrap_or(Decimal::Point),
            has_header: options.flag("header")?.unwrap_or(true),
            has_byte_order_mark: options.flag("bom")?.unwrap_or(false),
        })
    }

    fn push_value(&self, catalog: &Catalog, value: ValueRef<'_>, output: &mut String) {
        let start = output.len();
        match value.plain() {
            ValueRef::Null => {}
            ValueRef::Text(text) => {
                let is_misread_bare = text.is_empty()
                    || text == NULL
                    || text.trim().len() < text.len()
                    || text.contains(char::is_control)
                    || resembles_value(text);
                return self.push_text(text, is_misread_bare, output);
            }
            float @ ValueRef::Float(_) => {
                push_literal(catalog, float, output);
                self.localize(start, output);
                let is_split = output[start..].contains(char::from(self.delimiter));
                return quote_if(is_split, start, output);
            }
            value => push_literal(catalog, value, output),
        }
        quote_if(needs_quotes(&output[start..], self.delimiter), start, output);
    }

    fn push_text(&self, text: &str, wants_quotes: bool, output: &mut String) {
        let start = output.len();
        if needs_apostrophe(text, self.delimiter) {
            output.push('\'');
        }
        output.push_str(text);
        quote_if(wants_quotes || needs_quotes(text, self.delimiter), start, output);
    }

    /// Gives the float from `start` on its decimal mark, and a last zero if an import could
    /// otherwise take that mark for a thousands separator.
    fn localize(&self, start: usize, output: &mut String) {
        let is_usual = self.decimal == Decimal::Point && b",\t".contains(&self.delimiter);
        if !is_usual && is_ambiguous(&output[start..]) {
            output.push('0');
        }
        if self.decimal == Decimal::Comma
            && let Some(point) = output[start..].find('.')
        {
            output.replace_range(start + point..=start + point, ",");
        }
    }

    fn push_delimiter(&self, column: usize, output: &mut String) {
        if column > 0 {
            output.push(self.delimiter.into());
        }
    }
}

impl Encoder for Writer {
    fn begin(&self, columns: &[String], output: &mut String) {
        if self.has_byte_order_mark {
            output.push('\u{FEFF}');
        }
        if self.has_header {
            for (column, name) in columns.iter().enumerate() {
                self.push_delimiter(column, output);
                self.push_text(name, false, output);
            }
            output.push('\n');
        }
    }

    fn row(&self, catalog: &Catalog, _: u64, row: &[Value], output: &mut String) -> Result<()> {
        if row.iter().all(Value::is_null) {
            output.push_str(NULL);
        }
        for (column, value) in row.iter().enumerate() {
            self.push_delimiter(column, output);
            self.push_value(catalog, value.view(), output);
        }
        output.push('\n');
        Ok(())
    }
}

/// Puts the cell from `start` on in quotes.
fn quote_if(condition: bool, start: usize, output: &mut String) {
    if condition {
        let inside = output.split_off(start).replace('"', "\"\"");
        output.extend(["\"", &inside, "\""]);
    }
}
