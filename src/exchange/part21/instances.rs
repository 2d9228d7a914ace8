//! Parses instances one after another, by their schema and with their references resolved.
//!
//! This needs no transaction and changes nothing that is shared, so several [`Instances`] can work
//! on different stretches of one [`File`].

use xquel_storage::{Tid, TupleRef, Value};

use super::cursor::{Cursor, Instance};
use super::mapping::Mapping;
use super::outline::{Outline, Place};
use super::parser::{Expected, Parser};
use super::repair::Repairs;
use crate::exchange::express::Dictionary;
use crate::{Error, ErrorKind, Result};

/// All that is known of a file once it has been scanned and its relations exist.
pub(super) struct File<'a> {
    /// The end of the header.
    pub start: Cursor<'a>,
    pub dictionary: &'a Dictionary,
    pub outline: &'a Outline,
    /// By form.
    pub mappings: &'a [Mapping],
    /// By form, the tuple of its first instance.
    pub first_tuples: Vec<TupleRef>,
    /// Whether the file has the very schema that it is read by, and is not being repaired.
    pub is_strict: bool,
    /// What to drop, if the file is being repaired.
    pub repairs: Option<&'a Repairs>,
}

impl File<'_> {
    /// The form and the tuple of the instance with this number.
    #[inline]
    pub fn locate(&self, number: u64) -> Option<(usize, TupleRef)> {
        let Place { form, rank } = self.outline.place(number)?;
        let first = self.first_tuples[form];
        Some((form, TupleRef::new(first.relation(), Tid::new(first.tid().get() + rank)?)))
    }

    #[inline]
    fn resolve(&self, cursor: &Cursor<'_>, referrer: u64, target: u64) -> Result<Option<TupleRef>> {
        match (self.locate(target), self.repairs) {
            (Some((_, tuple)), None) => Ok(Some(tuple)),
            (found, Some(repairs)) => {
                Ok(found.map(|pair| pair.1).filter(|_| !repairs.cuts(referrer, target)))
            }
            (None, None) => {
                let cause = format_args!("#{referrer} references #{target}, which the file lacks");
                let error = cursor.source().error(ErrorKind::Dangling, cursor.offset(), cause);
                Err(error.with_hint("`with repair = true` drops such references".to_owned()))
            }
        }
    }
}

/// An instance that has been parsed.
pub(super) struct Parsed<'a> {
    pub instance: Instance,
    pub form: usize,
    pub tuple: TupleRef,
    /// By part, its values in file order.
    pub parts: &'a mut [Vec<Value>],
}

pub(super) struct Instances<'a> {
    file: &'a File<'a>,
    parser: Parser<'a>,
    /// The offset of the instance that it stops before.
    end: usize,
    /// The buffers that each instance's values are lent in.
    parts: Vec<Vec<Value>>,
}

impl<'a> Instances<'a> {
    /// The instances from `start` on, which lies between two of them.
    pub fn new(file: &'a File<'a>, start: Cursor<'a>) -> Self {
        Self {
            file,
            parser: Parser::new(start, file.dictionary),
            end: usize::MAX,
            parts: Vec::new(),
        }
    }

    /// The instances of the stretch with this number.
    pub fn of_stretch(file: &'a File<'a>, stretch: usize) -> Self {
        let (cuts, mut start) = (&file.outline.cuts, file.start);
        start.advance(cuts[stretch] - start.offset());
        Self { end: cuts.get(stretch + 1).copied().unwrap_or(usize::MAX), ..Self::new(file, start) }
    }

    /// The place from which the next instance would be read.
    pub fn cursor(&self) -> Cursor<'a> {
        self.parser.cursor
    }

    pub fn next(&mut self) -> Result<Option<Parsed<'_>>> {
        let Some(instance) = self.next_kept()? else { return Ok(None) };
        let file = self.file;

        let (form, tuple) =
            file.locate(instance.number).ok_or_else(|| malformed(&self.parser.cursor))?;
        let parts = &file.mappings[form].parts;
        if self.parts.len() < parts.len() {
            self.parts.resize_with(parts.len(), Vec::new);
        }
        let mut resolve =
            |cursor: &Cursor<'_>, target| file.resolve(cursor, instance.number, target);
        self.parser.records(|parser, keyword| {
            let index = parts.iter().position(|part| {
                parts.len() == 1 || part.keyword.as_bytes().eq_ignore_ascii_case(keyword)
            });
            let index = index.ok_or_else(|| malformed(&parser.cursor))?;
            let values = &mut self.parts[index];
            values.clear();
            let attribute = |parser: &mut Parser<'_>, position: usize| {
                let expected = parts[index].expected.get(position).unwrap_or(&Expected::Unknown);
                values.push(parser.attribute(*expected, &mut resolve)?);
                Ok(())
            };
            parser.attributes(attribute)?;
            let (part, found) = (&parts[index], self.parts[index].len());
            if file.is_strict && found < part.expected.len() {
                let (number, entity, needed) =
                    (instance.number, &part.keyword, part.expected.len());
                let cause = format_args!(
                    "#{number} has too few attributes: {entity} needs {needed}, not {found}"
                );
                let error = parser.cursor.source().error(ErrorKind::File, instance.offset, cause);
                return Err(error
                    .with_hint("`with repair = true` takes the missing ones for null".to_owned()));
            }
            Ok(())
        })?;
        Ok(Some(Parsed { instance, form, tuple, parts: &mut self.parts[..parts.len()] }))
    }

    /// Goes to the next instance that does not repeat a number.
    fn next_kept(&mut self) -> Result<Option<Instance>> {
        let cursor = &mut self.parser.cursor;
        loop {
            match cursor.next_instance()? {
                Some(instance) if instance.offset == self.end => return Ok(None),
                Some(instance) if instance.offset > self.end => return Err(malformed(cursor)),
                Some(instance) if self.file.outline.repeats.contains(&instance.offset) => {
                    cursor.skip_statement()?
                }
                next => return Ok(next),
            }
        }
    }
}

/// The passes can disagree on where instances begin only if the syntax is broken.
fn malformed(cursor: &Cursor<'_>) -> Error {
    cursor.error(ErrorKind::File, "the text is malformed")
}
