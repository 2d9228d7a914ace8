//! The second pass: every instance goes through the bulk loader, in file order.
//!
//! Stretches of the file are parsed, checked and encoded on all cores, a wave at a time, while the
//! wave before is stored. A stretch in which anything is amiss is done again by itself, instance
//! by instance, which widens the schema or finds the fault.

use std::cmp::Ordering;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xquel_storage::{Batch, Catalog, Loader, Transaction, TupleRef, Value};

use super::instances::{File, Instances, Parsed};
use super::mapping::Slots;
use super::outline;
use super::parser::mark;
use super::warnings::{Departure, Departures};
use super::widen::{Widening, fits};
use crate::exchange::monitor::Monitor;
use crate::{Error, ErrorKind, Result};

/// How many stretches a wave has at most, which bounds the memory that two of them take.
const MAX_WAVE: usize = 12;
/// How many instances of a cycle its error names.
const NAMED_INSTANCES: usize = 12;

/// Loads the instances of `file` as those of the model `name`.
pub(super) fn load(
    transaction: &mut Transaction,
    file: &File<'_>,
    name: &str,
    monitor: &mut Monitor<'_>,
) -> Result<Departures> {
    let mut loader = transaction.loader()?;
    let mut rows = Arc::new(Rows::new(file, loader.catalog(), name.into())?);
    let (mut departures, cuts) = (Departures::default(), &file.outline.cuts);
    let wave_len = (3 * rayon::current_num_threads()).min(MAX_WAVE);
    let mut parsed = Vec::new();
    for start in (0..cuts.len() + wave_len).step_by(wave_len) {
        let (ready, wave) = (std::mem::take(&mut parsed), start..cuts.len().min(start + wave_len));
        let (current, next) = (Arc::clone(&rows), &mut parsed);
        rayon::in_place_scope(|scope| {
            scope.spawn(move |_| {
                *next =
                    wave.into_par_iter().map(|stretch| (stretch, current.batch(stretch))).collect()
            });
            ready.into_iter().try_for_each(
                |(stretch, batch): (usize, Option<(Batch, Departures)>)| {
                    monitor.loaded(cuts[stretch])?;
                    let Some((batch, found)) = batch else {
                        return load_carefully(
                            &mut loader,
                            &mut rows,
                            stretch,
                            &mut departures,
                            monitor,
                        );
                    };
                    departures.absorb(found);
                    Ok(loader.append(batch)?)
                },
            )
        })?;
    }
    match loader.finish() {
        Ok(()) => Ok(departures),
        Err(xquel_storage::Error::Cycle { tuples, .. }) => Err(cycle_error(file, &tuples)?),
        Err(error) => Err(error.into()),
    }
}

fn load_carefully<'a>(
    loader: &mut Loader<'_>,
    rows: &mut Arc<Rows<'a>>,
    stretch: usize,
    departures: &mut Departures,
    monitor: &mut Monitor<'_>,
) -> Result<()> {
    let (file, mut row) = (rows.file, Vec::new());
    let mut instances = Instances::of_stretch(file, stretch);
    loop {
        let before = instances.cursor();
        let Some(parsed) = instances.next()? else { return Ok(()) };
        let (tuple, offset) = (parsed.tuple, parsed.instance.offset);
        monitor.loaded(offset)?;
        if !fits(&rows.catalog, &rows.slots[parsed.form], &parsed)? {
            let mut widening = Widening::new(file, &rows.catalog);
            widening.survey(before, &rows.slots, departures, &monitor.interrupt)?;
            loader.widen(|schema| widening.apply(schema))?;
            *rows = Arc::new(Rows::new(file, loader.catalog(), rows.model.clone())?);
        }
        count_departures(file, &parsed, departures);
        rows.fill(&mut row, parsed);
        loader.push(tuple, &mut row).map_err(|error| {
            let error = Error::from(error);
            file.start.source().error(error.kind(), offset, error.message())
        })?;
    }
}

/// How a file's instances become rows, under the catalog as it is.
struct Rows<'a> {
    file: &'a File<'a>,
    catalog: Arc<Catalog>,
    /// By form.
    slots: Vec<Slots>,
    model: Value,
}

impl<'a> Rows<'a> {
    fn new(file: &'a File<'a>, catalog: &Arc<Catalog>, model: Value) -> Result<Self> {
        let slots =
            file.mappings.iter().map(|mapping| mapping.slots(catalog)).collect::<Result<_>>()?;
        Ok(Self { file, catalog: Arc::clone(catalog), slots, model })
    }

    /// A stretch as a batch, if all of it is sound and fits as it is.
    fn batch(&self, stretch: usize) -> Option<(Batch, Departures)> {
        let (mut batch, mut departures) =
            (Batch::new(Arc::clone(&self.catalog)), Departures::default());
        let (mut instances, mut row) = (Instances::of_stretch(self.file, stretch), Vec::new());
        while let Some(parsed) = instances.next().ok()? {
            let (tuple, slots) = (parsed.tuple, &self.slots[parsed.form].parts);
            if slots
                .iter()
                .zip(parsed.parts.iter())
                .any(|(slots, values)| values.len() > slots.len())
            {
                return None;
            }
            count_departures(self.file, &parsed, &mut departures);
            self.fill(&mut row, parsed);
            batch.push(tuple, &mut row).ok().filter(|&fitted| fitted)?;
        }
        Some((batch, departures))
    }

    fn fill(&self, row: &mut Vec<Value>, parsed: Parsed<'_>) {
        let (mapping, slots) = (&self.file.mappings[parsed.form], &self.slots[parsed.form]);
        row.clone_from(&slots.blank_row);
        row[slots.model.index()] = self.model.clone();
        row[slots.number.index()] = Value::Int(parsed.instance.number.cast_signed());
        for ((part, slots), values) in mapping.parts.iter().zip(&slots.parts).zip(parsed.parts) {
            for slot in slots.iter().take(part.expected.len()).skip(values.len()) {
                row[slot.index()] = Value::typed(mark::ABSENT, Value::Null);
            }
            slots.iter().zip(values.drain(..)).for_each(|(slot, value)| row[slot.index()] = value);
        }
    }
}

fn count_departures(file: &File<'_>, parsed: &Parsed<'_>, departures: &mut Departures) {
    let mut parts = file.mappings[parsed.form].parts.iter().zip(parsed.parts.iter());
    let departure = parts.find_map(|(part, values)| match values.len().cmp(&part.expected.len()) {
        // Without any schema there is one warning for the whole file.
        _ if !part.is_known => file.dictionary.name().map(|_| Departure::UnknownEntity),
        Ordering::Less => Some(Departure::TooFewAttributes),
        Ordering::Greater => Some(Departure::SurplusAttributes),
        Ordering::Equal => None,
    });
    if let Some(departure) = departure {
        departures.count(parsed.form, departure, parsed.instance);
    }
}

/// Tells a cycle of tuples in the file's own numbers, from the instance that comes first.
fn cycle_error(file: &File<'_>, cycle: &[TupleRef]) -> Result<Error> {
    let steps: FxHashMap<_, _> = cycle.iter().zip(0_usize..).collect();
    let step = |number| steps.get(&file.locate(number)?.1);
    let mut members = outline::find(file.start, |instance| step(instance.number).is_some())?;
    let (offset, first_step) =
        members.first().map_or((0, None), |first| (first.offset, step(first.number)));
    members.sort_by_key(|member| (step(member.number) < first_step, step(member.number)));

    let mut names: Vec<_> =
        members.iter().take(NAMED_INSTANCES).map(|member| format!("#{}", member.number)).collect();
    if members.len() > NAMED_INSTANCES {
        names.push(format!("({} more)", members.len() - NAMED_INSTANCES));
    }
    names.extend(names.first().cloned());
    let cause = format!("the references form a cycle: {}", names.join(" -> "));
    let error = file.start.source().error(ErrorKind::Cycle, offset, cause);
    Ok(error.with_hint("`with repair = true` drops the reference that closes it".to_owned()))
}
