//! The second pass: every instance goes through the bulk loader, in file order.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Transaction, TupleRef, Value};

use super::instances::{File, Instances, Parsed};
use super::mapping::{Mapping, Slots};
use super::outline;
use super::parser::mark;
use super::warnings::{Departure, Departures};
use super::widen::{Widening, fits};
use crate::exchange::monitor::Monitor;
use crate::{Error, ErrorKind, Result};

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
    let mut catalog = Arc::clone(loader.catalog());
    let mut slots = all_slots(file, &catalog)?;
    let (model, mut row) = (Value::from(name), Vec::new());
    let mut departures = Departures::default();
    let mut instances = Instances::new(file, file.start);
    loop {
        let before = instances.cursor();
        let Some(parsed) = instances.next()? else { break };
        let (tuple, offset) = (parsed.tuple, parsed.instance.offset);
        monitor.loaded(offset)?;
        if !fits(&catalog, &slots[parsed.form], &parsed)? {
            let mut widening = Widening::new(file, &catalog);
            widening.survey(before, &slots, &mut departures, &monitor.interrupt)?;
            loader.widen(|schema| widening.apply(schema))?;
            catalog = Arc::clone(loader.catalog());
            slots = all_slots(file, &catalog)?;
        }
        count_departures(file, &parsed, &mut departures);
        fill_row(&mut row, &file.mappings[parsed.form], &slots[parsed.form], &model, parsed);
        loader.push(tuple, &mut row).map_err(|error| {
            let error = Error::from(error);
            file.start.source().error(error.kind(), offset, error.message())
        })?;
    }
    match loader.finish() {
        Ok(()) => Ok(departures),
        Err(xquel_storage::Error::Cycle { tuples, .. }) => Err(cycle_error(file, &tuples)?),
        Err(error) => Err(error.into()),
    }
}

fn all_slots(file: &File<'_>, catalog: &Catalog) -> Result<Vec<Slots>> {
    file.mappings.iter().map(|mapping| mapping.slots(catalog)).collect()
}

fn fill_row(
    row: &mut Vec<Value>,
    mapping: &Mapping,
    slots: &Slots,
    model: &Value,
    parsed: Parsed<'_>,
) {
    row.clone_from(&slots.blank_row);
    row[slots.model.index()] = model.clone();
    row[slots.number.index()] = Value::Int(parsed.instance.number.cast_signed());
    for ((part, slots), values) in mapping.parts.iter().zip(&slots.parts).zip(parsed.parts) {
        for slot in slots.iter().take(part.expected.len()).skip(values.len()) {
            row[slot.index()] = Value::typed(mark::ABSENT, Value::Null);
        }
        slots.iter().zip(values.drain(..)).for_each(|(slot, value)| row[slot.index()] = value);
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
