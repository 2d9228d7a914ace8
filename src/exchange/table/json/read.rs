//! Reading JSON: objects in an array or one after another, or `{"columns":[...],"rows":[...]}`.
//!
//! `serde_json` checks the syntax, without recursion, and hands each value over as its text. That
//! gives every cell a place in the file, and every number all of its digits.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use xquel_storage::{Type, fold_name};

use super::{Framing, TEXT_MARKS};
use crate::error::error;
use crate::exchange::table::infer::Inference;
use crate::exchange::table::notation::{Notation, element_type};
use crate::exchange::table::number::Decimal;
use crate::exchange::table::source::{Source, excerpt};
use crate::exchange::table::{Cells, Column, MAX_COLUMNS, Outline, Survey, Surveyed};
use crate::{Error, Result, Value};

struct Reader<'a> {
    source: &'a Source,
    notation: Notation<'a>,
    /// Each column's name, as the part of the source that first gives it and decoded.
    keys: Vec<(&'a str, String)>,
    by_folded_name: FxHashMap<String, usize>,
    /// Whether the rows are arrays under one list of columns, rather than objects.
    has_header: bool,
    /// The JSON of the present row's cells, by column.
    cells: Vec<Option<&'a str>>,
}

/// The shell's form of a result.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Printed<'a> {
    #[serde(borrow)]
    columns: Vec<&'a RawValue>,
    rows: Vec<&'a RawValue>,
}

/// What the first pass has seen of a column.
#[derive(Clone, Default)]
struct Profile {
    inference: Inference,
    has_other_than_strings: bool,
}

/// Makes the first pass.
pub(in crate::exchange::table) fn survey<'a>(
    survey: &mut Survey<'a, '_, '_>,
    framing: Framing,
) -> Result<Surveyed<'a>> {
    let mut reader = Reader {
        source: survey.source,
        notation: Notation::new(survey.catalog, Decimal::Point),
        keys: Vec::new(),
        by_folded_name: FxHashMap::default(),
        has_header: false,
        cells: Vec::new(),
    };
    let (rows, mut profiles) = (reader.find_rows(survey, framing)?, Vec::new());
    for &row in &rows {
        survey.monitor.scanned(row)?;
        reader.seek(row)?;
        if survey.existing.is_none() {
            reader.observe(&mut profiles)?;
        }
    }
    profiles.resize(reader.keys.len(), Profile::default());
    let columns = reader.keys.iter().zip(profiles).map(|((key, name), profile)| {
        let inferred = match profile.inference.to_type() {
            // Among other strings, one that looks like a reference is text too.
            Type::Any if !profile.has_other_than_strings => Type::Text,
            ty => ty,
        };
        Column { name: name.clone(), offset: reader.offset_of(key), inferred }
    });
    Ok((Outline { columns: columns.collect(), rows }, Box::new(reader)))
}

impl<'a> Reader<'a> {
    /// Checks the syntax of the whole file, and returns where each row starts.
    fn find_rows(&mut self, survey: &Survey<'_, '_, '_>, framing: Framing) -> Result<Vec<usize>> {
        let (text, mut rows) = (self.source.text(), Vec::new());
        if framing == Framing::Array {
            if text.trim().is_empty() {
                return Err(error!(File, "{} is empty", self.source.name()));
            }
            if let (true, Ok(printed)) =
                (text.trim_start().starts_with('{'), serde_json::from_str::<Printed<'_>>(text))
            {
                for (position, key) in printed.columns.iter().enumerate() {
                    if self.column(key.get(), position)? != position {
                        return Err(self.given_twice(key.get()));
                    }
                }
                self.has_header = true;
                return printed.rows.iter().map(|row| self.admit(row.get())).collect();
            }
        }
        for document in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
            survey.monitor.interrupt.check()?;
            let document = document.map_err(|error| self.syntax_error(&error))?.get();
            if document.starts_with('[') {
                for row in elements(document)? {
                    rows.push(self.admit(row.get())?);
                }
            } else {
                rows.push(self.admit(document)?);
            }
        }
        Ok(rows)
    }

    /// Where a row starts, unless it is too large.
    fn admit(&self, row: &str) -> Result<usize> {
        let start = self.offset_of(row);
        self.source.admit_row(start..start + row.len()).map(|()| start)
    }

    /// The column of a key, which may be new. It is most often at the key's `position` in its object.
    fn column(&mut self, key: &'a str, position: usize) -> Result<usize> {
        if self.keys.get(position).is_some_and(|(known, _)| *known == key) {
            return Ok(position);
        }
        let name = string(key).map_err(|error| self.blame(key, error))?;
        let name = name.trim();
        let next = self.keys.len();
        match *self.by_folded_name.entry(fold_name(name)).or_insert(next) {
            known if known < next => return Ok(known),
            MAX_COLUMNS.. => Err(error!(Limit, "there are more than {MAX_COLUMNS} columns")),
            _ if name.is_empty() => Err(error!(File, "a column has no name")),
            _ => Ok(()),
        }
        .map_err(|error| self.blame(key, error))?;
        self.keys.push((key, name.to_owned()));
        self.cells.push(None);
        Ok(next)
    }

    fn observe(&self, profiles: &mut Vec<Profile>) -> Result<()> {
        profiles.resize(self.keys.len(), Profile::default());
        for ((profile, cell), (_, name)) in profiles.iter_mut().zip(&self.cells).zip(&self.keys) {
            let Some(json) = cell.filter(|&json| json != "null") else { continue };
            let blame = |error| self.source.blame_cell(self.offset_of(json), name, error);
            profile.inference.observe(&self.read(json, &Type::Any, 0).map_err(blame)?);
            profile.has_other_than_strings |= !json.starts_with('"');
        }
        Ok(())
    }

    /// The value of well-formed JSON that lies inside `depth` arrays of its cell.
    fn read(&self, json: &str, ty: &Type, depth: usize) -> Result<Value> {
        let is_marked = || TEXT_MARKS.iter().any(|(_, escape)| json.contains(escape));
        match (json.as_bytes(), ty) {
            (b"null", _) => Ok(Value::Null),
            (b"true" | b"false", _) => Ok(Value::Bool(json == "true")),
            ([b'[', ..], _) => {
                let ty = element_type(ty, depth)?;
                elements(json)?
                    .iter()
                    .map(|element| self.read(element.get(), ty, depth + 1))
                    .collect()
            }
            ([b'{', ..], _) => {
                Err(error!(Type, "{} is an object, which no attribute holds", excerpt(json)))
            }
            ([b'"', ..], Type::Bytes | Type::Ref) => self.notation.read(&string(json)?, ty),
            ([b'"', ..], _) => {
                let text = string(json)?;
                let other = (*ty == Type::Any).then(|| self.notation.recognize_string(&text));
                Ok(other.flatten().filter(|_| !is_marked()).unwrap_or_else(|| Value::from(&*text)))
            }
            (_, Type::Int(_) | Type::Float(_)) => self.notation.read(json, ty),
            // An integer that is too long for i8 stays text, so that it loses no digit.
            _ if !json.contains(['.', 'e', 'E']) => self.notation.read(json, &Type::Any),
            _ => self.notation.read(json, &Type::Float(8)),
        }
    }

    /// Where a part of the source starts in it.
    fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.source.text().as_ptr().addr()
    }

    fn blame(&self, part: &str, error: Error) -> Error {
        self.source.blame(self.offset_of(part), error)
    }

    fn given_twice(&self, key: &str) -> Error {
        self.blame(key, error!(File, "the column {key} is given twice"))
    }

    /// `serde_json` knows no line end but `\n`, so its place is worked out anew.
    fn syntax_error(&self, error: &serde_json::Error) -> Error {
        let lines = self.source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let start = self.source.line_starts().take_while(|&start| start <= offset).last();
        let column = 1 + offset - start.unwrap_or(0);
        self.source.blame_cell(offset, column, not_json(error))
    }
}

impl Cells for Reader<'_> {
    fn seek(&mut self, row: usize) -> Result<()> {
        let source = self.source;
        let mut json = serde_json::Deserializer::from_str(&source.text()[row..]);
        if self.has_header {
            let width = self.keys.len();
            let cells =
                Vec::<&RawValue>::deserialize(&mut json).ok().filter(|cells| cells.len() == width);
            let ragged =
                || source.blame(row, error!(File, "the row is not an array of {width} values"));
            self.cells =
                cells.ok_or_else(ragged)?.into_iter().map(|cell| Some(cell.get())).collect();
            return Ok(());
        }
        let members = json
            .deserialize_map(Members)
            .map_err(|_| source.blame(row, error!(File, "the row is not an object")))?;
        self.cells.fill(None);
        for (position, (key, value)) in members.into_iter().enumerate() {
            let column = self.column(key.get(), position)?;
            if self.cells[column].replace(value.get()).is_some() {
                return Err(self.given_twice(key.get()));
            }
        }
        Ok(())
    }

    fn offset(&self, column: usize) -> Option<usize> {
        self.cells[column].map(|json| self.offset_of(json))
    }

    fn value(&self, column: usize, ty: &Type) -> Result<Option<Value>> {
        self.cells[column].map(|json| self.read(json, ty, 0)).transpose()
    }
}

/// Reads an object as its keys and values in order, repeated keys included.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(&'a RawValue, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| object.next_entry().transpose()).collect()
    }
}

fn elements(array: &str) -> Result<Vec<&RawValue>> {
    serde_json::from_str(array).map_err(|error| not_json(&error))
}

fn string(json: &str) -> Result<Cow<'_, str>> {
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inside) if !inside.contains('\\') => Ok(inside.into()),
        _ => serde_json::from_str(json).map(Cow::Owned).map_err(|error| not_json(&error)),
    }
}

fn not_json(error: &serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    error!(File, "the JSON is malformed: {cause}")
}
