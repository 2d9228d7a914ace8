//! The storage engine of xquel. Programs depend on the `xquel` crate, not on this one.
//!
//! From the bottom up:
//!
//! - a [`Store`] keeps immutable pages and one root, in memory, on sled or in PostgreSQL;
//! - a page holds a *run*: a segment of tuples, a run of ring entries or a run of index entries;
//! - a [`Snapshot`] is a [`Catalog`], the directories of those runs and an overlay of recent changes;
//! - a [`Reader`] reads one snapshot, and a [`Transaction`] makes the next;
//! - a [`State`] names the snapshots of `main`, the workspaces and the versions;
//! - the [`Engine`] holds the current state, and makes a transaction's durable.
//!
//! `docs/storage.md` gives the byte layouts and the commit protocol.

mod cache;
mod catalog;
mod check;
mod codec;
mod column;
mod decimal;
mod difference;
mod directory;
mod engine;
mod error;
mod fold;
mod holds;
mod id;
mod index;
mod interrupt;
mod links;
mod overlay;
mod page;
mod pinned;
mod pins;
mod reader;
mod records;
mod ring;
mod root;
mod segment;
mod snapshot;
mod state;
mod store;
mod stored;
mod tids;
mod trace;
mod transaction;
mod tuple_set;
mod value;

pub use catalog::{
    Attribute, Catalog, Definition, DefinitionKind, Field, Half, IndexDefinition, Inverse, Label,
    Member, OnDelete, Relation, RelationDefinition, Schema, Type, fold_name, same_name,
};
pub use check::{Problem, check};
pub use codec::{from_bytes, to_bytes};
pub use difference::differences;
pub use engine::{Engine, Settings};
pub use error::{Error, Result};
pub use id::{IndexId, RelationId, Slot, Tid, TupleRef};
pub use index::KeyRange;
pub use interrupt::Interrupt;
pub use links::{Link, Links};
pub use pinned::{Pinned, PinnedTuple, Pinner};
pub use reader::{Reader, TupleView};
pub use ring::Referrer;
pub use snapshot::Snapshot;
pub use state::{Lock, MAIN, Scope, State, Version, Workspace};
#[cfg(feature = "postgres")]
pub use store::PostgresStore;
pub use store::{Latest, MemoryStore, PageId, SharedStore, SledStore, Store, Sweep};
pub use trace::{Fact, Trace};
pub use transaction::{Batch, Deletion, Loader, Transaction};
pub use tuple_set::TupleSet;
pub use value::key::{Collation, compare, scalar_key, write_key};
pub use value::{
    ListRef, MAX_NESTING, MAX_TUPLE_BYTES, MAX_TUPLE_VALUES, Text, Typed, TypedRef, Value, ValueRef,
};
