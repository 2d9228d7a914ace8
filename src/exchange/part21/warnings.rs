//! Counts the ways in which a file departs from its schema, so that each is told once.

use std::collections::BTreeMap;

use super::cursor::Instance;
use super::mapping::Mapping;
use super::source::Source;
use crate::Report;

/// How many departures, and how many repairs, a report lists.
pub(super) const MAX_LISTED: usize = 100;

/// How an instance departs from its schema.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Departure {
    UnknownEntity,
    TooFewAttributes,
    SurplusAttributes,
    /// The attribute of this name had to be widened.
    Misfit(String),
}

/// By form and departure, the first instance and the number of instances.
#[derive(Default)]
pub(super) struct Departures(BTreeMap<(usize, Departure), (Instance, u64)>);

impl Departures {
    pub fn count(&mut self, form: usize, departure: Departure, instance: Instance) {
        self.0.entry((form, departure)).or_insert((instance, 0)).1 += 1;
    }

    /// Takes in those of a later stretch of the file.
    pub fn absorb(&mut self, later: Self) {
        for (key, (first, count)) in later.0 {
            self.0.entry(key).or_insert((first, 0)).1 += count;
        }
    }

    pub fn report(self, source: &Source, mappings: &[Mapping], report: &mut Report) {
        let unlisted = self.0.len().saturating_sub(MAX_LISTED);
        for ((form, departure), (first, count)) in self.0.into_iter().take(MAX_LISTED) {
            let relation = &mappings[form].name;
            let what = match departure {
                Departure::UnknownEntity => {
                    format!("{relation} is not in the schema; its attributes are a1, a2 ...")
                }
                Departure::TooFewAttributes => {
                    format!("{relation} has too few attributes; the missing ones are null")
                }
                Departure::SurplusAttributes => {
                    format!("{relation} has surplus attributes; they are a1, a2 ...")
                }
                Departure::Misfit(attribute) => {
                    format!(
                        "{relation}.{attribute} breaks the schema, and was widened to keep its values"
                    )
                }
            };
            let which =
                if count == 1 { String::new() } else { format!("{count} instances, first ") };
            report.warn(format!(
                "{what} ({which}#{} on line {})",
                first.number,
                source.line(first.offset)
            ));
        }
        if unlisted > 0 {
            report.warn(format!("and {unlisted} more departures from the schema"));
        }
    }
}
