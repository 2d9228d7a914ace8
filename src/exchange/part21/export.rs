//! Writes a model, or a valid part of one, as a file.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::Reader;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::forms::Forms;
use super::model::{self, Model};
use super::names::{MODEL, NUMBER, ROOT};
use super::writer::Writer;
use crate::error::error;
use crate::exchange::express::{Dictionary, Kind};
use crate::exchange::ifc::{Extract, Instances, Rebased};
use crate::exchange::monitor::Monitor;
use crate::exchange::{Export, Source};
use crate::file::{replace_file, write_error};
use crate::molecule::{Arcs, Walk};
use crate::{Action, Molecules, Report, Result, TupleRef, Value};

/// How much text is gathered between two writes.
const CHUNK_BYTES: usize = 1 << 16;
/// From so many instances on, an archive's entry may pass 4 GiB, which must be declared first.
const LARGE_ARCHIVE: usize = 1 << 22;

/// What goes into a file.
struct Content {
    model: Model,
    dictionary: Dictionary,
    /// In the order of their numbers.
    instances: Vec<(u64, TupleRef)>,
    rebased: FxHashMap<TupleRef, Rebased>,
}

pub(in crate::exchange) fn export(
    request: Export<'_>,
    format: &str,
    source: impl Source,
) -> Result<Report> {
    let Export { path, options, progress } = request;
    options.finish()?;
    let (content, mut reader) = match source.model()? {
        Some((name, mut reader)) => (Content::whole(&mut reader, &name)?, reader),
        None => {
            let (sets, mut reader) = source.sets()?;
            (Content::part(&mut reader, sets)?, reader)
        }
    };
    let Content { model, dictionary, instances, .. } = &content;
    let foreign = dictionary.name().filter(|_| dictionary.find("IFCROOT").is_none());
    if let Some(schema) = foreign.filter(|_| format.starts_with("ifc")) {
        return Err(error!(Misuse, "the model {} is in {schema}, which is not IFC", model.name)
            .with_hint("export it to a .stp file".to_owned()));
    }

    let count = (instances.len() + Rebased::NEW_INSTANCES * content.rebased.len()) as u64;
    let mut monitor = Monitor::exporting(path, count, progress, reader.interrupt().clone());
    replace_file(path, |file| {
        if format != "ifczip" {
            return content.write(&mut reader, file, path, &mut monitor);
        }
        let failed = |error| write_error(path, &io::Error::from(error));
        let mut archive = ZipWriter::new_stream(file);
        let entry = format!("{}.ifc", path.file_stem().unwrap_or_default().display());
        let options = SimpleFileOptions::default().large_file(instances.len() > LARGE_ARCHIVE);
        archive.start_file(entry, options).map_err(failed)?;
        content.write(&mut reader, &mut archive, path, &mut monitor)?;
        archive.finish().map(drop).map_err(failed)
    })?;
    monitor.finish();
    let mut report = Report::of(Action::Exported);
    report.add_rows(Action::Exported, count);
    Ok(report)
}

impl Content {
    fn whole(reader: &mut Reader, name: &str) -> Result<Self> {
        let model = Model::read(reader, name)?;
        // An edit may have made an instance reference a tuple that names no model.
        let (roots, mut members) = (model::instances(reader, &model.name)?, Vec::new());
        Walk::default().start(Arcs::Down, &roots).collect(reader, &mut members)?;
        Self::new(reader, model, Extract { members, rebased: FxHashMap::default() })
    }

    fn part(reader: &mut Reader, sets: Molecules) -> Result<Self> {
        let selection = sets.union()?;
        let Some(name) = model_of(reader, &selection)? else {
            return Err(error!(
                Misuse,
                "no instance of a model was selected, so no file is written"
            ));
        };
        let model = Model::read(reader, &name)?;
        let extract = Extract::of(reader, &selection, &model.name, model.schema.as_deref())?;
        Self::new(reader, model, extract)
    }

    fn new(reader: &mut Reader, model: Model, extract: Extract) -> Result<Self> {
        let Extract { mut members, rebased } = extract;
        members.sort_unstable();
        model_of(reader, &members)?;
        let instances = number(reader, members)?;
        Ok(Self { dictionary: model.dictionary()?, model, instances, rebased })
    }

    fn write(
        &self,
        reader: &mut Reader,
        file: &mut dyn Write,
        path: &Path,
        monitor: &mut Monitor<'_>,
    ) -> Result<()> {
        let Self { model, dictionary, instances, rebased } = self;
        let catalog = Arc::clone(reader.catalog());
        let used: BTreeSet<_> = instances.iter().map(|(_, tuple)| tuple.relation()).collect();
        let forms = Forms::new(&catalog, dictionary, &model.entities, used)?;
        let numbers: FxHashMap<_, _> = instances.iter().map(|&(number, to)| (to, number)).collect();
        let number = &|target| numbers.get(&target).copied();
        let mut writer = Writer { text: "ISO-10303-21;\nHEADER;\n".into(), dictionary, number };
        let mut flush = |text: &mut String| {
            file.write_all(text.drain(..).as_str().as_bytes())
                .map_err(|error| write_error(path, &error))
        };

        for record in &model.header.records {
            writer.keyword(&record.keyword)?;
            writer.sequence(&record.values, |writer, value| {
                writer.value(Kind::String, value.view())
            })?;
            writer.text.push_str(";\n");
        }
        writer.text.push_str("ENDSEC;\nDATA;\n");
        let mut last = instances.last().map_or(0, |instance| instance.0);
        for (&(own, tuple), done) in instances.iter().zip(0..) {
            monitor.wrote(done)?;
            let written = match rebased.get(&tuple) {
                Some(rebased) => write_rebased(&mut writer, own, rebased, &mut last),
                None => {
                    let _ = write!(writer.text, "#{own}=");
                    forms.write(&mut writer, reader.get(tuple)?)
                }
            };
            written.map_err(|error| error.within(format!("#{own}, {}", catalog.label(tuple))))?;
            writer.text.push_str(";\n");
            if writer.text.len() >= CHUNK_BYTES {
                flush(&mut writer.text)?;
            }
        }
        writer.text.push_str("ENDSEC;\nEND-ISO-10303-21;\n");
        flush(&mut writer.text)
    }
}

/// Writes the new axes of a placement under numbers after `last`, and then the placement.
fn write_rebased(
    writer: &mut Writer<'_>,
    own: u64,
    rebased: &Rebased,
    last: &mut u64,
) -> Result<()> {
    let [origin, z, x, axes] = [1, 2, 3, 4].map(|step| *last + step);
    *last = axes;
    for (number, entity, vector) in [
        (origin, "IFCCARTESIANPOINT", rebased.frame.origin),
        (z, "IFCDIRECTION", rebased.frame.z),
        (x, "IFCDIRECTION", rebased.frame.x),
    ] {
        let _ = write!(writer.text, "#{number}={entity}(");
        writer.value(Kind::Real, vector.into_iter().collect::<Value>().view())?;
        writer.text.push_str(");\n");
    }
    let _ = writeln!(writer.text, "#{axes}=IFCAXIS2PLACEMENT3D(#{origin},#{z},#{x});");
    let _ = write!(writer.text, "#{own}=IFCLOCALPLACEMENT(");
    writer.value(Kind::Reference, Value::from(rebased.parent).view())?;
    let _ = write!(writer.text, ",#{axes})");
    Ok(())
}

/// The one model that any of `tuples` names.
fn model_of(reader: &mut Reader, tuples: &[TupleRef]) -> Result<Option<String>> {
    let mut model: Option<String> = None;
    // The nodes of a model's product tree name it too, but are no instances.
    let catalog = Arc::clone(reader.catalog());
    let root = catalog.find(ROOT).map(|root| root.id());
    let is_instance = |tuple: &&TupleRef| root.is_some_and(|it| catalog.is_a(tuple.relation(), it));
    for &tuple in tuples.iter().filter(is_instance) {
        match (reader.attribute(tuple, MODEL)?.as_str(), &model) {
            (Some(name), None) => model = Some(name.to_owned()),
            (Some(other), Some(name)) if other != name => {
                let hint = format!("a file holds one; choose it with `where x.{MODEL} = {name:?}`");
                return Err(error!(
                    Misuse,
                    "the instances are of several models: {name} and {other}"
                )
                .with_hint(hint));
            }
            _ => {}
        }
    }
    Ok(model)
}

/// Each tuple under its own number, or after all those if it has none or another has it too.
fn number(reader: &mut Reader, tuples: Vec<TupleRef>) -> Result<Vec<(u64, TupleRef)>> {
    let (mut instances, mut unnumbered) = (Vec::with_capacity(tuples.len()), Vec::new());
    for tuple in tuples {
        match reader.attribute(tuple, NUMBER)?.as_int().map(u64::try_from) {
            Some(Ok(number)) => instances.push((number, tuple)),
            _ => unnumbered.push(tuple),
        }
    }
    instances.sort_unstable();
    instances.dedup_by(|later, first| {
        let is_repeat = later.0 == first.0;
        unnumbered.extend(is_repeat.then_some(later.1));
        is_repeat
    });
    let last = instances.last().map_or(0, |instance| instance.0);
    instances.extend((last + 1..).zip(unnumbered));
    Ok(instances)
}
