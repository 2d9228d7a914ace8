//! Reads VRML, OBJ and STL files, each into one cell complex.
//!
//! A reader gives polygons in the file's world coordinates, and counts what is not a polygon.

mod obj;
mod stl;
mod vrml;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Display;

use encoding_rs::UTF_8;
use xquel_storage::Transaction;

use super::monitor::Monitor;
use super::picture::abridge;
use super::{Import, text};
use crate::cell::{self, Surface};
use crate::error::error;
use crate::{Action, Error, Report, Result};

/// The most corners of all the faces of a file: five million triangles.
const MAX_CORNERS: usize = 15_000_000;
/// How many kinds of thing that was left out a warning names.
const NAMED_KINDS: usize = 8;
const MAX_QUOTED_CHARACTERS: usize = 40;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Vrml,
    Obj,
    Stl,
}

/// What a file holds.
#[derive(Default)]
struct Contents {
    surface: Surface,
    /// How many of each kind of thing are no faces.
    left_out: BTreeMap<String, usize>,
}

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "wrl" | "wrz" | "vrml" => Some(Self::Vrml),
            "obj" => Some(Self::Obj),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }
}

pub(super) fn import(
    transaction: &mut Transaction,
    request: Import<'_>,
    format: Format,
) -> Result<Report> {
    let Import { path, name, options, progress, .. } = request;
    options.finish()?;
    let (mut bytes, file) = (text::read_file(path)?, path.display());
    if matches!(format, Format::Vrml) {
        bytes = vrml::unzipped(bytes).map_err(|error| error.within(&file))?;
    }
    let interrupt = transaction.reader().interrupt().clone();
    let mut monitor = Monitor::importing(path, bytes.len(), progress, interrupt.clone());
    let import = || {
        let contents = match format {
            Format::Vrml => vrml::read(&decoded(&bytes), &mut monitor)?,
            Format::Obj => obj::read(&decoded(&bytes), &mut monitor)?,
            Format::Stl => stl::read(&bytes, &mut monitor)?,
        };
        monitor.loaded(0)?;
        drop(bytes);
        let (mut report, left_out) = (Report::of(Action::Appended), contents.omissions());
        if contents.surface.faces.is_empty() {
            return Err(error!(File, "it has no faces").with_hint(left_out));
        }
        let (packed, degenerate) = contents.surface.pack(&interrupt)?;
        let degenerate = match degenerate {
            0 => None,
            1 => Some("1 degenerate face has no area, and is left out".to_owned()),
            count => Some(format!("{count} degenerate faces have no area, and are left out")),
        };
        for warning in left_out.into_iter().chain(degenerate) {
            report.warn(format!("{file}: {warning}"));
        }
        cell::store(transaction, name, &packed, &mut report)?;
        Ok(report)
    };
    let report = import().map_err(|error: Error| error.within(&file))?;
    monitor.finish();
    Ok(report)
}

impl Contents {
    fn add_face(&mut self, corners: impl IntoIterator<Item = u32>) -> Result<()> {
        self.surface.faces.push(corners);
        require_few(self.surface.faces.items().len(), "corners")
    }

    fn leave_out(&mut self, kind: &str) {
        *self.left_out.entry(abridge(kind, MAX_QUOTED_CHARACTERS)).or_default() += 1;
        // Only the first are named, and one more shows that there are others.
        if self.left_out.len() > NAMED_KINDS + 1 {
            self.left_out.pop_last();
        }
    }

    fn omissions(&self) -> Option<String> {
        let named = self.left_out.iter().take(NAMED_KINDS);
        let mut kinds = Vec::from_iter(named.map(|(kind, count)| format!("{count} {kind}")));
        kinds.extend((self.left_out.len() > NAMED_KINDS).then(|| "and others".to_owned()));
        (!kinds.is_empty()).then(|| format!("only faces are read; left out: {}", kinds.join(", ")))
    }
}

/// Holds the corners of a file, or its points, to the limit.
fn require_few(count: usize, what: &str) -> Result<()> {
    if count <= MAX_CORNERS {
        return Ok(());
    }
    Err(error!(Limit, "it has more {what} than the limit of {MAX_CORNERS}"))
}

/// The same while a text is being read.
fn require_few_by(line: usize, count: usize, what: &str) -> Result<()> {
    require_few(count, what).map_err(|error| error.within(format_args!("line {line}")))
}

/// Only names and comments can be other than ASCII, and neither has any bearing on geometry.
fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = text::evident_encoding(bytes).unwrap_or((UTF_8, 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Lines may end in a carriage return alone. Before a line feed it is a mere blank.
    if text.split('\r').skip(1).all(|rest| rest.starts_with('\n')) {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n").into()
}

/// Editors leave a byte-order mark, and DOS its end of file, in the middle of joined files.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1a}' | '\0')
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_blank).filter(|word| !word.is_empty())
}

fn malformed(line: usize, cause: impl Display) -> Error {
    error!(File, "line {line}: {cause}")
}

fn unexpected(line: usize, expected: &str, found: &str) -> Error {
    let found = abridge(found, MAX_QUOTED_CHARACTERS);
    malformed(line, format_args!("expected {expected}, but found `{found}`"))
}

fn coordinate(line: usize, word: &str) -> Result<f64> {
    let number = fast_float2::parse(word).ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| unexpected(line, "a finite number", word))
}
