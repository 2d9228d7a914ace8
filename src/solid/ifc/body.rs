//! What has been built of an item, a representation or a product, and what has not.

use std::collections::BTreeMap;

use super::cut;
use super::frame::Frame;
use super::instance::Source;
use crate::error::error;
use crate::solid::Solid;
use crate::solid::geometry::require_triangles;
use crate::solid::pieces::Piece;
use crate::{Error, ErrorKind, Result};

const MAX_PIECES: usize = 100_000;

#[derive(Clone, Default)]
pub(super) struct Body {
    pub pieces: Vec<Piece>,
    pub faults: Faults,
    triangles: usize,
}

/// How many items of each kind could not be built, and why.
#[derive(Clone, Default)]
pub(super) struct Faults(BTreeMap<String, usize>);

impl Body {
    pub fn of(pieces: impl IntoIterator<Item = Piece>) -> Self {
        let pieces: Vec<_> = pieces.into_iter().filter(|piece| piece.triangles() > 0).collect();
        let triangles = pieces.iter().map(Piece::triangles).sum();
        Self { pieces, faults: Faults::default(), triangles }
    }

    /// The body of an instance of `entity` that failed, unless the error is no fault of the model.
    pub fn failed(entity: &str, error: Error) -> Result<Self> {
        if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Damaged | ErrorKind::Io) {
            return Err(error);
        }
        let kind = match error.message() {
            cause if cause.strip_prefix(entity) == Some(" is not covered") => entity.to_owned(),
            cause => format!("{entity} ({cause})"),
        };
        Ok(Self { faults: Faults([(kind, 1)].into()), ..Self::default() })
    }

    pub fn triangles(&self) -> usize {
        self.triangles
    }

    pub fn add(&mut self, other: Self) -> Result<()> {
        self.triangles += other.triangles;
        require_triangles(self.triangles)?;
        if self.pieces.len() + other.pieces.len() > MAX_PIECES {
            return Err(error!(Limit, "it has more than {MAX_PIECES} pieces"));
        }
        self.pieces.extend(other.pieces);
        self.faults.add(&other.faults);
        Ok(())
    }

    pub fn moved(&self, frame: Frame) -> Result<Self> {
        let pieces = self.pieces.iter().map(|piece| piece.moved(&frame.rows()));
        Ok(Self { faults: self.faults.clone(), ..Self::of(pieces.collect::<Result<Vec<_>>>()?) })
    }

    /// The pieces, which must be closed to take part in a boolean.
    pub fn solids(&self) -> Result<Vec<Solid>> {
        let solids: Option<_> = self.pieces.iter().map(|piece| piece.closed().cloned()).collect();
        solids.ok_or_else(|| error!(Type, "an operand is not closed"))
    }

    /// What is left of each piece without all those of `cutters`.
    pub fn less(&self, cutters: &Self, source: &Source) -> Result<Self> {
        let solids = cutters.solids()?;
        let mut rest = Self { faults: self.faults.clone(), ..Self::default() };
        rest.faults.add(&cutters.faults);
        for piece in &self.pieces {
            source.interrupt.check()?;
            rest.add(Self::of([cut::subtract(piece, &solids, source)?]))?;
        }
        Ok(rest)
    }
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        for (kind, &more) in &other.0 {
            let count = self.0.entry(kind.clone()).or_default();
            *count = count.saturating_add(more);
        }
    }

    /// Such as "2 IfcAdvancedBrep, 1 IfcSectionedSpine".
    pub fn listing(&self) -> String {
        Vec::from_iter(self.0.iter().map(|(kind, count)| format!("{count} {kind}"))).join(", ")
    }
}
