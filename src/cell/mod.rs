//! Cell complexes: sets of bounded convex cells in any dimension, stored as signs against hyperplanes.
//!
//! ```
//! use xquel::Database;
//! use xquel::cell::CellComplex;
//!
//! // Two tetrahedra on one triangle.
//! let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 3.], [0., 0., -3.]];
//! let built = CellComplex::from_cells(&points, &[[0, 1, 2, 3], [0, 1, 2, 4]])?;
//!
//! let db = Database::in_memory()?;
//! let tuple = db.insert_complex("spindle", &built)?;
//! let complex = db.complex(tuple)?;
//! assert_eq!([0, 1, 2, 3].map(|k| complex.cells(k).len()), [5, 9, 7, 2]);
//! assert_eq!(complex.locate(&[0.1, 0.1, -1.0])?, [1]);
//! assert_eq!(complex.adjacent(1), Some(vec![0]));
//! assert!((db.solid(tuple)?.volume() - 1.0).abs() < 1e-12);
//! # Ok::<(), xquel::Error>(())
//! ```
//!
//! Vertices and top cells are numbered from 0 here, and from 1 in XQUEL. Hyperplanes have
//! positions from 1 in both.

// The way into the database, and out again:
//
// - `faces` makes a file's polygons flat and convex, and `hull` finds the facets of any other cell;
// - `build` gives the cells hyperplanes, and `vectors` is the result: coordinates and CCPVs;
// - `pack` makes bytes of those, and `store` tuples;
// - `incidence` recovers the graph of all cells, which `complex` and `functions` answer from.

mod build;
mod ccpv;
mod complex;
mod faces;
mod functions;
mod hull;
mod incidence;
mod lists;
mod locate;
mod pack;
mod space;
mod store;
mod surface;
mod vectors;

pub use ccpv::{Ccpv, Sign};
pub use complex::{Cell, CellComplex};
pub(crate) use functions::CellLibrary;
pub(crate) use lists::Lists;
pub(crate) use pack::Packed;
pub(crate) use store::{is_complex, read, store};
pub(crate) use surface::Surface;
