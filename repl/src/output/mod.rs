//! Standard output: results, in one of four formats.
//!
//! Every format streams. A result that fails prints nothing if it is small, and otherwise stops
//! short in a way that cannot be taken for the end of a JSON line.

mod csv;
mod json;
mod list;
mod sink;
mod table;
mod tree;

use std::fmt;
use std::io::{self, Write};

use clap::ValueEnum;
use xquel::{ErrorKind, Lines, Molecules, Output, Row, Rows};

use crate::cancel::Cancel;
use crate::palette::Palette;
use crate::stop::Stop;
use sink::Sink;

/// How results are printed.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, serde::Serialize, serde::Deserialize,
)]
pub enum Format {
    /// Aligned rows, and molecules as trees
    #[default]
    Table,
    /// A line of JSON for each result
    Json,
    /// A header, and a line for each row or tuple
    Csv,
    /// The TIME paper's form: a line in parentheses for each row or molecule
    List,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().iter().try_for_each(|value| f.write_str(value.get_name()))
    }
}

/// How many rows or sets a result had.
pub struct Tally {
    count: usize,
    noun: &'static str,
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.count, self.noun, if self.count == 1 { "" } else { "s" })
    }
}

/// The writer of standard output.
pub struct Printer {
    pub format: Format,
    sink: Sink,
}

impl Printer {
    pub fn new(format: Format, cancel: Cancel) -> Self {
        let palette = Palette::of(&io::stdout());
        Self { format, sink: Sink::new(Box::new(io::stdout()), palette, cancel) }
    }

    /// One that writes JSON elsewhere.
    pub fn json(destination: impl Write + 'static, cancel: Cancel) -> Self {
        Self {
            format: Format::Json,
            sink: Sink::new(Box::new(destination), Palette::default(), cancel),
        }
    }

    pub fn palette(&self) -> Palette {
        self.sink.palette
    }

    pub fn restyle(&mut self, format: Format, palette: Palette) {
        (self.format, self.sink.palette) = (format, palette);
    }

    /// Prints a statement's result to its end, and sends it on. A table or a tree has a tally.
    pub fn print(
        &mut self,
        output: Output,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Tally>, Stop> {
        let printed = match output {
            Output::Rows(rows) => self.rows(RowSource { rows, count: 0, verdict: None }, warnings),
            Output::Molecules(sets) => self.sets(sets),
            Output::Lines(lines) => self.lines(lines).map(|()| None),
            _ => return Ok(None),
        };
        let tally = printed.inspect_err(|_| self.sink.abandon())?;
        self.sink.flush()?;
        Ok(tally.filter(|_| self.format == Format::Table))
    }

    /// Says that nothing stands above the next result for it to be set off from.
    pub fn start_page(&mut self) {
        self.sink.start_page();
    }

    /// Prints text as it is, whatever the format.
    pub fn print_text(&mut self, text: &str) -> Result<(), Stop> {
        text.lines().try_for_each(|line| writeln!(self.sink, "{line}"))?;
        Ok(self.sink.flush()?)
    }

    fn rows(
        &mut self,
        mut rows: RowSource,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Tally>, Stop> {
        match self.format {
            Format::Table => table::rows(&mut self.sink, &mut rows),
            Format::Json => json::rows(&mut self.sink, &mut rows),
            Format::Csv => csv::rows(&mut self.sink, &mut rows),
            Format::List => list::rows(&mut self.sink, &mut rows),
        }?;
        warnings.extend_from_slice(rows.rows.warnings());
        if let Some(verdict) = rows.verdict {
            self.sink.flush()?;
            return Err(verdict.into());
        }
        Ok((!rows.is_prose()).then_some(Tally { count: rows.count, noun: "row" }))
    }

    fn sets(&mut self, sets: Molecules) -> Result<Option<Tally>, Stop> {
        let mut count = 0;
        let sets = sets.inspect(|_| count += 1);
        match self.format {
            Format::Table => tree::sets(&mut self.sink, sets),
            Format::Json => json::sets(&mut self.sink, sets),
            Format::Csv => csv::sets(&mut self.sink, sets),
            Format::List => list::sets(&mut self.sink, sets),
        }?;
        Ok(Some(Tally { count, noun: "set" }))
    }

    fn lines(&mut self, mut lines: Lines) -> Result<(), Stop> {
        lines.try_for_each(|line| {
            writeln!(self.sink, "{}", line?)?;
            self.sink.pass()
        })
    }
}

/// Rows to print.
///
/// `check` fails after its last row if it has any. That result is whole, and is the very thing that
/// the user needs to see, so its error is set aside until it has been printed.
struct RowSource {
    rows: Rows,
    count: usize,
    verdict: Option<xquel::Error>,
}

impl RowSource {
    fn columns(&self) -> &[String] {
        self.rows.columns()
    }

    /// Whether the rows are the lines of a text, which a heading and a count would only clutter.
    fn is_prose(&self) -> bool {
        self.columns() == ["help"]
    }

    fn next(&mut self) -> xquel::Result<Option<&Row>> {
        let is_check = self.columns() == ["kind", "problem"];
        match self.rows.next_row() {
            Err(error) if is_check && error.kind() == ErrorKind::Damaged => {
                self.verdict = Some(error);
                Ok(None)
            }
            row => row.inspect(|row| self.count += usize::from(row.is_some())),
        }
    }
}
