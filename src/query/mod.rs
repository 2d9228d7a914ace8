//! Queries: bind, then plan, then run.
//!
//! Follow `retrieve (t.Dx) where t.P = c and c.name = "cabin"` down:
//!
//! 1. [`bind`] resolves each name once. `t` and `c` become [`Variable`]s over sets of relations,
//!    `t.Dx` becomes a table from relation to slot, and the qualification becomes two conditions.
//!    The result is a [`Select`] of typed [`Expr`]s.
//! 2. [`plan`] orders the variables and gives each a source: scan `Comp` for `c` and test its name,
//!    then take `t` from the ring of `c`. The result is a [`Program`].
//! 3. [`run`] pulls bindings through those steps in growing batches, and evaluates the targets for each,
//!    so the first row comes early and `limit` stops the work.
//!
//! An aggregate or a view is a `Select` of its own. Its variables are private, so it shares no
//! bindings with the query that uses it, and is run at most once for each use.

pub(crate) mod bind;
mod derived;
mod era;
mod expr;
mod function;
mod kind;
mod library;
mod lookup;
pub(crate) mod plan;
pub(crate) mod run;
mod select;

pub(crate) use derived::{Derivation, Derived, Deriver, StartDeriver};
pub(crate) use era::Era;
pub(crate) use expr::{Expr, Op, Variables};
pub(crate) use function::{Aggregate, Builtin, Functions, HostFunction, Signature, name_of, named};
pub(crate) use kind::{Kind, Relations};
#[cfg(feature = "exchange")]
pub(crate) use library::Declaration;
pub(crate) use library::{Calls, Library, LibraryFunction};
pub(crate) use lookup::{Access, Lookup};
pub(crate) use plan::Program;
pub(crate) use select::{Column, Domain, Duplicates, Output, Select, SortKey, Variable};
