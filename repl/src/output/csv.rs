//! `--format csv`: RFC 4180 with LF line ends, safe to open in a spreadsheet.
//!
//! Null is an empty cell and empty text is `""`. The `csv` crate quotes by one rule for all cells
//! and cannot tell the two apart, which is why the quoting is done here.

use std::io::{self, Write};

use xquel::{Molecule, Schema, ValueRef};

use super::{RowSource, Sink, json};
use crate::stop::Stop;

pub fn rows(sink: &mut Sink, rows: &mut RowSource) -> Result<(), Stop> {
    for (position, column) in rows.columns().iter().enumerate() {
        sink.separate(position, ",");
        text(sink, column.as_bytes())?;
    }
    sink.put("\n");
    let mut scratch = Vec::new();
    while let Some(row) = rows.next()? {
        for (position, value) in row.values().iter().enumerate() {
            sink.separate(position, ",");
            cell(sink, row.schema(), value.view(), &mut scratch)?;
        }
        sink.put("\n");
        sink.pass()?;
    }
    Ok(())
}

/// The tuples of a set are of many relations, so their values share one cell, as a JSON object.
pub fn sets(
    sink: &mut Sink,
    sets: impl Iterator<Item = xquel::Result<Molecule>>,
) -> Result<(), Stop> {
    sink.put("set,tuple,values\n");
    let mut scratch = Vec::new();
    for (set, number) in sets.zip(1_u64..) {
        let set = set?;
        for tuple in set.iter() {
            write!(sink, "{number},")?;
            cell(sink, set.schema(), ValueRef::Ref(tuple.id()), &mut scratch)?;
            sink.put(",");
            scratch.clear();
            json::attributes(&mut scratch, set.schema(), &tuple)?;
            text(sink, &scratch)?;
            sink.put("\n");
            sink.pass()?;
        }
    }
    Ok(())
}

fn cell(
    sink: &mut Sink,
    schema: &Schema,
    value: ValueRef<'_>,
    scratch: &mut Vec<u8>,
) -> io::Result<()> {
    scratch.clear();
    match value.plain() {
        ValueRef::Null => return Ok(()),
        ValueRef::Text(content) => return text(sink, content.as_bytes()),
        ValueRef::Bytes(bytes) => {
            bytes.iter().try_for_each(|byte| write!(scratch, "{byte:02x}"))?
        }
        ValueRef::Ref(_) => write!(scratch, "{}", schema.display(value))?,
        ValueRef::List(_) => json::value(scratch, schema, value)?,
        _ => return json::value(sink, schema, value),
    }
    text(sink, scratch)
}

fn text(sink: &mut Sink, text: &[u8]) -> io::Result<()> {
    // `import` takes one apostrophe off a formula, so one that has some already gets another.
    let bare = &text[text.iter().take_while(|&&byte| byte == b'\'').count()..];
    let is_formula = matches!(bare, [b'\t' | b'\r', ..])
        || matches!(bare.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', ..]);
    // Spreadsheets in some regions also split at semicolons and tabs, which could bare a formula.
    let needs_quotes = text.is_empty() || text.iter().any(|byte| b",\"\n\r;\t".contains(byte));
    // Readers drop the blanks around a cell that has no quotes.
    let has_outer_blank = text.starts_with(b" ") && !is_formula || text.ends_with(b" ");
    let quote = if needs_quotes || has_outer_blank { "\"" } else { "" };
    sink.put(quote);
    sink.put(if is_formula { "'" } else { "" });
    for (position, part) in text.split(|&byte| byte == b'"').enumerate() {
        sink.separate(position, "\"\"");
        sink.write_all(part)?;
    }
    sink.put(quote);
    Ok(())
}
