//! Derived design values: parameters, attributes and generated tuples that follow from procedures.
//!
//! They are defined in XQUEL, as `docs/design.md` tells. This module has the types of the calls that
//! read, decide, forget and explain them, from [`Database::derive`](crate::Database::derive) on.

// One value's life:
//
// - `procedure` binds its definition, which is in the catalog or among the `parameters`;
// - `decider` runs that with a traced reader, and so learns the values and the facts that it read;
// - `records` stores it as a tuple that references those, so that erasing is a cascade over rings;
// - `settle` ends every write: it has `erase` remove what the write has touched, and `instances` generated again.
//
// Invariant: between statements, every recorded value is what its procedure would give, and every
// generated relation has the tuples that its procedure would give.

mod calls;
pub(crate) mod decider;
mod erase;
mod instances;
pub(crate) mod key;
pub(crate) mod merge;
mod pairing;
pub(crate) mod parameters;
pub(crate) mod procedure;
pub(crate) mod records;
pub(crate) mod settle;
mod why;

pub use calls::{Diagnosis, Subject};
pub(crate) use calls::{decide, diagnose, forget, set};
pub(crate) use why::why;
pub use why::{Reason, Source};
