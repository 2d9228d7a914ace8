//! `--format table` for rows: columns aligned by their width on a terminal, numbers to the right.
//!
//! The first rows decide the widths, so the rest can stream. No value is ever cut short: one that
//! is too wide pushes the rest of its own row along.

use std::fmt::Write as _;
use std::io::{self, Write as _};

use unicode_width::UnicodeWidthStr;
use xquel::{Row, Schema, Value};

use super::{RowSource, Sink};
use crate::palette::{FAINT, STRONG};
use crate::stop::Stop;
use crate::visible::Visible;

const MEASURED_ROWS: usize = 1000;
/// One long value must not pad every other row to its length.
const MAX_WIDTH: usize = 80;
const GAP: usize = 2;

struct Column {
    heading: String,
    width: usize,
    is_numeric: bool,
}

/// The text of one cell at a time, in a buffer that is used again.
struct Cell {
    schema: Schema,
    text: String,
}

pub fn rows(sink: &mut Sink, rows: &mut RowSource) -> Result<(), Stop> {
    let mut first: Vec<Row> = Vec::new();
    while first.len() < MEASURED_ROWS
        && let Some(row) = rows.next()?
    {
        first.push(row.clone());
    }
    let mut cell = Cell { schema: rows.rows.schema().clone(), text: String::new() };
    let columns: Vec<_> = (rows.columns().iter().enumerate())
        .map(|(position, name)| {
            let values = first.iter().filter_map(|row| row.values().get(position));
            Column::measure(name, values, &mut cell)
        })
        .collect();
    sink.start_paragraph();
    if !rows.is_prose() {
        heading(sink, &columns)?;
    }
    first.iter().try_for_each(|row| line(sink, &columns, row, &mut cell))?;
    while let Some(row) = rows.next()? {
        line(sink, &columns, row, &mut cell)?;
    }
    Ok(())
}

impl Column {
    fn measure<'a>(name: &str, values: impl Iterator<Item = &'a Value>, cell: &mut Cell) -> Self {
        let heading = Visible(name).to_string();
        let (mut width, mut is_numeric) = (heading.width(), None);
        for value in values {
            width = width.max(cell.fill(value).min(MAX_WIDTH));
            if !value.is_null() {
                is_numeric = Some(is_numeric != Some(false) && value.view().as_float().is_some());
            }
        }
        Self { heading, width, is_numeric: is_numeric == Some(true) }
    }

    /// The blanks before and after something `width` wide.
    fn margins(&self, width: usize) -> (usize, usize) {
        let spare = self.width.saturating_sub(width);
        if self.is_numeric { (spare, GAP) } else { (0, spare + GAP) }
    }
}

impl Cell {
    /// Makes `value` the text, and gives its width.
    fn fill(&mut self, value: &Value) -> usize {
        self.text.clear();
        let _ = write!(self.text, "{}", Visible(self.schema.display(value.view())));
        if self.text.is_ascii() { self.text.len() } else { self.text.width() }
    }
}

fn heading(sink: &mut Sink, columns: &[Column]) -> io::Result<()> {
    let palette = sink.palette;
    for column in columns {
        let (before, after) = column.margins(column.heading.width());
        sink.pad(before);
        write!(sink, "{}", palette.paint(STRONG, &column.heading))?;
        sink.pad(after);
    }
    sink.end_line();
    for column in columns {
        write!(sink, "{}", palette.paint(FAINT, "─".repeat(column.width)))?;
        sink.pad(GAP);
    }
    sink.end_line();
    Ok(())
}

fn line(sink: &mut Sink, columns: &[Column], row: &Row, cell: &mut Cell) -> Result<(), Stop> {
    for (column, value) in columns.iter().zip(row.values()) {
        let (before, after) = column.margins(cell.fill(value));
        sink.pad(before);
        if value.is_null() {
            write!(sink, "{}", sink.palette.paint(FAINT, &cell.text))?;
        } else {
            sink.put(&cell.text);
        }
        sink.pad(after);
    }
    sink.end_line();
    sink.pass()
}
