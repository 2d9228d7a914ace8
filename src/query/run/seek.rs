//! Look-ups: finding a variable's tuples by identity, Tid, ring or index.

use std::ops::Bound;
use std::sync::Arc;

use xquel_storage::{KeyRange, write_key};

use super::arithmetic::whole_number;
use super::{Binding, Context};
use crate::error::error;
use crate::query::plan::{IndexSeek, Keys, Seek};
use crate::query::{Access, Era, Expr, Op};
use crate::{RelationId, Result, Tid, TupleRef, Value, ValueRef};

impl Context {
    /// Appends the tuples that a look-up finds, or returns `false` if a scan would be quicker.
    pub(super) fn seek(
        &mut self,
        seek: &Seek,
        (members, era): (&[RelationId], Era),
        bindings: &[Binding],
        found: &mut Vec<TupleRef>,
    ) -> Result<bool> {
        match seek {
            Seek::Index(seek) => return self.seek_index(seek, bindings, found),
            Seek::Identity(keys) => self.for_each_key(keys, bindings, |context, key| {
                let tuple = key.as_tuple().filter(|tuple| members.binary_search(&tuple.relation()).is_ok());
                context.at(era).push_existing(tuple, found)
            }),
            Seek::Tid(keys) => self.for_each_key(keys, bindings, |context, key| {
                let tid = whole_number(key).and_then(|tid| Tid::new(tid.try_into().ok()?));
                members.iter().try_for_each(|&member| context.at(era).push_existing(tid.map(|tid| TupleRef::new(member, tid)), found))
            }),
            Seek::Ring(lookup, keys) => self.for_each_key(keys, bindings, |context, key| {
                let Some(target) = key.as_tuple() else { return Ok(()) };
                Ok(context.reader.referrers_among(target, members.iter().copied(), |referrer| {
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
