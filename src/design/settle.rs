//! The end of every write in a database with a design model: the values that it has touched are
//! erased, and the relations that were generated from them are generated again.
//!
//! What it touched is found by comparing snapshots, so no way of writing can slip past.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Definition, Deletion, Reader, Transaction, differences};

use super::decider::{Decider, Generation, blame, circle};
use super::erase::{erase_redefined, erase_touched};
use super::instances::{self, Origin, Rows};
use super::key::Key;
use super::procedure;
use super::records::Records;
use crate::error::error;
use crate::query::Functions;
use crate::{Error, RelationId, Report, Result, TupleRef, Value};

/// A relation whose new tuples have unsettled its own inputs this often will never come to rest.
const MAX_ROUNDS: usize = 16;

/// A write that is under way.
pub(crate) struct Settlement {
    catalog: Arc<Catalog>,
    /// The state before it, if that has a design model.
    before: Option<Reader>,
    /// Whether it brings tuples from another branch, among them generated ones.
    is_merge: bool,
    /// The tuples that a merge has added.
    arrived: Vec<TupleRef>,
}

impl Settlement {
    pub fn begin(transaction: &mut Transaction, is_merge: bool) -> Self {
        let reader = transaction.reader();

        Self {
            catalog: Arc::clone(reader.catalog()),
            before: Records::of(reader.catalog()).map(|_| reader.fork()),
            is_merge,
            arrived: Vec::new(),
        }
    }

    /// Settles, and reports what that has done to tuples that are not generated.
    pub fn finish(
        mut self,
        transaction: &mut Transaction,
        functions: &Functions,
    ) -> Result<Report> {
        let records = match Records::of(transaction.catalog()) {
            Some(records) => records,
            None if procedure::generators(transaction.catalog()).next().is_none() => {
                return Ok(Report::default());
            }
            None => Records::require(transaction)?,
        };
        erase_redefined(&self.catalog, transaction, records)?;
        let mut loose_parts = Vec::new();
        if let Some(mut before) = self.before.take() {
            let changed = differences(&mut before, transaction.reader())?;
            for &tuple in changed.iter().filter(|_| self.is_merge) {
                self.arrived.extend((!before.exists(tuple)?).then_some(tuple));
            }
            let edited = self.edited(
                &mut before,
                transaction.reader(),
                functions,
                &changed,
                &mut loose_parts,
            )?;
            erase_touched(before, transaction, records, changed)?;
            for relation in edited {
                // What changes along with its inputs is about to be put right.
                if records.erase_keys(transaction, &[Key::Instances(relation)])? > 0
                    && !self.is_merge
                {
                    return Err(is_generated(transaction.catalog(), relation));
                }
            }
        }
        let report = self.generate(transaction, records, functions)?;
        if !loose_parts.is_empty() {
            let mut before = transaction.reader().fork();
            instances::discard(transaction, loose_parts)?;
            let changed = differences(&mut before, transaction.reader())?;
            erase_touched(before, transaction, records, changed)?;
            self.generate(transaction, records, functions)?;
        }
        Ok(report)
    }

    /// The generated relations of which the write has changed a tuple or a part. A merge may put
    /// another branch's parts in the place of these, which are then `loose`.
    fn edited(
        &self,
        before: &mut Reader,
        after: &mut Reader,
        functions: &Functions,
        changed: &[TupleRef],
        loose: &mut Vec<TupleRef>,
    ) -> Result<Vec<RelationId>> {
        let (catalog, records) = (Arc::clone(after.catalog()), Records::of(after.catalog()));
        let mut may_be_part = self.is_merge;
        for &tuple in changed {
            if !self.is_merge && before.exists(tuple)? && after.exists(tuple)? {
                if Records::has(records, tuple.relation()) && Arc::ptr_eq(&catalog, &self.catalog) {
                    return Err(error!(
                        Misuse,
                        "{} is the record of a design value, and can only be deleted",
                        catalog.label(tuple)
                    ));
                }
                may_be_part = may_be_part || after.any_referrer(tuple, |_, _| true)?;
            }
        }
        let mut edited = Vec::new();
        for (relation, definition) in procedure::generators(&self.catalog) {
            if procedure::generator(&catalog, relation).is_none() {
                continue;
            }
            let program =
                may_be_part.then(|| procedure::compile(before, functions, &definition.text).ok());
            let parts = program
                .flatten()
                .map(|it| instances::parts(before, &it.main.output.columns[0].value));
            let parts = parts.transpose()?.unwrap_or_default();
            if changed.iter().any(|it| it.relation() == relation)
                || parts.iter().any(|it| changed.binary_search(it).is_ok())
            {
                edited.push(relation);
                loose.extend(parts.into_iter().filter(|_| self.is_merge));
            }
        }
        Ok(edited)
    }

    /// Generates each relation that has no record, after those that it reads.
    fn generate(
        &self,
        transaction: &mut Transaction,
        records: Records,
        functions: &Functions,
    ) -> Result<Report> {
        let mut report = Report::default();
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
            let Some(relation) = next else { return Ok(report) };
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
            let mut before = transaction.reader().fork();
            let mut deletion = self
                .replace(transaction, functions, relation, made, *round == 1)
                .map_err(|error| blame(error, reader, &key))?;
            let changed = differences(&mut before, transaction.reader())?;
            erase_touched(before, transaction, records, changed)?;
            for counts in [&mut deletion.deleted, &mut deletion.detached] {
                counts.retain(|&it, _| procedure::generator(&catalog, it).is_none());
            }
            report.add_deletion(&catalog, deletion);
        }
    }

    fn replace(
        &self,
        transaction: &mut Transaction,
        functions: &Functions,
        relation: RelationId,
        made: Vec<(TupleRef, Vec<Value>)>,
        is_first_round: bool,
    ) -> Result<Deletion> {
        let catalog = Arc::clone(transaction.catalog());
        let Some(definition) = procedure::generator(&catalog, relation) else {
            return Ok(Deletion::default());
        };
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
        let origin = match former.as_ref().map(|it| &it.main.output.columns[0].value) {
            Some(shape) if self.is_merge => Origin::Merged(shape, &self.arrived),
            Some(shape) => Origin::Generated(shape),
            None => Origin::Appended,
        };
        Rows::new(transaction.reader(), &program.main.output.columns[0].value, made)?.apply(
            transaction,
            relation,
            origin,
        )
    }
}

/// The error for a change that is made to a generated relation by hand.
fn is_generated(catalog: &Catalog, relation: RelationId) -> Error {
    let name = catalog.name(relation);
    error!(Misuse, "the tuples of {name} are generated, and cannot be changed directly").with_hint(
        format!(
            "change what they come from, or `destroy instances {name}` to keep them as they are"
        ),
    )
}
