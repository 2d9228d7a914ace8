//! Files for looking at: a molecule's graph, a shaded picture, and the page of a generation process.
//!
//! Invariant: stored text is data in every one of them, whatever markup it spells.

#[cfg(feature = "solids")]
pub(super) mod camera;
pub(super) mod dot;
#[cfg(feature = "solids")]
pub(super) mod page;
#[cfg(feature = "solids")]
mod raster;
#[cfg(feature = "solids")]
pub(super) mod shaded;

use std::fmt::Display;

/// The start of a value's text, for a place where a polyhedron's points would not fit.
pub(super) fn abridge(value: impl Display, characters: usize) -> String {
    let mut text = value.to_string();
    if let Some((end, _)) = text.char_indices().nth(characters) {
        text.replace_range(end.., "…");
    }
    text
}
