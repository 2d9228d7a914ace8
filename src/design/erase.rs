//! Erasing the values that a change of tuples or of the schema has touched.

use std::sync::Arc;

use xquel_storage::{Catalog, DefinitionKind, Fact, Reader, Transaction, same_name};

use super::key::Key;
use super::parameters;
use super::records::Records;
use crate::{Result, TupleRef};

/// How many facts are looked for at a time.
const BATCH: usize = 1 << 20;

/// Erases what was decided from the tuples that have `changed` since `before`.
pub(super) fn erase_touched(
    mut before: Reader,
    transaction: &mut Transaction,
    records: Records,
    mut changed: Vec<TupleRef>,
) -> Result<()> {
    let after = transaction.reader();
    if records.is_empty(after) {
        return Ok(());
    }
    let (mut facts, mut keys, mut doomed) = (Vec::new(), Vec::new(), Vec::new());
    let table = parameters::table(after.catalog());
    changed.retain(|tuple| !Records::has(Some(records), tuple.relation()));
    for (place, &tuple) in changed.iter().enumerate() {
        if let Some(table) = table.filter(|it| it.relation == tuple.relation()) {
            for side in [&mut before, &mut *after] {
                keys.extend(
                    parameters::read(side, &table, tuple)?.map(|it| Key::of(None, &it.name)),
                );
            }
        }
        after.interrupt().check()?;
        Fact::altered(&mut before, after, tuple, &mut facts)?;
        if facts.len() > BATCH || place + 1 == changed.len() {
            facts.sort_unstable();
            facts.dedup();
            doomed.extend(records.of_facts(after, &std::mem::take(&mut facts))?);
        }
    }
    drop(before);
    records.erase(transaction, doomed)?;
    records.erase_keys(transaction, &keys).map(drop)
}

/// Erases the values whose procedures have changed, or all if the names in any may mean something else.
pub(super) fn erase_redefined(
    old: &Arc<Catalog>,
    transaction: &mut Transaction,
    records: Records,
) -> Result<()> {
    let new = Arc::clone(transaction.catalog());
    if Arc::ptr_eq(old, &new) {
        return Ok(());
    }
    // The relations that are gone, or have other ones under them.
    let (mut is_altered, mut regrouped) = (false, Vec::new());
    for was in old.relations() {
        match new.relation(was.id()) {
            Ok(is) if is.definition() != was.definition() => is_altered = true,
            Ok(is) if is.family() == was.family() => {}
            _ => regrouped.push(was.id()),
        }
    }
    let (was, is) = (&old.schema().definitions, &new.schema().definitions);
    let changed =
        was.iter().filter(|it| !is.contains(it)).chain(is.iter().filter(|it| !was.contains(it)));
    let changed: Vec<_> = changed.map(|definition| &definition.kind).collect();
    let changes_names = changed.iter().any(|kind| match kind {
        DefinitionKind::View(_) => was.iter().any(|it| it.kind == **kind),
        DefinitionKind::Attribute(_, name) => new.relations().any(|it| it.member(name).is_some()),
        _ => false,
    });
    let is_redefined = |key: &Key| {
        changed.iter().any(|kind| match (kind, key) {
            (DefinitionKind::Attribute(relation, name), Key::Attribute(tuple, it)) => {
                same_name(name, it) && new.is_a(tuple.relation(), *relation)
            }
            (DefinitionKind::Instances(relation), Key::Instances(it)) => relation == it,
            _ => false,
        })
    };
    let (reader, mut doomed) = (transaction.reader(), Vec::new());
    if is_altered || !changed.is_empty() {
        doomed = records.select(reader, |key| is_altered || changes_names || is_redefined(key))?;
    }
    if !regrouped.is_empty() {
        doomed.extend(records.select_facts(reader, |fact| {
            fact.source().is_some_and(|it| regrouped.contains(&it))
        })?);
    }
    records.erase(transaction, doomed).map(drop)
}
