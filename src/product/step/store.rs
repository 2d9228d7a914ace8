//! Makes the stored nodes of a model equal to its drafts, and writes only what differs.
//!
//! A product or a solid is the same node as before if it has the same number, and a group or a part
//! if it also has the same parent. Such a node keeps all that no file gives it: a shape, a density,
//! a joint, and the members that are not the model's.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Reader, Transaction};

use super::draft::Draft;
use crate::product::Kind;
use crate::product::node::Node;
use crate::product::schema::{MODEL, NAME, NUMBER, PLACEMENT};
use crate::{Report, Result, TupleRef, Value};

type Key = (Kind, Option<i64>);

/// The stored nodes of a model.
type Stored = FxHashMap<TupleRef, Key>;

/// Like a model's header, its nodes are not counted in the report. What their deletion does to other tuples is.
pub(super) fn store(
    transaction: &mut Transaction,
    model: &str,
    drafts: &[Draft],
    report: &mut Report,
) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    let mut stored = stored(transaction.reader(), model)?;
    let originals = originals(transaction.reader(), drafts, &stored)?;
    let (mut last_tids, mut tuples) = (FxHashMap::default(), Vec::with_capacity(drafts.len()));
    for (draft, original) in drafts.iter().zip(&originals) {
        let relation = draft.kind.find(&catalog)?.id();
        let last = last_tids.entry(relation).or_insert(transaction.snapshot().last_tid(relation));
        tuples.push(original.map_or_else(|| catalog.tuple_after(relation, *last), Ok)?);
        *last += u64::from(original.is_none());
    }

    for ((draft, original), &tuple) in drafts.iter().zip(&originals).zip(&tuples) {
        let (node, reader) = (Node { tuple, kind: draft.kind }, transaction.reader());
        reader.interrupt().check()?;
        let mut links: Vec<_> = draft.children.iter().map(|&child| tuples[child]).collect();
        let old = if original.is_some() {
            links.extend(node.links(reader)?.into_iter().filter(|it| !stored.contains_key(it)));
            reader.get(tuple)?.to_row()?
        } else {
            catalog.relation(tuple.relation())?.blank_row()
        };
        let mut values = vec![
            (NAME, Value::from(draft.name.clone())),
            (MODEL, model.into()),
            (NUMBER, draft.number.into()),
            (draft.kind.link(), node.link_value(links)),
        ];
        if let Kind::Group | Kind::Part = draft.kind {
            values.push((PLACEMENT, draft.placement.into()));
        }
        let mut row = old.clone();
        for (name, value) in values {
            row[node.slot(reader, name)?.index()] = value;
        }
        if original.is_none() {
            transaction.insert(tuple, row)?;
        } else if row != old {
            transaction.put(tuple, Some(row))?;
        }
    }

    originals.iter().flatten().for_each(|kept| _ = stored.remove(kept));
    let mut deletion = transaction.delete(stored.keys().copied())?;
    stored.keys().for_each(|gone| _ = deletion.deleted.remove(&gone.relation()));
    report.add_deletion(&catalog, deletion);
    Ok(())
}

fn stored(reader: &mut Reader, model: &str) -> Result<Stored> {
    let (catalog, mut stored) = (Arc::clone(reader.catalog()), Stored::default());
    for kind in Kind::ALL {
        let Some(relation) = catalog.find(kind.relation()) else { continue };
        reader.for_each_tuple(relation.id(), |reader, tuple| -> Result<()> {
            let node = Node { tuple, kind };
            if node.value(reader, MODEL)?.as_str() == Some(model) {
                stored.insert(tuple, (kind, node.value(reader, NUMBER)?.as_int()));
            }
            Ok(())
        })?;
    }
    Ok(stored)
}

/// For each draft, the stored node that it is. No node is given twice.
fn originals(
    reader: &mut Reader,
    drafts: &[Draft],
    stored: &Stored,
) -> Result<Vec<Option<TupleRef>>> {
    // `copy` makes nodes with equal keys, of which the oldest is the import's.
    let mut oldest = FxHashMap::<Key, TupleRef>::default();
    for (&tuple, &key) in
        stored.iter().filter(|(_, key)| matches!(key.0, Kind::Product | Kind::Solid))
    {
        oldest.entry(key).and_modify(|other| *other = tuple.min(*other)).or_insert(tuple);
    }
    let key = |draft: &Draft| (draft.kind, draft.number);
    let mut originals: Vec<_> = drafts.iter().map(|draft| oldest.remove(&key(draft))).collect();
    let mut taken = FxHashSet::default();
    for (place, draft) in drafts.iter().enumerate() {
        reader.interrupt().check()?;
        let (Some(tuple), Kind::Product | Kind::Group) = (originals[place], draft.kind) else {
            continue;
        };
        let links = Node { tuple, kind: draft.kind }.links(reader)?.into_iter().rev();
        let members: FxHashMap<_, _> =
            links.filter_map(|it| Some((*stored.get(&it)?, it))).collect();
        for &child in &draft.children {
            if originals[child].is_none() {
                let member = members.get(&key(&drafts[child])).copied();
                originals[child] = member.filter(|&member| taken.insert(member));
            }
        }
    }
    Ok(originals)
}
