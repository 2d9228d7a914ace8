//! Making a generated relation hold what its procedure has given, with as few changes as will do.
//!
//! Tuples keep their Tids, so that references to them last: the first row goes to the first tuple,
//! and so on, unless rows have only gone. What `new` makes within a row is a *part* of that row's tuple.

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Collation, Reader, Transaction, write_key};

use crate::error::error;
use crate::query::{Expr, Op};
use crate::{Error, RelationId, Result, TupleRef, Value};

/// What a procedure has given.
pub(super) struct Rows<'a> {
    /// Its `new` expression.
    shape: &'a Expr,
    /// The provisional tuples of its rows, in order.
    roots: Vec<TupleRef>,
    made: FxHashMap<TupleRef, Vec<Value>>,
}

/// Where the relation's present tuples came from.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    /// A procedure with this `new` expression.
    Generated(&'a Expr),
    /// They are the user's, and none may change.
    Appended,
}

type Fetch<'f> = dyn FnMut(TupleRef) -> Result<Option<Vec<Value>>> + 'f;

impl<'a> Rows<'a> {
    pub fn new(
        catalog: &Catalog,
        shape: &'a Expr,
        mut made: Vec<(TupleRef, Vec<Value>)>,
    ) -> Result<Self> {
        // Values are compared as they would be stored. One that does not fit is refused when it is.
        for (tuple, row) in &mut made {
            for field in catalog.relation(tuple.relation())?.fields() {
                let value = &mut row[field.slot.index()];
                if let Ok(converted) = field.attribute.ty.convert(value.clone()) {
                    *value = converted;
                }
            }
        }
        let mut creations = 0;
        shape.any(&mut |expr| {
            creations += usize::from(matches!(expr.op, Op::New(..)));
            false
        });
        let roots = made.chunks(creations.max(1)).filter_map(|row| Some(row.last()?.0)).collect();
        Ok(Self { shape, roots, made: made.into_iter().collect() })
    }

    pub fn apply(
        mut self,
        transaction: &mut Transaction,
        relation: RelationId,
        origin: Origin<'_>,
    ) -> Result<()> {
        let (mut present, reader) = (Vec::new(), transaction.reader());
        reader.for_each_tuple(relation, |reader, tuple| {
            present.push((tuple, content(self.shape, tuple, &mut |it| stored_row(reader, it))?));
            Ok::<_, Error>(())
        })?;
        let fresh = self.roots.iter().map(|&root| {
            Ok((root, content(self.shape, root, &mut |it| Ok(self.made.get(&it).cloned()))?))
        });
        let fresh = fresh.collect::<Result<Vec<_>>>()?;

        let (added, surplus) = (without(&fresh, &present), without(&present, &fresh));
        let former = match origin {
            Origin::Generated(shape) => shape,
            Origin::Appended if surplus.is_empty() => {
                return added.into_iter().try_for_each(|root| {
                    self.build(transaction, self.shape, root.into()).map(drop)
                });
            }
            Origin::Appended => {
                let label = transaction.catalog().label(surplus[0]);
                return Err(error!(
                    Constraint,
                    "it has {label}, which its procedure does not give"
                )
                .with_hint("delete its tuples first, or generate a relation under it".to_owned()));
            }
        };
        let mut parts = Vec::new();
        let doomed = if added.is_empty() {
            surplus
        } else {
            for (place, (root, content)) in fresh.iter().enumerate() {
                match present.get(place) {
                    Some((_, same)) if same == content => {}
                    Some(&(tuple, _)) => {
                        collect_parts(transaction.reader(), former, tuple, &mut parts)?;
                        let row = self.row(transaction, self.shape, *root)?;
                        let fields = transaction.catalog().relation(relation)?.fields();
                        let values: Vec<_> = fields
                            .iter()
                            .map(|it| (it.slot, row[it.slot.index()].clone()))
                            .collect();
                        transaction.update(tuple, values)?;
                    }
                    None => _ = self.build(transaction, self.shape, (*root).into())?,
                }
            }
            present.iter().skip(fresh.len()).map(|(tuple, _)| *tuple).collect()
        };
        doomed
            .iter()
            .try_for_each(|&it| collect_parts(transaction.reader(), former, it, &mut parts))?;
        transaction.delete(doomed)?;
        for part in parts {
            let reader = transaction.reader();
            // One that something else has come to reference stays.
            if reader.exists(part)? && !reader.any_referrer(part, |_, _| true)? {
                transaction.delete([part])?;
            }
        }
        Ok(())
    }

    /// Inserts the tuples that `expr` has made for `value`, and gives the value with their true Tids.
    fn build(&mut self, transaction: &mut Transaction, expr: &Expr, value: Value) -> Result<Value> {
        match (&expr.op, &value) {
            (Op::New(relation, _), &Value::Ref(provisional)) => {
                let row = self.row(transaction, expr, provisional)?;
                let tuple = transaction.next_tuple(*relation)?;
                transaction.insert(tuple, row)?;
                Ok(tuple.into())
            }
            (Op::List, Value::List(items)) => {
                let items = expr.arguments.iter().zip(items.iter());
                items.map(|(expr, item)| self.build(transaction, expr, item.clone())).collect()
            }
            _ => Ok(value),
        }
    }

    /// The row of a provisional tuple, after its parts have been inserted.
    fn row(
        &mut self,
        transaction: &mut Transaction,
        creation: &Expr,
        tuple: TupleRef,
    ) -> Result<Vec<Value>> {
        let mut row = self.made.remove(&tuple).unwrap_or_default();
        map_places(creation, &mut row, |expr, value| self.build(transaction, expr, value))?;
        Ok(row)
    }
}

/// Replaces each value that a `new` expression has given a row.
fn map_places(
    creation: &Expr,
    row: &mut [Value],
    mut map: impl FnMut(&Expr, Value) -> Result<Value>,
) -> Result<()> {
    let Op::New(_, slots) = &creation.op else { return Ok(()) };
    for (slot, expr) in slots.iter().zip(&creation.arguments) {
        if let Some(value) = slot.and_then(|slot| row.get_mut(slot.index())) {
            *value = map(expr, std::mem::take(value))?;
        }
    }
    Ok(())
}

/// A value with the row of each part in the place of its reference.
fn expand(expr: &Expr, value: Value, fetch: &mut Fetch<'_>) -> Result<Value> {
    match (&expr.op, &value) {
        (Op::New(relation, _), &Value::Ref(tuple)) if tuple.relation() == *relation => {
            let Some(mut row) = fetch(tuple)? else { return Ok(value) };
            map_places(expr, &mut row, |expr, value| expand(expr, value, fetch))?;
            Ok(row.into())
        }
        (Op::List, Value::List(items)) if items.len() == expr.arguments.len() => expr
            .arguments
            .iter()
            .zip(items.iter())
            .map(|(expr, item)| expand(expr, item.clone(), fetch))
            .collect(),
        _ => Ok(value),
    }
}

/// What tells a tuple with its parts from one that has other values.
fn content(shape: &Expr, tuple: TupleRef, fetch: &mut Fetch<'_>) -> Result<Content> {
    let (value, mut key) = (expand(shape, tuple.into(), fetch)?, Vec::new());
    write_key(value.view(), Collation::Exact, &mut key);
    Ok(Content { key, value })
}

/// Keys are equal for 1 and 1.0, which an attribute of type `any` keeps apart.
#[derive(PartialEq)]
struct Content {
    key: Vec<u8>,
    value: Value,
}

fn stored_row(reader: &mut Reader, tuple: TupleRef) -> Result<Option<Vec<Value>>> {
    Ok(reader.find(tuple)?.map(|view| view.to_row()).transpose()?)
}

/// Appends a tuple's parts, each before its own.
fn collect_parts(
    reader: &mut Reader,
    shape: &Expr,
    whole: TupleRef,
    parts: &mut Vec<TupleRef>,
) -> Result<()> {
    let mut fetch = |tuple| {
        parts.extend((tuple != whole).then_some(tuple));
        stored_row(reader, tuple)
    };
    expand(shape, whole.into(), &mut fetch).map(drop)
}

/// The tuples of `all` that are left when each of `others` has taken the first with its content.
fn without(all: &[(TupleRef, Content)], others: &[(TupleRef, Content)]) -> Vec<TupleRef> {
    let mut takers = FxHashMap::<&[u8], Vec<&Value>>::default();
    others.iter().for_each(|(_, it)| takers.entry(&it.key).or_default().push(&it.value));
    let is_left = |(_, content): &&(TupleRef, Content)| {
        let Some(takers) = takers.get_mut(&content.key[..]) else { return true };
        takers
            .iter()
            .rposition(|it| **it == content.value)
            .map(|place| takers.swap_remove(place))
            .is_none()
    };
    all.iter().filter(is_left).map(|(tuple, _)| *tuple).collect()
}
