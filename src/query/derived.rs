//! Design values as a query sees them: `@NAME` and `α.NAME`, which something outside it answers.

use std::fmt;
use std::sync::Arc;

use xquel_storage::Reader;

use super::{Functions, Lookup};
use crate::{Result, TupleRef, Value};

/// The name of a parameter, or of an attribute that some relations derive.
#[derive(Debug, PartialEq)]
pub(crate) struct Derived {
    pub name: String,
    /// The attribute of that name in the relations that store it instead.
    pub stored: Option<Arc<Lookup>>,
}

/// Gives the design values of one snapshot.
pub(crate) trait Deriver: Send + Sync {
    /// The value of a tuple's attribute, or without a tuple that of a parameter.
    fn value(&self, reader: &mut Reader, tuple: Option<TupleRef>, name: &str) -> Result<Value>;
}

pub(crate) type StartDeriver = fn(&Functions) -> Arc<dyn Deriver>;

/// How a program that reads design values gets them, in a run that was given no [`Deriver`].
pub(crate) struct Derivation {
    pub start: StartDeriver,
    pub functions: Functions,
}

impl fmt::Debug for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Derivation")
    }
}
