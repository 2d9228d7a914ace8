//! The end of every write in a database with a design model: the values that it has touched are
//! erased, and the relations that were generated from them are generated again.
//!
//! What it touched is found by comparing snapshots, so no way of writing can slip past.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{
    Catalog, Definition, DefinitionKind, Fact, Reader, Transaction, differences, same_name,
};

use super::decider::{Decider, Generation, blame, circle};
use super::instances::{Origin, Rows};
use super::key::Key;
use super::records::Records;
use super::{parameters, procedure};
use crate::error::error;
use crate::query::Functions;
use crate::{RelationId, Result};

/// A relation whose new tuples have unsettled its own inputs this often will never come to rest.
const MAX_ROUNDS: usize = 16;

/// A write that is under way.
pub(crate) struct Settlement {
    catalog: Arc<Catalog>,
    /// The state before it, if that has a design model.
    before: Option<Reader>,
    /// Whether it brings tuples from another branch, among them generated ones.
    is_merge: bool,
}

impl Settlement {
    pub fn begin(transaction: &mut Transaction, is_merge: bool) -> Self {
        let reader = transaction.reader();

        Self {
            catalog: Arc::clone(reader.catalog()),
            before: Records::of(reader.catalog()).map(|_| reader.fork()),
            is_merge,
        }
    }

    pub fn finish(mut self, transaction: &mut Transaction, functions: &Functions) -> Result<()> {
        let records = match Records::of(transaction.catalog()) {
            Some(records) => records,
            None if procedure::generators(transaction.catalog()).next().is_none() => return Ok(()),
            None => Records::require(transaction)?,
        };
        erase_redefined(&self.catalog, transaction, records)?;
        let edited = match self.before.take() {
            Some(before) => erase_touched(before, transaction, records)?,
            None => FxHashSet::default(),
        };
        for relation in edited {
            // What changes along with its inputs is about to be put right.
            if records.erase_keys(transaction, &[Key::Instances(relation)])? > 0 && !self.is_merge {
                return Err(is_generated(transaction.catalog(), relation));
            }
        }
        self.generate(transaction, records, functions)
    }

    /// Generates each relation that has no record, after those that it reads.
    fn generate(
        &self,
        transaction: &mut Transaction,
        records: Records,
        functions: &Functions,
    ) -> Result<()> {
        let (catalog, mut rounds) =
            (Arc::clone(transaction.catalog()), FxHashMap::<_, usize>::default());
        // The relations that wait for another, each with the values through which it needs the next.
        let mut waiting: Vec<(RelationId, Vec<Key>)> = Vec::new();
        let mut needed = None;
        loop {
            let reader = &mut transaction.reader().fork();
            let mut next = needed.take().or_else(|| waiting.pop().map(|(relation, _)| relation));
            for (relation, _) in procedure::generators(&catalog) {
                if next.is_none() && records.find(reader, &Key::Instances(relation))?.is_none() {
                    next = Some(relation);
                }
            }
            let Some(relation) = next else { return Ok(()) };
            let (key, decider) = (Key::Instances(relation), Decider::settling(functions));
            if waiting.iter().any(|(it, _)| *it == relation) {
                let path: Vec<_> = waiting.into_iter().flat_map(|(_, path)| path).collect();
                return Err(circle(reader, &path, &key));
            }
            let made = match decider.generate(reader, relation)? {
                Generation::Tuples(made) => made,
                Generation::Needs(other, path) => {
                    waiting.push((relation, path));
                    needed = Some(other);
                    continue;
                }
            };
            let round = rounds.entry(relation).or_default();
            *round += 1;
            if *round > MAX_ROUNDS {
                return Err(circle(reader, std::slice::from_ref(&key), &key));
            }
            records.store(transaction, &decider.decisions())?;
            let before = transaction.reader().fork();
            self.replace(transaction, functions, relation, made, *round == 1)
                .map_err(|error| blame(error, reader, &key))?;
            erase_touched(before, transaction, records)?;
        }
    }

    fn replace(
        &self,
        transaction: &mut Transaction,
        functions: &Functions,
        relation: RelationId,
        made: Vec<(crate::TupleRef, Vec<crate::Value>)>,
        is_first_round: bool,
    ) -> Result<()> {
        let catalog = Arc::clone(transaction.catalog());
        let Some(definition) = procedure::generator(&catalog, relation) else { return Ok(()) };
        let mut compile =
            |it: &Definition| procedure::compile(transaction.reader(), functions, &it.text);
        let program = compile(definition)?;
        // A text that no longer binds has only been rewritten for a new name.
        let former = match procedure::generator(&self.catalog, relation) {
            Some(former) if is_first_round && former != definition => {
                compile(former).ok().or_else(|| Some(Arc::clone(&program)))
            }
            None if is_first_round && !self.is_merge => None,
            _ => Some(Arc::clone(&program)),
        };
        let origin = former
            .as_ref()
            .map_or(Origin::Appended, |it| Origin::Generated(&it.main.output.columns[0].value));
        Rows::new(&catalog, &program.main.output.columns[0].value, made)?.apply(
            transaction,
            relation,
            origin,
        )
    }
}

/// The error for a change that is made to a generated relation by hand.
pub(crate) fn is_generated(catalog: &Catalog, relation: RelationId) -> crate::Error {
    let name = catalog.name(relation);
    error!(Misuse, "the tuples of {name} are generated, and cannot be changed directly").with_hint(
        format!(
            "change what they come from, or `destroy instances {name}` to keep them as they are"
        ),
    )
}

/// Erases what was decided from tuples that have changed. It gives the generated relations that have some.
fn erase_touched(
    mut before: Reader,
    transaction: &mut Transaction,
    records: Records,
) -> Result<FxHashSet<RelationId>> {
    /// How many facts are looked for at a time.
    const BATCH: usize = 1 << 20;
    let (mut after, mut edited) = (transaction.reader().fork(), FxHashSet::default());
    if records.is_empty(&after) {
        return Ok(edited);
    }
    let (mut facts, mut keys, mut doomed) = (Vec::new(), Vec::new(), Vec::new());
    let table = parameters::table(after.catalog());
    let mut changed = differences(&mut before, &mut after)?;
    changed.retain(|tuple| !Records::has(Some(records), tuple.relation()));
    for (place, &tuple) in changed.iter().enumerate() {
        edited.insert(tuple.relation());
        if let Some(table) = table.filter(|it| it.relation == tuple.relation()) {
            for side in [&mut before, &mut after] {
                keys.extend(
                    parameters::read(side, &table, tuple)?.map(|it| Key::of(None, &it.name)),
                );
            }
        }
        Fact::altered(&mut before, &mut after, tuple, &mut facts)?;
        if facts.len() > BATCH || place + 1 == changed.len() {
            facts.sort_unstable();
            facts.dedup();
            doomed.extend(records.of_facts(&mut after, &std::mem::take(&mut facts))?);
        }
    }
    drop((before, after));
    records.erase(transaction, doomed)?;
    records.erase_keys(transaction, &keys)?;
    edited.retain(|&relation| procedure::generator(transaction.catalog(), relation).is_some());
    Ok(edited)
}

/// Erases the values whose procedures have changed, or all if the names in any may mean something else.
fn erase_redefined(
    old: &Arc<Catalog>,
    transaction: &mut Transaction,
    records: Records,
) -> Result<()> {
    let new = Arc::clone(transaction.catalog());
    if Arc::ptr_eq(old, &new) {
        return Ok(());
    }
    let (was, is) = (&old.schema().definitions, &new.schema().definitions);
    let changed =
        was.iter().filter(|it| !is.contains(it)).chain(is.iter().filter(|it| !was.contains(it)));
    let changed: Vec<_> = changed.map(|definition| &definition.kind).collect();
    let is_altered = old.relations().any(|was| {
        !new.relation(was.id())
            .is_ok_and(|is| is.definition() == was.definition() && is.family() == was.family())
    });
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
    if is_altered || !changed.is_empty() {
        let doomed = records
            .select(transaction.reader(), |key| is_altered || changes_names || is_redefined(key))?;
        records.erase(transaction, doomed)?;
    }
    Ok(())
}
