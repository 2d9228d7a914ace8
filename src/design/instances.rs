//! Making a generated relation hold what its procedure has given, with as few changes as will do.
//!
//! Tuples keep their Tids, so that references to them last. What `new` makes within a row is a *part*
//! of that row's tuple.

use rustc_hash::FxHashMap;
use xquel_storage::{Deletion, Reader, Transaction};

use super::pairing::{by_content, pair};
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
    /// The same, in two branches. These tuples, sorted, came from the workspace, and give way to their twins.
    Merged(&'a Expr, &'a [TupleRef]),
    /// They are the user's, and none may change.
    Appended,
}

type Fetch<'f> = dyn FnMut(TupleRef) -> Result<Option<Vec<Value>>> + 'f;

impl<'a> Rows<'a> {
    pub fn new(
        reader: &Reader,
        shape: &'a Expr,
        mut made: Vec<(TupleRef, Vec<Value>)>,
    ) -> Result<Self> {
        // Values are compared as they would be stored. One that does not fit is refused when it is.
        for (tuple, row) in &mut made {
            reader.interrupt().check()?;
            for field in reader.catalog().relation(tuple.relation())?.fields() {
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

    /// Changes the relation, and gives what else that has deleted or detached.
    pub fn apply(
        mut self,
        transaction: &mut Transaction,
        relation: RelationId,
        origin: Origin<'_>,
    ) -> Result<Deletion> {
        let (mut tuples, reader) = (Vec::new(), transaction.reader());
        let interrupt = reader.interrupt().clone();
        reader.for_each_tuple(relation, |_, tuple| {
            tuples.push(tuple);
            Ok::<_, Error>(())
        })?;
        if let Origin::Merged(_, arrived) = origin {
            tuples.sort_by_key(|tuple| arrived.binary_search(tuple).is_ok());
        }
        let present = tuples
            .iter()
            .map(|&tuple| expand(self.shape, tuple.into(), &mut |it| stored_row(reader, it)));
        let present = present.collect::<Result<Vec<_>>>()?;
        let fresh = self.roots.iter().map(|&root| {
            interrupt.check()?;
            expand(self.shape, root.into(), &mut |it| Ok(self.made.get(&it).cloned()))
        });
        let fresh = fresh.collect::<Result<Vec<_>>>()?;
        let (pairs, former) = match origin {
            Origin::Generated(shape) => (pair(&present, &fresh, false), shape),
            Origin::Merged(shape, _) => (pair(&present, &fresh, true), shape),
            Origin::Appended => {
                let mut pairs = vec![None; present.len()];
                by_content(&present, &fresh, &mut pairs, false);
                if let Some(place) = pairs.iter().position(Option::is_none) {
                    let label = transaction.catalog().label(tuples[place]);
                    return Err(error!(
                        Constraint,
                        "it has {label}, which its procedure does not give"
                    )
                    .with_hint(
                        "delete its tuples first, or generate a relation under it".to_owned(),
                    ));
                }
                (pairs, self.shape)
            }
        };

        let (mut holders, mut doomed, mut parts) =
            (vec![None; fresh.len()], Vec::new(), Vec::new());
        for ((tuple, row), place) in tuples.into_iter().zip(&present).zip(pairs) {
            let holder = place.map(|place| (place, *holders[place].get_or_insert(tuple)));
            if holder.is_some_and(|(place, holder)| holder == tuple && fresh[place] == *row) {
                continue;
            }
            let start = parts.len();
            collect_parts(transaction.reader(), former, tuple, &mut parts)?;
            match holder {
                Some((place, holder)) if holder == tuple => {
                    self.update(transaction, tuple, place)?
                }
                Some((_, twin)) => {
                    redirect(transaction, tuple, twin)?;
                    doomed.push(tuple);
                }
                None => doomed.push(tuple),
            }
            // Each part hands its referrers on to the one that has taken its place.
            let mut heirs = Vec::new();
            holder.map_or(Ok(()), |(_, it)| {
                collect_parts(transaction.reader(), self.shape, it, &mut heirs)
            })?;
            let pairs = || parts[start..].iter().zip(&heirs);
            if parts.len() - start == heirs.len()
                && pairs().all(|(old, new)| old.relation() == new.relation())
            {
                pairs().try_for_each(|(&old, &new)| redirect(transaction, old, new))?;
            }
        }
        for place in (0..fresh.len()).filter(|&place| holders[place].is_none()) {
            self.build(transaction, self.shape, self.roots[place].into())?;
        }
        let deletion = transaction.delete(doomed)?;
        discard(transaction, parts)?;
        Ok(deletion)
    }

    /// Gives a tuple the fresh row at `place`.
    fn update(
        &mut self,
        transaction: &mut Transaction,
        tuple: TupleRef,
        place: usize,
    ) -> Result<()> {
        let row = self.row(transaction, self.shape, self.roots[place])?;
        let fields = transaction.catalog().relation(tuple.relation())?.fields();
        let values: Vec<_> =
            fields.iter().map(|it| (it.slot, row[it.slot.index()].clone())).collect();
        Ok(transaction.update(tuple, values)?)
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

fn stored_row(reader: &mut Reader, tuple: TupleRef) -> Result<Option<Vec<Value>>> {
    reader.interrupt().check()?;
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

/// The parts of all the tuples of a relation that `shape` has generated.
pub(super) fn parts(reader: &mut Reader, shape: &Expr) -> Result<Vec<TupleRef>> {
    let mut parts = Vec::new();
    if let Op::New(relation, _) = shape.op
        && shape.arguments.iter().any(|it| it.any(&mut |it| matches!(it.op, Op::New(..))))
    {
        reader.for_each_tuple(relation, |reader, tuple| {
            collect_parts(reader, shape, tuple, &mut parts)
        })?;
    }
    Ok(parts)
}

/// Deletes the parts that nothing references any more.
pub(super) fn discard(transaction: &mut Transaction, parts: Vec<TupleRef>) -> Result<()> {
    for part in parts {
        let reader = transaction.reader();
        if reader.exists(part)? && !reader.any_referrer(part, |_, _| true)? {
            transaction.delete([part])?;
        }
    }
    Ok(())
}

/// Has whatever references a tuple reference its twin instead.
fn redirect(transaction: &mut Transaction, tuple: TupleRef, twin: TupleRef) -> Result<()> {
    let mut ring = Vec::new();
    transaction.reader().referrers(tuple, |referrer| ring.push(referrer))?;
    for referrer in ring {
        let value = transaction.reader().get(referrer.tuple)?.get(referrer.slot)?;
        let value = value.map_references(&|it| Some(if it == tuple { twin } else { it }));
        transaction.update(referrer.tuple, [(referrer.slot, value.unwrap_or_default())])?;
    }
    Ok(())
}
