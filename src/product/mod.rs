//! Product trees: what a product is made of, and where each part lies.
//!
//! A node is a tuple of one of the four relations that `define schema products` creates, and a link
//! is a reference. So queries, molecules, transactions and versions apply to trees as to anything
//! else. [`Database::trees`] has the operations on them.
//!
//! ```
//! use xquel::product::{Kind, Placement};
//! use xquel::{Database, params};
//!
//! let db = Database::in_memory()?;
//! db.execute("define schema products define schema solids", ())?;
//! let (trees, cube) = (db.trees(), db.insert("Box", params![W = 1, D = 1, H = 1])?);
//! let pair = trees.make_node(Kind::Product, params![name = "pair"])?;
//! let die = trees.make_node(Kind::Solid, params![name = "die", shape = cube])?;
//! for x in [0.0, 4.0] {
//!     let placement = Placement::new([x, 0.0, 0.0], [0.0; 3]);
//!     let part = trees.make_node(Kind::Part, params![placement = placement])?;
//!     trees.link_node(part, die)?;
//!     trees.link_node(pair, part)?;
//! }
//! assert_eq!(db.paths(pair, die)?, 2);
//! assert_eq!(db.solid(pair)?.centroid(), Some([2.5, 0.5, 0.5]));
//! assert_eq!(trees.ancestors(die)?.count(), 3);
//! # Ok::<(), xquel::Error>(())
//! ```

// `schema` declares the relations and `node` reads one tuple. `edit` and `search` are the
// operations, `forest` composes placements, and `step` keeps the tree of an imported model.
mod edit;
pub(crate) mod forest;
pub(crate) mod node;
pub(crate) mod placement;
pub(crate) mod schema;
mod search;
pub(crate) mod step;

use crate::Database;

pub use placement::Placement;
pub use schema::Kind;
pub use search::{Nodes, Occurrences};

/// The operations on the product trees of one connection.
///
/// Each change is atomic, and part of the connection's transaction if it has one. An operation fails
/// as not found if a node that it is given does not exist, and as a wrong type if it is no node.
#[derive(Clone, Copy, Debug)]
pub struct Trees<'a> {
    database: &'a Database,
}

/// Product trees.
impl Database {
    /// The operations on product trees, whose relations `define schema products` creates.
    pub fn trees(&self) -> Trees<'_> {
        Trees { database: self }
    }
}
