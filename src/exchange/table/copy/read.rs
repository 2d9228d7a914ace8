//! Reading the records of a `copy` file.
//!
//! Invariant: no field runs over a line end unless that is escaped. So a line that is short of a
//! field is an error there, and does not shift every record after it.

use std::borrow::Cow;

use xquel_storage::Type;

use super::{CopyFormat, Extent, Field};
use crate::error::error;
use crate::exchange::table::notation::Notation;
use crate::exchange::table::number::Decimal;
use crate::exchange::table::source::{Source, excerpt, line_end};
use crate::exchange::table::{Cells, Column, Outline, Survey, Surveyed};
use crate::query::bind::no_attribute;
use crate::{Result, Value};

struct Reader<'a> {
    source: &'a Source,
    notation: Notation<'a>,
    fields: Vec<Field>,
    /// What follows the present record.
    rest: &'a str,
    /// The offset and the text of each of its fields that holds an attribute.
    cells: Vec<(usize, Cow<'a, str>)>,
}

/// Makes the first pass.
pub(super) fn survey<'a>(
    survey: &mut Survey<'a, '_, '_>,
    format: &CopyFormat,
) -> Result<Surveyed<'a>> {
    let mut columns = Vec::new();
    for name in format.attributes() {
        if let Some(relation) =
            survey.existing.filter(|relation| relation.member(&name.text).is_none())
        {
            return Err(no_attribute(survey.catalog, &[relation.id()], &name.text).at(name.span));
        }
        columns.push(Column { name: name.text.clone(), offset: 0, inferred: Type::Text });
    }
    let mut reader = Reader {
        source: survey.source,
        notation: Notation::new(survey.catalog, Decimal::Point),
        fields: format.0.clone(),
        rest: survey.source.text(),
        cells: Vec::new(),
    };
    // An empty line is a record only where one field makes a line.
    let skips_empty_lines =
        !matches!(format.0[..], [Field { extent: Extent::Open | Extent::Until('\n'), .. }]);
    let mut rows = Vec::new();
    loop {
        if skips_empty_lines && !rows.is_empty() {
            reader.rest = reader.rest.trim_start_matches(['\r', '\n']);
        }
        if reader.rest.is_empty() {
            return Ok((Outline { columns, rows }, Box::new(reader)));
        }
        let start = survey.source.text().len() - reader.rest.len();
        survey.monitor.scanned(start)?;
        reader.seek(start)?;
        survey.source.admit_row(start..survey.source.text().len() - reader.rest.len())?;
        rows.push(start);
    }
}

impl Cells for Reader<'_> {
    fn seek(&mut self, row: usize) -> Result<()> {
        let text = self.source.text();
        self.rest = &text[row..];
        self.cells.clear();
        for (number, field) in self.fields.iter().enumerate() {
            let offset = text.len() - self.rest.len();
            let is_last = number + 1 == self.fields.len();
            let split = match field.extent {
                Extent::Fixed(count) if field.filler() == Some('\n') => {
                    split_line_ends(self.rest, count)
                }
                Extent::Fixed(width) => split_fixed(self.rest, width, field.is_dummy),
                extent => split_delimited(self.rest, extent, is_last),
            };
            let (cell, rest) = split.map_err(|error| {
                self.source.blame_cell(offset.min(text.len() - 1), &field.name.text, error)
            })?;
            self.cells.extend((!field.is_dummy).then_some((offset, cell)));
            self.rest = rest;
        }
        Ok(())
    }

    fn offset(&self, column: usize) -> Option<usize> {
        Some(self.cells[column].0)
    }

    fn value(&self, column: usize, ty: &Type) -> Result<Option<Value>> {
        let text = &*self.cells[column].1;
        Ok(Some(match ty {
            // INGRES pads such text, also before a delimiter.
            Type::Chars(_) => text.trim_end_matches(' ').into(),
            Type::Text if !text.is_empty() => text.into(),
            _ if text.trim().is_empty() => Value::Null,
            _ => self.notation.read(text, ty)?,
        }))
    }
}

/// A field's text, and what follows the field.
type Split<'a> = Result<(Cow<'a, str>, &'a str)>;

fn split_line_ends(mut text: &str, count: u8) -> Split<'_> {
    for _ in 0..count {
        let length = line_end(text.as_bytes()).or(text.is_empty().then_some(0));
        text = &text[length
            .ok_or_else(|| error!(File, "{} stands where the line should end", line(text)))?..];
    }
    Ok(("".into(), text))
}

/// A dummy may cover a line end, which counts as one character, or the end of the file.
fn split_fixed(text: &str, width: u8, is_dummy: bool) -> Split<'_> {
    let mut rest = text;
    for _ in 0..width {
        let length = match (line_end(rest.as_bytes()), rest.chars().next()) {
            (None, Some(character)) => character.len_utf8(),
            (length, _) if is_dummy => length.unwrap_or(0),
            _ => return Err(error!(File, "{} is shorter than {width} characters", line(text))),
        };
        rest = &rest[length..];
    }
    Ok((text[..text.len() - rest.len()].trim_end_matches(' ').into(), rest))
}

/// The last field of a record may also end with its line, or with the file.
fn split_delimited(text: &str, extent: Extent, is_last: bool) -> Split<'_> {
    let (mut cell, mut rest) = (Cow::Borrowed(""), text);
    loop {
        let end = rest.find(|character| extent.escapes(character)).unwrap_or(rest.len());
        cell += &rest[..end];
        rest = &rest[end..];
        let Some(after) = rest.strip_prefix('\\') else { break };
        // A backslash before anything else is itself, as in `C:\parts`.
        let escaped = after.chars().next().filter(|&next| extent.escapes(next));
        cell.to_mut().push(escaped.unwrap_or('\\'));
        rest = &after[escaped.map_or(0, char::len_utf8)..];
    }
    let takes_line_end = is_last || matches!(extent, Extent::Open | Extent::Until('\n'));
    let length = match (line_end(rest.as_bytes()), rest.chars().next()) {
        (Some(length), _) if takes_line_end => length,
        (None, Some(delimiter)) => delimiter.len_utf8(),
        // An open field of which there is nothing at all has rather been cut off than left empty.
        (None, None) if is_last && !(text.is_empty() && extent == Extent::Open) => 0,
        _ => return Err(error!(File, "the record ends too early, at {}", line(text))),
    };
    Ok((cell, &rest[length..]))
}

/// The rest of the line, for messages.
fn line(text: &str) -> String {
    excerpt(text.split(['\r', '\n']).next().unwrap_or_default())
}
