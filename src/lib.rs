//! An embedded database for CAD and BIM product models.
//!
//! One database is two things at once: flat relations, queried in QUEL, and a graph whose arcs are
//! references, queried a *molecule* at a time. Everything starts from a [`Database`].
//!
//! ```
//! use xquel::{Database, params};
//!
//! let db = Database::in_memory()?;
//! db.execute("create Box (W = f8) create Part (name = text, shape = ref)", ())?;
//! db.execute("append to Part (name = $name, shape = new Box (W = 40))", params![name = "chassis"])?;
//!
//! // As tables ...
//! let row = db.query_row("range of p is Part retrieve (p, p.shape.W)", ())?;
//! assert_eq!(row.get::<f64>("W")?, 40.0);
//!
//! // ... and as a graph, without parsing anything.
//! let molecule = db.molecule(row.get("p")?)?;
//! let relations: Vec<_> = molecule.iter().map(|tuple| tuple.relation().to_owned()).collect();
//! assert_eq!(relations, ["Part", "Box"]);
//! # Ok::<(), xquel::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | open | [`Database::open`], [`Database::in_memory`], [`OpenOptions`] |
//! | run XQUEL | [`Database::execute`], [`query`](Database::query), [`molecules`](Database::molecules), [`prepare`](Database::prepare), [`run`](Database::run) |
//! | work with tuples directly | [`Database::get`], [`insert`](Database::insert), [`update`](Database::update), [`delete`](Database::delete), [`molecule`](Database::molecule), [`children`](Database::children), [`parents`](Database::parents) |
//! | group changes, or hold a state still | [`Database::transaction`], [`Database::snapshot`] |
//! | work apart, and look back | [`Database::create_workspace`], [`checkin`](Database::checkin), [`save_version`](Database::save_version), [`diff`](Database::diff) |
//! | read and change design values | [`Database::derive`], [`set_parameter`](Database::set_parameter), [`why`](Database::why), [`diagnose`](Database::diagnose) |
//! | build product trees and cell complexes | the modules `product` and `cell` |
//! | add functions | [`Database::register_function`] |

mod access;
mod backup;
#[cfg(feature = "solids")]
pub mod cell;
mod database;
mod deserialize;
pub mod design;
mod direct;
mod effect;
mod error;
#[cfg(feature = "exchange")]
mod exchange;
mod execute;
mod file;
mod history;
mod literal;
mod molecule;
mod open;
mod outcome;
mod params;
mod place;
#[cfg(feature = "solids")]
pub mod product;
mod query;
mod report;
mod rows;
mod schema;
mod script;
mod session;
#[cfg(feature = "solids")]
mod solid;
mod statement;
pub mod syntax;
mod transaction;
mod tuple;

pub use access::Files;
pub use database::{Database, Interrupter};
pub use effect::Effect;
pub use error::{Error, ErrorKind, Location, Result};
// For the `xquel` command, which is released with this very version.
#[cfg(feature = "solids")]
#[doc(hidden)]
pub use exchange::VIEWER_SCRIPT;
pub use history::{Change, Diff, Difference, Keeping, Version};
pub use molecule::{Branch, Molecule};
pub use open::OpenOptions;
pub use outcome::{Lines, Molecules, Outcome, Output};
pub use params::Params;
pub use report::{Action, Count, Progress, Report};
pub use rows::{ColumnIndex, Row, Rows};
pub use schema::Schema;
pub use script::Script;
#[cfg(feature = "solids")]
pub use solid::{Mesh, Solid};
pub use statement::Statement;
pub use transaction::{ReadTransaction, Transaction};
pub use tuple::Tuple;
pub use xquel_storage::{
    ListRef, RelationId, Text, Tid, TupleRef, Typed, TypedRef, Value, ValueRef,
};

/// The manual's Rust examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/collaboration.md")]
#[doc = include_str!("../docs/design.md")]
struct Manual;
