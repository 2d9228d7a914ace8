//! Locks: taking one unless it overlaps another's, and refusing changes to what others hold.
//!
//! A change is judged by its effect: the tuples in which `main` differs before and after it. So a
//! cascade, an import, a change of schema and a check-in need no checks of their own.

mod predicate;
mod witness;

use std::sync::Arc;

use xquel_storage::{Catalog, Lock, Reader, Scope, Transaction, differences};

use super::workspaces::outside_workspace;
use crate::error::error;
use crate::molecule::{Arcs, Walk};
use crate::session::Environment;
use crate::{Error, ErrorKind, Result, TupleRef};

pub(crate) use predicate::Predicate;

/// Fails if `main` has changed since `before` in a tuple that is locked.
pub(crate) fn guard(
    mut before: Reader,
    transaction: &mut Transaction,
    environment: &Environment,
) -> Result<()> {
    let mut after = transaction.reader().fork();
    let changed = differences(&mut before, &mut after)?;
    // A change of schema must leave every predicate something to test.
    if changed.is_empty() && Arc::ptr_eq(before.catalog(), after.catalog()) {
        return Ok(());
    }
    for lock in transaction.state().locks() {
        if let Some(tuple) = first_held(lock, &changed, &[&before, &after], environment)? {
            return Err(locked(&after.catalog().with_names_of(before.catalog()), tuple, lock));
        }
    }
    Ok(())
}

/// Locks what some roots reach, in the workspace and in `main` alike.
pub(crate) fn lock_molecules(
    transaction: &mut Transaction,
    environment: &Environment,
    arcs: Arcs,
    roots: &[TupleRef],
    text: &str,
) -> Result<()> {
    let (workspace, [mut here, mut main]) = sides(transaction)?;
    let mut members = Vec::new();
    for reader in [&mut here, &mut main] {
        let mut present = Vec::new();
        for &root in roots {
            present.extend(reader.exists(root)?.then_some(root));
        }
        Walk::default().start(arcs, &present).collect(reader, &mut members)?;
    }
    members.sort_unstable();
    members.dedup();
    for lock in transaction.state().locks().iter().filter(|lock| lock.workspace != workspace) {
        if let Some(tuple) = first_held(lock, &members, &[&main], environment)? {
            return Err(locked(main.catalog(), tuple, lock));
        }
    }
    if !members.is_empty() {
        transaction.lock(Lock { workspace, text: text.to_owned(), scope: Scope::Tuples(members) });
    }
    Ok(())
}

/// Locks every tuple of `main` that passes a test, now or later.
pub(crate) fn lock_predicate(
    transaction: &mut Transaction,
    environment: &Environment,
    predicate: &Predicate,
    text: &str,
) -> Result<()> {
    let (workspace, [_, main]) = sides(transaction)?;
    let on_main = |error: Error| error.unplaced().within("a lock must hold in main");
    let passing = predicate.passing(&main, environment, None).map_err(on_main)?;
    for lock in transaction.state().locks().iter().filter(|lock| lock.workspace != workspace) {
        if let Some(tuple) = first_held(lock, &passing, &[&main], environment)? {
            return Err(locked(main.catalog(), tuple, lock));
        }
        if let Some(other) = Predicate::of(lock)
            && witness::can_both_hold([predicate, &other], &main, environment)?
        {
            return Err(error!(Locked, "a tuple could pass both this lock and {}", holder(lock)));
        }
    }
    transaction.lock(Lock { workspace, text: text.to_owned(), scope: predicate.scope() });
    Ok(())
}

/// The workspace that a transaction is in, with readers of it and of `main`.
fn sides(transaction: &mut Transaction) -> Result<(String, [Reader; 2])> {
    let workspace = transaction.workspace().ok_or_else(|| outside_workspace("lock"))?.to_owned();
    let here = transaction.reader().fork();
    let main = Reader::new(Arc::clone(transaction.state().main()), here.interrupt().clone());
    Ok((workspace, [here, main]))
}

/// One of some sorted tuples that a lock covers, as any of `readers` has it.
fn first_held(
    lock: &Lock,
    tuples: &[TupleRef],
    readers: &[&Reader],
    environment: &Environment,
) -> Result<Option<TupleRef>> {
    if let Scope::Tuples(held) = &lock.scope {
        return Ok(tuples.iter().copied().find(|tuple| held.binary_search(tuple).is_ok()));
    }
    for (predicate, reader) in
        Predicate::of(lock).iter().flat_map(|it| readers.iter().map(move |reader| (it, reader)))
    {
        let passing = predicate.passing(reader, environment, Some(tuples)).map_err(|error| {
            match error.kind() {
                ErrorKind::Cancelled => error,
                _ => error!(Locked, "{} could not be tested ({})", holder(lock), error.message()),
            }
        })?;
        if let Some(&tuple) = passing.first() {
            return Ok(Some(tuple));
        }
    }
    Ok(None)
}

fn holder(lock: &Lock) -> String {
    format!("`{}` of the workspace {}", lock.text, lock.workspace)
}

fn locked(catalog: &Catalog, tuple: TupleRef, lock: &Lock) -> Error {
    error!(
        Locked,
        "{} is locked by the workspace {}, with `{}`",
        catalog.label(tuple),
        lock.workspace,
        lock.text
    )
    .about(tuple)
}
