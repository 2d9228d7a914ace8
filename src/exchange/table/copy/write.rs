//! Writing the records of a `copy` file. Null is written as nothing, and no value is ever cut short.

use std::iter::repeat_n;

use xquel_storage::Catalog;

use super::{CopyFormat, Extent};
use crate::error::error;
use crate::exchange::table::export::{Encoder, push_literal};
use crate::exchange::table::source::excerpt;
use crate::{Result, Value, ValueRef};

impl Encoder for CopyFormat {
    fn row(
        &self,
        catalog: &Catalog,
        number: u64,
        row: &[Value],
        output: &mut String,
    ) -> Result<()> {
        let (mut values, mut text) = (row.iter().map(Value::view), String::new());
        for (position, field) in self.0.iter().enumerate() {
            if field.is_dummy {
                match field.extent {
                    Extent::Fixed(count) => {
                        output.extend(repeat_n(field.filler(), count.into()).flatten())
                    }
                    Extent::Until(delimiter) => output.push(delimiter),
                    Extent::Open => {}
                }
                continue;
            }
            let value = values.next().unwrap_or(ValueRef::Null);
            text.clear();
            if !value.is_null() {
                push_literal(catalog, value, &mut text);
            }
            match field.extent {
                Extent::Fixed(width) => {
                    push_padded(&text, width, value.as_float().is_some(), output).map_err(
                        |error| {
                            error.within(format_args!("row {}, {}", number + 1, field.name.text))
                        },
                    )?
                }
                Extent::Until(delimiter) => push_delimited(&text, field.extent, delimiter, output),
                Extent::Open => {
                    let delimiter = if position + 1 == self.0.len() { '\n' } else { ',' };
                    push_delimited(&text, field.extent, delimiter, output);
                }
            }
        }
        Ok(())
    }
}

fn push_padded(text: &str, width: u8, is_number: bool, output: &mut String) -> Result<()> {
    let text = text.trim_end_matches(' ');
    let blanks = usize::from(width).checked_sub(text.chars().count());
    let Some(blanks) = blanks.filter(|_| !text.contains(['\r', '\n'])) else {
        return Err(error!(Type, "{} does not fit the format c{width}", excerpt(text)));
    };
    let before = if is_number { blanks } else { 0 };
    output.extend(repeat_n(' ', before).chain(text.chars()).chain(repeat_n(' ', blanks - before)));
    Ok(())
}

fn push_delimited(text: &str, extent: Extent, delimiter: char, output: &mut String) {
    for character in text.chars() {
        output.extend(extent.escapes(character).then_some('\\'));
        output.push(character);
    }
    output.push(delimiter);
}
