//! The three-way merge: what a workspace has changed since its base is done again on `main`.
//!
//! So its time follows the workspace's changes, however far `main` has moved on. Every conflict is
//! found before the merge fails, and the transaction is then not committed.

use std::sync::Arc;

use xquel_storage::{Field, Reader, Relation, Schema, Transaction};

use super::diff::{Change, changed_tuples, is_bookkeeping};
use super::list;
use crate::design::{self, procedure::generator};
use crate::error::error;
use crate::execute::{definition, integrity};
use crate::literal::brief;
use crate::session::Environment;
use crate::{Error, Report, Result, TupleRef, Value};

/// How many conflicts an error lists.
const LISTED_CONFLICTS: usize = 20;

/// Whose change stands where a workspace and `main` have changed one thing in different ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keeping {
    /// Neither: the merge fails, and lists the conflicts.
    #[default]
    Neither,
    /// The workspace's.
    Mine,
    /// That of `main`.
    Theirs,
}

/// A workspace, and `main` as it was when they last met.
pub(super) struct Merge {
    pub base: Reader,
    pub mine: Reader,
    pub keeping: Keeping,
}

struct Conflicts {
    keeping: Keeping,
    listed: Vec<String>,
    count: usize,
}

/// A tuple's values by slot, if the side has the tuple.
type Row = Option<Vec<Value>>;

impl Merge {
    /// Makes the workspace's changes in a transaction that starts as `main` is.
    pub fn apply(
        mut self,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<Report> {
        let theirs = Arc::clone(transaction.catalog());
        let mut schema = theirs.schema().clone();
        let clashes = schema.merge(
            self.base.catalog().schema(),
            &design::merge::schema(self.mine.catalog(), &theirs),
        );
        if !clashes.is_empty() {
            let hint = "`keeping` settles only data: make the definitions agree, or destroy one"
                .to_owned();
            return Err(error!(
                Conflict,
                "the workspace and main each define {}, in different ways",
                clashes.join(" and ")
            )
            .with_hint(hint));
        }
        adopt(transaction, schema.on_the_way_from(theirs.schema()))?;

        let mut conflicts = Conflicts { keeping: self.keeping, listed: Vec::new(), count: 0 };
        let mut changed = changed_tuples(&mut self.base, &mut self.mine)?;
        let sides = [&mut self.base, &mut self.mine];
        let mut report = design::merge::parameters(sides, &mut changed, transaction, |it| {
            conflicts.keeps_mine(|| it)
        })?;
        for tuple in changed {
            // Generated tuples cannot conflict: they are generated again from the merged state.
            let is_generated = generator(transaction.catalog(), tuple.relation()).is_some();
            conflicts.keeping = if is_generated { Keeping::Mine } else { self.keeping };
            if let Some(change) = self.tuple(tuple, transaction, &mut conflicts)?
                && !is_generated
            {
                report.add(transaction.catalog(), change.action(), tuple.relation(), 1);
            }
        }
        conflicts.keeping = self.keeping;
        self.find_lost_tuples(transaction, &mut conflicts);
        conflicts.finish()?;

        adopt(transaction, schema)?;
        transaction.verify()?;
        if !Arc::ptr_eq(&theirs, transaction.catalog()) {
            let catalog = Arc::clone(transaction.catalog());
            for side in [&theirs, self.mine.catalog()] {
                definition::require_intact(side, &catalog, environment)?;
            }
            let mut new_rules = integrity::rules(&catalog)
                .filter(|rule| !theirs.schema().definitions.contains(rule));
            new_rules.try_for_each(|rule| {
                integrity::enforce(transaction.reader(), environment, rule, None)
            })?;
        }
        Ok(report)
    }

    /// Merges one tuple that the workspace has changed, and says what that did to it.
    fn tuple(
        &mut self,
        tuple: TupleRef,
        transaction: &mut Transaction,
        conflicts: &mut Conflicts,
    ) -> Result<Option<Change>> {
        let catalog = Arc::clone(transaction.catalog());
        let Ok(relation) = catalog.relation(tuple.relation()) else {
            if self.mine.exists(tuple)? && conflicts.keeping != Keeping::Theirs {
                conflicts.add(|| {
                    format!(
                        "{} is changed here, and its relation destroyed in main",
                        self.mine.catalog().label(tuple)
                    )
                });
            }
            return Ok(None);
        };
        let base = row(&mut self.base, relation, tuple)?;
        let (mine, theirs) =
            (row(&mut self.mine, relation, tuple)?, row(transaction.reader(), relation, tuple)?);
        self.find_lost_values(tuple, relation, conflicts)?;
        let label = catalog.label(tuple);
        let merged = match (&base, &mine, &theirs) {
            _ if mine == base || mine == theirs => return Ok(None),
            _ if theirs == base => mine,
            (_, None, _)
                if conflicts
                    .keeps_mine(|| format!("{label} is deleted here, and changed in main")) =>
            {
                mine
            }
            (_, Some(_), None)
                if conflicts
                    .keeps_mine(|| format!("{label} is changed here, and deleted in main")) =>
            {
                mine
            }
            (_, Some(mine), Some(theirs)) => {
                let mut merged = theirs.clone();
                for field in relation.fields() {
                    let slot = field.slot.index();
                    let (mine, theirs) = (&mine[slot], &theirs[slot]);
                    // Without a base, both have brought back a tuple that was deleted.
                    let agreed = match &base {
                        Some(base) => value([&base[slot], mine, theirs], relation, field),
                        None => (mine == theirs).then(|| mine.clone()),
                    };
                    merged[slot] = agreed.unwrap_or_else(|| {
                        let [here, there] = [mine, theirs].map(|value| brief(&catalog, value));
                        let describe = || {
                            format!(
                                "{label}.{} is {here} here, and {there} in main",
                                field.attribute.name
                            )
                        };
                        if conflicts.keeps_mine(describe) { mine.clone() } else { theirs.clone() }
                    });
                }
                Some(merged)
            }
            _ => return Ok(None),
        };
        let change = match (&theirs, &merged) {
            _ if merged == theirs => return Ok(None),
            (None, _) => Change::Added,
            (_, None) => Change::Removed,
            _ => Change::Changed,
        };
        transaction.put(tuple, merged)?;
        Ok(Some(change))
    }

    /// Notes the attributes that the workspace has changed, and `main` has dropped.
    fn find_lost_values(
        &mut self,
        tuple: TupleRef,
        merged: &Relation,
        conflicts: &mut Conflicts,
    ) -> Result<()> {
        let catalog = Arc::clone(self.mine.catalog());
        let (Some(base), Some(mine)) = (self.base.find(tuple)?, self.mine.find(tuple)?) else {
            return Ok(());
        };
        for field in
            mine.relation()?.fields().iter().filter(|field| merged.field_at(field.slot).is_none())
        {
            if base.get(field.slot)? != mine.get(field.slot)?
                && conflicts.keeping != Keeping::Theirs
            {
                conflicts.add(|| {
                    format!(
                        "{}.{} is changed here, and dropped in main",
                        catalog.label(tuple),
                        field.attribute.name
                    )
                });
            }
        }
        Ok(())
    }

    /// Notes the relations that the workspace has destroyed, and that still have tuples from `main`.
    fn find_lost_tuples(&self, transaction: &Transaction, conflicts: &mut Conflicts) {
        let is_destroyed = |it: &&Relation| self.mine.catalog().relation(it.id()).is_err();
        for relation in self.base.catalog().relations().filter(is_destroyed) {
            if transaction.snapshot().count(relation.id()) > 0 && conflicts.keeping != Keeping::Mine
            {
                conflicts.add(|| {
                    format!(
                        "{} is destroyed here, and has new or changed tuples in main",
                        relation.name()
                    )
                });
            }
        }
    }
}

fn adopt(transaction: &mut Transaction, schema: Schema) -> Result<()> {
    transaction.alter(|present| {
        present.become_like(schema);
        Ok::<_, Error>(())
    })
}

/// A side's row in the slots of the merged `relation`. An attribute that the side lacks is as if omitted.
fn row(side: &mut Reader, relation: &Relation, tuple: TupleRef) -> Result<Row> {
    let Some(view) = side.find(tuple)? else { return Ok(None) };
    let (own, mut row) = (view.relation()?, relation.blank_row());
    for field in relation.fields().iter().filter(|field| own.field_at(field.slot).is_some()) {
        row[field.slot.index()] = view.get(field.slot)?.to_value();
    }
    Ok(Some(row))
}

/// The merged value of an attribute, unless there is a conflict.
fn value([base, mine, theirs]: [&Value; 3], relation: &Relation, field: &Field) -> Option<Value> {
    match (base, mine, theirs) {
        _ if mine == base => Some(theirs.clone()),
        _ if theirs == base || theirs == mine => Some(mine.clone()),
        // A model's highest number must stay the highest.
        (_, Value::Int(own), Value::Int(other)) if is_bookkeeping(relation, field) => {
            Some(Value::Int(*own.max(other)))
        }
        _ if is_bookkeeping(relation, field) => Some(mine.clone()),
        (Value::Null, Value::List(mine), Value::List(theirs)) => list::merge(&[], mine, theirs),
        // Neither side has left a required list empty, so the two together must not.
        (Value::List(base), Value::List(mine), Value::List(theirs)) => {
            list::merge(base, mine, theirs).filter(|merged| {
                !field.attribute.not_null
                    || mine.is_empty()
                    || theirs.is_empty()
                    || *merged != Value::List([].into())
            })
        }
        _ => None,
    }
}

impl Conflicts {
    /// Whether the workspace's side of a conflict stands. If neither does, the conflict is noted.
    fn keeps_mine(&mut self, describe: impl FnOnce() -> String) -> bool {
        if self.keeping == Keeping::Neither {
            self.add(describe);
        }
        self.keeping == Keeping::Mine
    }

    fn add(&mut self, describe: impl FnOnce() -> String) {
        self.count += 1;
        if self.count <= LISTED_CONFLICTS {
            self.listed.push(describe());
        }
    }

    fn finish(mut self) -> Result<()> {
        let counted = match self.count {
            0 => return Ok(()),
            1 => "a conflict".to_owned(),
            count => format!("{count} conflicts"),
        };
        if self.count > LISTED_CONFLICTS {
            self.listed.push(format!("and {} more", self.count - LISTED_CONFLICTS));
        }
        let hint = (self.keeping == Keeping::Neither)
            .then(|| "choose with `keeping mine` or `keeping theirs`".to_owned());
        Err(error!(Conflict, "the workspace has {counted} with main: {}", self.listed.join("; "))
            .with_hint(hint))
    }
}
