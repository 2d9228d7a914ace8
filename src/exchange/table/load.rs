//! The second pass: every row goes through the bulk loader, in the order of its Tid.
//!
//! Invariant: an error about a row names its line, also one that only the end of the load reveals.

use std::sync::Arc;

use xquel_storage::{Catalog, Field, Half, Member, Relation, Transaction, Type};

use super::source::Source;
use super::{Cells, Outline};
use crate::error::error;
use crate::exchange::monitor::Monitor;
use crate::query::bind::{no_attribute, relation_named, to_tid};
use crate::{Error, RelationId, Result, Tid, TupleRef, Value};

pub(super) struct Load<'a, 'p> {
    pub source: &'a Source,
    pub outline: &'a Outline,
    pub cells: &'a mut dyn Cells,
    pub monitor: &'a mut Monitor<'p>,
}

/// Which columns give what, by their numbers.
#[derive(Default)]
struct Mapping<'c> {
    tid: Option<usize>,
    fields: Vec<(&'c Field, Supply)>,
}

#[derive(Clone, Copy)]
enum Supply {
    Whole(usize),
    Halves { tid: Option<usize>, relation: Option<usize> },
}

impl Load<'_, '_> {
    /// Appends the rows, each over a copy of `blank_row`, and makes the checks of `verify`.
    pub fn run(
        mut self,
        transaction: &mut Transaction,
        relation: RelationId,
        blank_row: &[Value],
        verify: &dyn Fn(&mut Transaction) -> Result<()>,
    ) -> Result<()> {
        let catalog = Arc::clone(transaction.catalog());
        let mapping = self.map(&catalog, catalog.relation(relation)?)?;
        let tuples = self.assign_tids(transaction, relation, mapping.tid)?;
        let (mut loader, mut row) = (transaction.loader()?, Vec::new());
        for (&(tuple, start), &progress) in tuples.iter().zip(&self.outline.rows) {
            self.monitor.loaded(progress)?;
            self.cells.seek(start)?;
            blank_row.clone_into(&mut row);
            for &(field, supply) in &mapping.fields {
                let value = match supply {
                    Supply::Whole(column) => self.value(column, &field.attribute.ty)?,
                    Supply::Halves { tid, relation } => {
                        self.join(&catalog, field, tid, relation)?
                    }
                };
                if let Some(value) = value {
                    row[field.slot.index()] = value;
                }
            }
            loader.push(tuple, &mut row).map_err(|error| self.source.blame(start, error.into()))?;
        }
        let checked = loader.finish().map_err(Error::from).and_then(|()| verify(transaction));
        checked.map_err(|error| {
            match tuples.iter().find(|(tuple, _)| Some(*tuple) == error.tuple()) {
                Some(&(_, start)) => self.source.blame(start, error),
                None => error.within(self.source.name()),
            }
        })
    }

    /// Moves to a row, outside the pass that reports progress.
    pub fn seek(&mut self, row: usize) -> Result<()> {
        self.monitor.interrupt.check()?;
        self.cells.seek(row)
    }

    /// The present row's value in `column` as `ty` stores it, unless the row leaves it out.
    pub fn value(&self, column: usize, ty: &Type) -> Result<Option<Value>> {
        let convert = |value| ty.convert(value).map_err(|cause| error!(Type, "{cause}"));
        let value = self.cells.value(column, ty).and_then(|value| value.map(convert).transpose());
        value.map_err(|error| self.blame(column, error))
    }

    fn blame(&self, column: usize, error: Error) -> Error {
        let heading = &self.outline.columns[column];
        let offset = self.cells.offset(column).unwrap_or(heading.offset);
        self.source.blame_cell(offset, &heading.name, error)
    }

    fn map<'c>(&self, catalog: &Catalog, relation: &'c Relation) -> Result<Mapping<'c>> {
        let mut mapping = Mapping::default();
        for (number, column) in self.outline.columns.iter().enumerate() {
            let name = &column.name;
            let added = match relation.member(name) {
                Some(Member::Inverse) => {
                    Err(error!(Misuse, "{name} is an inverse attribute, which takes no values"))
                }
                Some(member) if mapping.add(member, number) => Ok(()),
                Some(_) => Err(error!(File, "{name} is given a value twice")),
                None => Err(no_attribute(catalog, &[relation.id()], name)),
            };
            added.map_err(|error| self.source.blame(column.offset, error))?;
        }
        Ok(mapping)
    }

    /// Each row's tuple and start, in Tid order. Rows that state no Tid follow those that do.
    fn assign_tids(
        &mut self,
        transaction: &Transaction,
        relation: RelationId,
        column: Option<usize>,
    ) -> Result<Vec<(TupleRef, usize)>> {
        let (mut tuples, mut unstated) = (Vec::with_capacity(self.outline.rows.len()), Vec::new());
        for &row in &self.outline.rows {
            let stated = column.map(|column| self.seek(row).and_then(|()| self.tid(column)));
            match stated.transpose()?.flatten() {
                Some(tid) => tuples.push((TupleRef::new(relation, tid), row)),
                None => unstated.push(row),
            }
        }
        tuples.sort_unstable();
        let highest = tuples.last().map_or(0, |(tuple, _)| tuple.tid().get());
        let first = highest.max(transaction.snapshot().last_tid(relation));
        for (last, row) in (first..).zip(unstated) {
            tuples.push((transaction.catalog().tuple_after(relation, last)?, row));
        }
        Ok(tuples)
    }

    fn tid(&self, column: usize) -> Result<Option<Tid>> {
        let number = self.value(column, &Type::Int(8))?.and_then(|value| value.view().as_int());
        number.map(to_tid).transpose().map_err(|error| self.blame(column, error))
    }

    /// Makes a reference of its halves. Its `to` may stand in for the relation.
    fn join(
        &self,
        catalog: &Catalog,
        field: &Field,
        tids: Option<usize>,
        names: Option<usize>,
    ) -> Result<Option<Value>> {
        let tid = tids.map(|column| self.tid(column)).transpose()?.flatten();
        let name = names.map(|column| self.value(column, &Type::Text)).transpose()?.flatten();
        let name =
            name.as_ref().and_then(|name| name.view().as_str()).filter(|name| !name.is_empty());
        let relation = match (name, &field.attribute.targets[..]) {
            (Some(name), _) => relation_named(catalog, name).map(|relation| Some(relation.id())),
            (None, &[only]) if catalog.relation(only)?.family().len() == 1 => Ok(Some(only)),
            (None, _) => Ok(None),
        };
        let (column, error) = match (tid, relation) {
            (Some(tid), Ok(Some(relation))) => {
                return Ok(Some(TupleRef::new(relation, tid).into()));
            }
            (None, _) if name.is_none() => return Ok(None),
            (_, Err(error)) => (names, error),
            _ => {
                let [tid_half, name_half] = field.attribute.half_names().unwrap_or_default();
                let (column, other) =
                    if tid.is_some() { (tids, name_half) } else { (names, tid_half) };
                (column, error!(Type, "{} needs its other half, {other}", field.attribute.name))
            }
        };
        Err(self.blame(column.unwrap_or_default(), error))
    }
}

impl<'c> Mapping<'c> {
    /// Takes `member` from a column, unless another column gives it already.
    fn add(&mut self, member: Member<'c>, column: usize) -> bool {
        let (field, supply) = match member {
            Member::Field(field) => (field, Supply::Whole(column)),
            Member::Half(field, Half::Tid) => {
                (field, Supply::Halves { tid: Some(column), relation: None })
            }
            Member::Half(field, Half::Relation) => {
                (field, Supply::Halves { tid: None, relation: Some(column) })
            }
            Member::Tid => return self.tid.replace(column).is_none(),
            Member::Inverse => return false,
        };
        let Some((_, known)) = self.fields.iter_mut().find(|(known, _)| known.slot == field.slot)
        else {
            self.fields.push((field, supply));
            return true;
        };
        match (known, member) {
            (Supply::Halves { tid: half, .. }, Member::Half(_, Half::Tid))
            | (Supply::Halves { relation: half, .. }, Member::Half(_, Half::Relation)) => {
                half.replace(column).is_none()
            }
            _ => false,
        }
    }
}
