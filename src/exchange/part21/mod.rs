//! ISO 10303-21 files, in which IFC and STEP models are exchanged.
//!
//! Each instance becomes one tuple, and each `#n` one reference. An import goes like this:
//!
//! 1. [`source`] reads the text, and its [`header`] names the schema.
//! 2. [`outline`] scans the instances for their numbers and entities.
//! 3. [`relations`] declares the schema's entities, which [`merge`] unites with the catalog's.
//! 4. [`load`] pushes the [`instances`], after it has had to [`widen`] attributes at most once.
//! 5. If the model exists, the load becomes its [`revision`].
//! 6. [`model`] records the header.
//! 7. With the feature `solids`, a STEP model's assembly becomes a product tree.
//!
//! An [`export`](mod@export) finds the [`forms`] of the relations again, and gives the values to a [`writer`].

mod attributes;
mod cursor;
mod export;
mod forms;
mod header;
mod instances;
mod load;
mod mapping;
mod merge;
mod model;
mod names;
mod numbering;
mod outline;
mod parser;
mod relations;
mod repair;
mod revision;
mod source;
mod string;
#[cfg(test)]
mod tests;
mod warnings;
mod widen;
mod writer;

use std::path::Path;
use std::sync::Arc;

use xquel_storage::{Interrupt, Transaction, Value};

use self::cursor::Cursor;
use self::header::Header;
use self::instances::File;
use self::mapping::Mapping;
use self::model::Model;
use self::outline::Outline;
use self::parser::Parser;
use self::relations::Relations;
use self::repair::Repairs;
use self::revision::Revision;
use self::source::Source;
use super::express::{Dictionary, Facts, builtin};
use super::monitor::Monitor;
use super::{Import, text};
use crate::{Action, Error, ErrorKind, Report, Result};

pub(super) use export::export;
pub(crate) use model::destroy_model;
pub(super) use model::find as find_model;
pub(super) use names::{MODEL, NUMBER, ROOT};
pub(super) use numbering::Numbering;

/// The extensions of the format.
pub(super) const EXTENSIONS: [&str; 5] = ["ifc", "ifczip", "stp", "step", "p21"];

/// How large an EXPRESS file may be. That of AP242 has under 2 MiB.
const MAX_SCHEMA_BYTES: u64 = 16 << 20;

/// Imports a file as a model, or as a revision of one. If it fails, the transaction must be rolled back.
pub(super) fn import(transaction: &mut Transaction, request: Import<'_>) -> Result<Report> {
    let Import { path, name, mut options, progress, .. } = request;
    let express = options.text("schema")?;
    let encoding = text::encoding_option(&mut options)?;
    let repair = options.flag("repair")?.unwrap_or(false);
    options.finish()?;
    let earlier = model::earlier(transaction.reader(), name)?;
    let name = earlier.as_ref().map_or(name, |earlier| &earlier.name);
    let before = Arc::clone(transaction.snapshot());

    let source = Source::open(path, encoding)?;
    let mut start = Cursor::new(&source);
    let header = Header::read(&mut start)?;
    let mut report =
        Report::of(if earlier.is_some() { Action::Replaced } else { Action::Appended });
    let is_exact =
        express.is_some() || header.schemas().iter().any(|name| builtin::exact(name).is_some());
    let (dictionary, facts) = match express {
        Some(express) => read_schema(Path::new(&express))?,
        None => (choose_schema(&header.schemas(), &mut report)?, None),
    };

    let interrupt = transaction.reader().interrupt().clone();
    let mut monitor = Monitor::importing(path, source.text().len(), progress, interrupt);
    let job = Job {
        name,
        start,
        dictionary: &dictionary,
        is_exact,
        repairs: repair.then(Repairs::default),
    };
    let Loaded { entities, mut last_number, mappings, counts } = job
        .run(transaction, &mut monitor, &mut report)
        .map_err(|error| first_cause(error, start, &monitor.interrupt))?;
    let schema = dictionary.name().map(str::to_owned);
    if let Some(earlier) = &earlier {
        let mappings = if earlier.schema == schema { &mappings[..] } else { &[] };
        last_number = last_number.max(earlier.last_number);
        last_number =
            Revision { name, before, mappings, last_number }.apply(transaction, &mut report)?;
    } else {
        for (mapping, count) in mappings.iter().zip(counts) {
            report.add(transaction.catalog(), Action::Appended, mapping.relation, count);
        }
    }
    #[cfg(feature = "solids")]
    if dictionary.find("PRODUCT_DEFINITION").is_some() {
        crate::product::step::build(transaction, name, &mut report)?;
    } else if earlier.is_some() {
        crate::product::step::destroy(transaction, name, &mut report)?;
    }
    let (name, tuple) = (name.to_owned(), earlier.as_ref().map(|earlier| earlier.header));
    Model { name, header, schema, facts, entities }.record(transaction, tuple, last_number)?;
    monitor.finish();
    Ok(report)
}

/// The dictionary of an EXPRESS file, and its table of facts.
fn read_schema(path: &Path) -> Result<(Dictionary, Option<String>)> {
    let bytes = text::read_file_within(path, MAX_SCHEMA_BYTES)?;
    let read = Facts::from_express(&String::from_utf8_lossy(&bytes))
        .and_then(|facts| Ok((Dictionary::new(&facts)?, Some(facts.to_string()))));
    read.map_err(|error| error.within(path.display()))
}

/// The dictionary of the built-in schema that is closest to one of `names`.
fn choose_schema(names: &[String], report: &mut Report) -> Result<Dictionary> {
    if let Some(exact) = names.iter().find_map(|name| builtin::exact(name)) {
        return Dictionary::new(&exact.facts()?);
    }
    let near = names.iter().find_map(|name| builtin::near(name));
    let dictionary =
        near.map_or_else(|| Ok(Dictionary::default()), |near| Dictionary::new(&near.facts()?))?;
    let problem = match names.first() {
        Some(name) => format!("the schema {name} is not built in"),
        None => "the file names no schema".to_owned(),
    };
    let outcome = match dictionary.name() {
        Some(closest) => format!("the closest, {closest}, is used"),
        None => "all attributes are named a1, a2 ...".to_owned(),
    };
    report.warn(format!("{problem}, so {outcome}; `with schema = \"x.exp\"` reads any other"));
    Ok(dictionary)
}

/// The import of a file's data sections.
struct Job<'a> {
    /// The model's name.
    name: &'a str,
    /// The end of the header.
    start: Cursor<'a>,
    dictionary: &'a Dictionary,
    /// Whether that is the file's own schema, and not just one near it.
    is_exact: bool,
    repairs: Option<Repairs>,
}

/// What a file turned out to hold.
struct Loaded {
    /// The entities of the relations that the dictionary cannot name.
    entities: Value,
    last_number: u64,
    /// By form.
    mappings: Vec<Mapping>,
    /// By form, the number of instances.
    counts: Vec<u64>,
}

impl Job<'_> {
    /// Makes both passes.
    fn run(
        self,
        transaction: &mut Transaction,
        monitor: &mut Monitor<'_>,
        report: &mut Report,
    ) -> Result<Loaded> {
        let Self { name, start, dictionary, is_exact, mut repairs } = self;
        let mut end = start;
        let outline = Outline::scan(&mut end, repairs.as_mut(), monitor)?;
        // Old programs pad a file with NUL or end it with Ctrl-Z, which is not worth a word.
        if end.peek().is_some() && end.rest().iter().any(u8::is_ascii_graphic) {
            let line = start.source().line(end.offset());
            report.warn(format!("line {line}: the text after END-ISO-10303-21 is ignored"));
        }
        if let Some(repairs) = &mut repairs {
            repairs.plan(start, &outline, &monitor.interrupt)?;
        }

        let (mappings, entities) = declare(transaction, dictionary, &outline)?;
        let first_tuples = mappings.iter().map(|mapping| transaction.next_tuple(mapping.relation));
        let file = File {
            start,
            dictionary,
            outline: &outline,
            mappings: &mappings,
            first_tuples: first_tuples.collect::<Result<_, _>>()?,
            is_strict: is_exact && repairs.is_none(),
            repairs: repairs.as_ref(),
        };
        load::load(transaction, &file, name, monitor)?.report(start.source(), &mappings, report);
        repairs.into_iter().for_each(|repairs| repairs.report(report));
        let counts = outline.forms.iter().map(|&(_, count)| count).collect();
        Ok(Loaded { entities, last_number: outline.last_number, mappings, counts })
    }
}

/// Brings all the relations that a file needs into the catalog, in one change.
fn declare(
    transaction: &mut Transaction,
    dictionary: &Dictionary,
    outline: &Outline,
) -> Result<(Vec<Mapping>, Value)> {
    let catalog = Arc::clone(transaction.catalog());
    transaction.alter(|schema| {
        model::declare_headers(&catalog, schema)?;
        let mut relations = Relations::new(&catalog, schema, dictionary)?;
        let mappings = outline.forms.iter().map(|(form, _)| relations.map(form));
        Ok((mappings.collect::<Result<_>>()?, relations.finish()?))
    })
}

/// The first fault in the file's syntax if `error` may follow from one, and else `error`.
///
/// The first pass does not parse. A lost quote or semicolon makes it miss instances, and fail far
/// from the cause.
fn first_cause(error: Error, start: Cursor<'_>, interrupt: &Interrupt) -> Error {
    let check_syntax = || -> Result<()> {
        let no_schema = Dictionary::default();
        let mut parser = Parser::new(start, &no_schema);
        while parser.cursor.next_instance()?.is_some() {
            interrupt.check()?;
            parser.skim(&mut |_: &Cursor<'_>, _| Ok(None))?;
        }
        Ok(())
    };
    match error.kind() {
        ErrorKind::File | ErrorKind::Dangling => check_syntax().err().unwrap_or(error),
        _ => error,
    }
}
