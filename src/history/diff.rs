//! The differences between two snapshots, by tuple and attribute.

use std::fmt;

use xquel_storage::{Field, Reader, Relation, differences};

use crate::design::records::Records;
use crate::{Action, Report, Result, Schema, TupleRef, Value};

/// What has become of a tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// Only the new side has it.
    Added,
    /// Only the old side has it.
    Removed,
    /// One of its attributes has another value.
    Changed,
}

/// One line of a [`Diff`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// What happened.
    pub change: Change,
    /// The tuple that it happened to.
    pub tuple: TupleRef,
    /// The attribute, if one has changed.
    pub attribute: Option<String>,
    /// Its old value, or else null.
    pub old: Value,
    /// Its new value, or else null.
    pub new: Value,
}

/// An iterator over the differences between two branches, by relation, Tid and attribute. It holds no lock.
pub struct Diff {
    old: Reader,
    new: Reader,
    schema: Schema,
    tuples: std::vec::IntoIter<TupleRef>,
    ready: std::vec::IntoIter<Difference>,
}

impl Diff {
    pub(crate) fn new(mut old: Reader, mut new: Reader) -> Result<Self> {
        let tuples = changed_tuples(&mut old, &mut new)?.into_iter();
        let schema = Schema::of(&new.catalog().with_names_of(old.catalog()));
        Ok(Self { old, new, schema, tuples, ready: Default::default() })
    }

    /// A schema that names the tuples of both sides.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The differences as the changes that lead from the old side to the new.
    pub(super) fn report(mut self) -> Result<Report> {
        let mut report = Report::default();
        for tuple in self.tuples {
            if let Some(first) = compare(&mut self.old, &mut self.new, tuple)?.first() {
                report.add(&self.schema.catalog, first.change.action(), tuple.relation(), 1);
            }
        }
        Ok(report)
    }
}

impl Iterator for Diff {
    type Item = Result<Difference>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.len() == 0 {
            match compare(&mut self.old, &mut self.new, self.tuples.next()?) {
                Ok(differences) => self.ready = differences.into_iter(),
                Err(error) => {
                    self.tuples = Default::default();
                    return Some(Err(error));
                }
            }
        }
        self.ready.next().map(Ok)
    }
}

/// The tuples in which two states differ, without the records of what each has decided.
pub(super) fn changed_tuples(old: &mut Reader, new: &mut Reader) -> Result<Vec<TupleRef>> {
    let records = [&old, &new].map(|side| Records::of(side.catalog()));
    let mut tuples = differences(old, new)?;
    tuples.retain(|tuple| !records.iter().any(|&it| Records::has(it, tuple.relation())));
    Ok(tuples)
}

/// How one tuple differs. An attribute that one side lacks is null there.
pub(super) fn compare(
    old: &mut Reader,
    new: &mut Reader,
    tuple: TupleRef,
) -> Result<Vec<Difference>> {
    new.interrupt().check()?;
    let whole =
        |change| Difference { change, tuple, attribute: None, old: Value::Null, new: Value::Null };
    let (old, new) = match (old.find(tuple)?, new.find(tuple)?) {
        (Some(old), Some(new)) => (old, new),
        (None, None) => return Ok(Vec::new()),
        (None, _) => return Ok(vec![whole(Change::Added)]),
        (_, None) => return Ok(vec![whole(Change::Removed)]),
    };
    let (was, is, mut differences) = (old.relation()?, new.relation()?, Vec::new());
    let dropped = was.fields().iter().filter(|field| is.field_at(field.slot).is_none());
    for field in is.fields().iter().chain(dropped).filter(|field| !is_bookkeeping(is, field)) {
        let (before, after) = (old.get(field.slot)?, new.get(field.slot)?);
        if before != after {
            let attribute = Some(field.attribute.name.clone());
            differences.push(Difference {
                attribute,
                old: before.to_value(),
                new: after.to_value(),
                ..whole(Change::Changed)
            });
        }
    }
    Ok(differences)
}

/// Whether an attribute tells of the file that a model came in, and not of the model.
pub(super) fn is_bookkeeping(relation: &Relation, field: &Field) -> bool {
    field.attribute.name == "Step_id"
        || relation.name() == "Step_header" && field.attribute.name != "Step_model"
}

impl Change {
    pub(super) fn action(self) -> Action {
        match self {
            Self::Added => Action::Appended,
            Self::Removed => Action::Deleted,
            Self::Changed => Action::Replaced,
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
        })
    }
}

impl fmt::Debug for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diff").finish_non_exhaustive()
    }
}
