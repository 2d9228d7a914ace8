//! The product tree of a STEP model.
//!
//! `assembly` reads which product uses which, and `placing` where. `draft` unfolds that into nodes,
//! and `store` makes the model's stored nodes equal to them.
//!
//! Invariants: no node references an instance, so the tree changes nothing about a model's own
//! graph or its export. The tree follows from the stored instances alone, so a revision that leaves
//! them as they were leaves it too. A fault of the assembly is a warning, and never fails the import.

mod assembly;
mod draft;
mod placing;
mod store;

use xquel_storage::Transaction;

use self::assembly::Assembly;
use super::schema;
use crate::solid::ifc::instance::Source;
use crate::{Error, ErrorKind, Report, Result};

/// Makes the tree of a model that has just been imported, or brings it up to date.
pub(crate) fn build(transaction: &mut Transaction, model: &str, report: &mut Report) -> Result<()> {
    let mut draft = || {
        let source = Source::new(transaction.reader());
        let drafts = draft::unfold(&Assembly::read(&source, model, report)?, &source, report)?;
        drop(source);
        if !drafts.is_empty() {
            if let Some(misfit) = schema::misfit(transaction.catalog()) {
                return Err(Error::new(ErrorKind::Schema, misfit));
            }
            schema::define(transaction)?;
        }
        Ok(drafts)
    };
    let drafts = match draft() {
        Err(error) if is_fault(&error) => {
            report.warn(format!("no product tree is built: {}", error.message()));
            Vec::new()
        }
        drafts => drafts?,
    };
    store::store(transaction, model, &drafts, report)
}

/// Deletes the nodes of a model.
pub(crate) fn destroy(
    transaction: &mut Transaction,
    model: &str,
    report: &mut Report,
) -> Result<()> {
    store::store(transaction, model, &[], report)
}

/// Whether an error lies in the data, and not in the database or with the user's patience.
fn is_fault(error: &Error) -> bool {
    !matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Damaged | ErrorKind::Io)
}
