//! What one step binds its variables to: a scan, a set, a view, a look-up or a join.

use std::ops::Bound;
use std::sync::Arc;

use xquel_storage::{KeyRange, write_key};

use super::arithmetic::whole_number;
use super::cursor::Cursor;
use super::join::JoinTable;
use super::{Binding, Context};
use crate::error::error;
use crate::query::plan::{IndexSeek, Keys, Seek, Sieve, Source, Step};
use crate::query::{Access, Domain, Expr, Op, Variable};
use crate::{RelationId, Result, Tid, TupleRef, Value, ValueRef};

/// The state of a step's source. It is opened anew for each binding of the steps before it.
#[derive(Default)]
pub(super) struct Feed {
    supply: Supply,
    /// The tuples to bind, kept from one opening to the next for its memory.
    batch: Vec<TupleRef>,
    /// How many of the batch, the list or the view have been taken.
    taken: usize,
}

#[derive(Default)]
enum Supply {
    /// Only the batch.
    #[default]
    Batch,
    /// The batch, and then the variable's relations from this one and this Tid on.
    Scan(usize, Tid),
    List(Arc<[Value]>),
    View(Box<Cursor>),
    Join(Box<JoinTable>),
}

impl Feed {
    pub fn open(
        &mut self,
        source: &Source,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<()> {
        self.batch.clear();
        self.taken = 0;
        match source {
            Source::Join(join) => {
                if !matches!(self.supply, Supply::Join(_)) {
                    self.supply = Supply::Join(Box::new(JoinTable::build(
                        join, variables, context, bindings,
                    )?));
                }
                if let Supply::Join(table) = &mut self.supply {
                    table.probe(join, context, bindings)?;
                }
            }
            Source::Seek(variable, seek) => {
                let members = members(&variables[*variable]);
                let found = context.seek(seek, members, bindings, &mut self.batch)?;
                self.batch
                    .retain(|tuple| found && members.binary_search(&tuple.relation()).is_ok());
                self.batch.sort_unstable();
                self.batch.dedup();
                self.supply = if found { Supply::Batch } else { Supply::Scan(0, Tid::FIRST) };
            }
            Source::Domain(variable) => {
                self.supply = self.supply_of(&variables[*variable].domain, context, bindings)?
            }
        }
        Ok(())
    }

    fn supply_of(
        &mut self,
        domain: &Domain,
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<Supply> {
        Ok(match domain {
            Domain::Relation { .. } => Supply::Scan(0, Tid::FIRST),
            Domain::View { subquery, .. } => {
                Supply::View(Box::new(Cursor::new(&context.program.subqueries[*subquery])))
            }
            Domain::Set { set, .. } if matches!(set.op, Op::Set(_)) => {
                context.set(set, true, bindings, &mut self.batch)?;
                Supply::Batch
            }
            Domain::Set { set, .. } => {
                context.list(set, bindings)?.map_or(Supply::Batch, Supply::List)
            }
        })
    }

    /// Binds the next value, if there is one.
    #[inline]
    pub fn next(
        &mut self,
        step: &Step,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<bool> {
        let variable = match (&step.source, &mut self.supply) {
            (Source::Domain(variable) | Source::Seek(variable, _), _) => *variable,
            (Source::Join(_), Supply::Join(table)) => return Ok(table.next(bindings)),
            (Source::Join(_), _) => return Ok(false),
        };
        // Most bindings come from here, and writing one in place spares copying it.
        if let (Some(&tuple), Domain::Relation { .. }) =
            (self.batch.get(self.taken), &variables[variable].domain)
        {
            self.taken += 1;
            bindings[variable].value = Value::Ref(tuple);
            return Ok(true);
        }
        while let Some(value) = self.take(&variables[variable], &step.sieves, context)? {
            let is_wanted = match &variables[variable].domain {
                Domain::Set { only: Some((_, members)), .. } => {
                    value.view().as_tuple().is_some_and(|tuple| members.contains(tuple.relation()))
                }
                _ => true,
            };
            if is_wanted {
                bindings[variable] = Binding { value, position: self.taken };
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn take(
        &mut self,
        variable: &Variable,
        sieves: &[Sieve],
        context: &mut Context,
    ) -> Result<Option<Value>> {
        if self.taken >= self.batch.len() && matches!(self.supply, Supply::Scan(..)) {
            self.refill(members(variable), sieves, context)?;
        }
        self.taken += 1;
        Ok(match (&mut self.supply, &variable.domain) {
            (Supply::List(items), _) => items.get(self.taken - 1).cloned(),
            (Supply::View(cursor), Domain::View { subquery, .. }) => {
                let (program, mut row) = (Arc::clone(&context.program), Vec::new());
                cursor.next(&program.subqueries[*subquery], context, &mut row)?.then(|| row.into())
            }
            _ => self.batch.get(self.taken - 1).copied().map(Value::Ref),
        })
    }

    fn refill(
        &mut self,
        members: &[RelationId],
        sieves: &[Sieve],
        context: &mut Context,
    ) -> Result<()> {
        self.batch.clear();
        self.taken = 0;
        while let (true, &Supply::Scan(member, start)) = (self.batch.is_empty(), &self.supply) {
            self.supply = match members.get(member) {
                Some(&relation) => match context.reader.scan(relation, start, &mut self.batch)? {
                    Some(next) => Supply::Scan(member, next),
                    None => Supply::Scan(member + 1, Tid::FIRST),
                },
                None => Supply::Batch,
            };
            sieves.iter().try_for_each(|sieve| context.sift(sieve, &mut self.batch))?;
        }
        Ok(())
    }
}

fn members(variable: &Variable) -> &[RelationId] {
    if let Domain::Relation { members, .. } = &variable.domain { members } else { &[] }
}

impl Context {
    /// Appends the tuples that a look-up finds, or returns `false` if a scan would be quicker.
    fn seek(
        &mut self,
        seek: &Seek,
        members: &[RelationId],
        bindings: &[Binding],
        found: &mut Vec<TupleRef>,
    ) -> Result<bool> {
        match seek {
            Seek::Index(seek) => return self.seek_index(seek, bindings, found),
            Seek::Identity(keys) => self.for_each_key(keys, bindings, |context, key| {
                let tuple = key.as_tuple().filter(|tuple| members.binary_search(&tuple.relation()).is_ok());
                context.push_existing(tuple, found)
            }),
            Seek::Tid(keys) => self.for_each_key(keys, bindings, |context, key| {
                let tid = whole_number(key).and_then(|tid| Tid::new(tid.try_into().ok()?));
                members.iter().try_for_each(|&member| context.push_existing(tid.map(|tid| TupleRef::new(member, tid)), found))
            }),
            Seek::Ring(lookup, keys) => self.for_each_key(keys, bindings, |context, key| {
                let Some(target) = key.as_tuple() else { return Ok(()) };
                Ok(context.reader.referrers(target, |referrer| {
                    let access = lookup.access(referrer.tuple.relation());
                    if matches!(access, Access::Field(slot, _) | Access::Half(slot, _) if *slot == referrer.slot) {
                        found.push(referrer.tuple);
                    }
                })?)
            }),
        }?;
        Ok(true)
    }

    fn push_existing(&mut self, tuple: Option<TupleRef>, found: &mut Vec<TupleRef>) -> Result<()> {
        if let Some(tuple) = tuple
            && self.reader.exists(tuple)?
        {
            found.push(tuple);
        }
        Ok(())
    }

    fn seek_index(
        &mut self,
        seek: &IndexSeek,
        bindings: &[Binding],
        found: &mut Vec<TupleRef>,
    ) -> Result<bool> {
        let mut prefix = Vec::new();
        for (keys, collation) in &seek.prefix {
            if let Keys::One(key) = keys {
                if !self.write_key(key, *collation, bindings, &mut prefix)? {
                    return Ok(true);
                }
                continue;
            }
            let shared = prefix.len();
            self.for_each_key(keys, bindings, |context, key| {
                prefix.truncate(shared);
                write_key(key, *collation, &mut prefix);
                Ok(context.reader.lookup(seek.index, &KeyRange::prefix(&prefix), found)?)
            })?;
            return Ok(true);
        }
        let range = match &seek.range {
            None => KeyRange::prefix(&prefix),
            Some((low, high, collation)) => {
                let (low, high) = (self.bound(low, bindings)?, self.bound(high, bindings)?);
                KeyRange::bounded(
                    &prefix,
                    low.as_ref().map(Value::view),
                    high.as_ref().map(Value::view),
                    *collation,
                )
            }
        };
        if self.reader.is_unselective(seek.index, &range) {
            return Ok(false);
        }
        self.reader.lookup(seek.index, &range, found)?;
        Ok(true)
    }

    fn bound(&mut self, bound: &Bound<Expr>, bindings: &[Binding]) -> Result<Bound<Value>> {
        Ok(match bound {
            Bound::Included(expr) => Bound::Included(self.evaluate(expr, bindings)?),
            Bound::Excluded(expr) => Bound::Excluded(self.evaluate(expr, bindings)?),
            Bound::Unbounded => Bound::Unbounded,
        })
    }

    /// Calls `visit` with each key that is not null.
    pub(super) fn for_each_key(
        &mut self,
        keys: &Keys,
        bindings: &[Binding],
        mut visit: impl FnMut(&mut Self, ValueRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut visit = |context: &mut Self, key: ValueRef<'_>| {
            if key.is_null() { Ok(()) } else { visit(context, key) }
        };
        match keys {
            Keys::One(key) => {
                let key = self.evaluate(key, bindings)?;
                visit(self, key.view())
            }
            Keys::Each(set) if matches!(set.op, Op::Set(_) | Op::Relatives(_)) => {
                self.with_set(set, false, bindings, |context, set| {
                    set.iter().try_for_each(|&tuple| visit(context, ValueRef::Ref(tuple)))
                })
            }
            Keys::Each(list) => self
                .list(list, bindings)?
                .iter()
                .flat_map(|items| items.iter())
                .try_for_each(|key| visit(self, key.view())),
        }
    }

    /// The elements of an expression that must be a list or null.
    pub(super) fn list(
        &mut self,
        expr: &Expr,
        bindings: &[Binding],
    ) -> Result<Option<Arc<[Value]>>> {
        let mut value = self.evaluate(expr, bindings)?;
        loop {
            value = match value {
                Value::Null => return Ok(None),
                Value::List(items) => return Ok(Some(items)),
                Value::Typed(typed) => typed.value().clone(),
                other => {
                    return Err(error!(
                        Type,
                        "expected a list, but this is {}",
                        other.view().kind()
                    )
                    .at(expr.span));
                }
            };
        }
    }
}
