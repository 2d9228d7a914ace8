//! The bodies of IFC products, in world coordinates and metres, with their openings subtracted.
//!
//! From the top down:
//!
//! - `selection` says which products an export of a storey or a project means;
//! - `product` picks a product's representation, and applies its openings, placement and `units`;
//! - `item` builds each item of a representation once, as the pieces of a `body`;
//! - `sweep` moves a `profile` or a `section` through space, and `faces` reads meshes, which `shell`
//!   closes if it can. `cut` subtracts;
//! - `curve`, `frame` and `instance` read what all of those are made of.
//!
//! Invariants: lengths are in the model's own unit until `product` scales the finished body. What
//! cannot be built is counted in the body, so nothing is left out in silence.

mod body;
mod curve;
mod cut;
mod faces;
pub(crate) mod frame;
pub(crate) mod instance;
mod item;
mod product;
mod profile;
mod section;
mod selection;
pub(super) mod shell;
mod sweep;
pub(crate) mod units;

pub(crate) use product::{Products, is_product};
pub(crate) use selection::select;
