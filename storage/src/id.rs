//! The identifiers of relations, tuples, columns and indexes.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A relation's number. Numbers rise in order of creation and are never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RelationId(pub(crate) u32);

impl RelationId {
    /// Below `0xFF_0000`, so that no index entry goes on with the byte that ends a key range.
    pub(crate) const LIMIT: u32 = 16_000_000;

    /// The number as an array index.
    #[doc(hidden)]
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A tuple's surrogate: 1, 2, 3 ... within its relation, never changed and never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Tid(pub(crate) u64);

impl Tid {
    const BITS: u32 = 40;
    /// The first Tid of every relation.
    #[doc(hidden)]
    pub const FIRST: Self = Self(1);
    /// The highest Tid.
    pub const MAX: Self = Self((1 << Self::BITS) - 1);

    /// The Tid with this number, if it lies between 1 and [`Tid::MAX`].
    #[inline]
    pub fn new(number: u64) -> Option<Self> {
        (1..=Self::MAX.0).contains(&number).then_some(Self(number))
    }

    /// The number.
    #[inline]
    pub fn get(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Tid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A compound reference: the pair of a relation and a Tid, in 64 bits.
///
/// References order by their relation's creation, then by Tid.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TupleRef(pub(crate) u64);

impl TupleRef {
    pub(crate) const MIN: Self = Self(0);
    pub(crate) const MAX: Self = Self(u64::MAX);

    /// The reference to the tuple `tid` of `relation`, which need not exist.
    #[inline]
    pub fn new(relation: RelationId, tid: Tid) -> Self {
        Self(u64::from(relation.0) << Tid::BITS | tid.0)
    }

    /// The relation that the tuple was appended to.
    #[inline]
    pub fn relation(self) -> RelationId {
        RelationId((self.0 >> Tid::BITS) as u32)
    }

    /// The reference as serde sees it.
    #[doc(hidden)]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The tuple's Tid.
    #[inline]
    pub fn tid(self) -> Tid {
        Tid(self.0 & Tid::MAX.0)
    }
}

impl fmt::Debug for TupleRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.relation().0, self.tid())
    }
}

/// The column that stores an attribute within one relation.
///
/// A slot outlives renames and reorderings, and is not reused after its attribute is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot(pub(crate) u16);

impl Slot {
    pub(crate) const MIN: Self = Self(0);
    pub(crate) const MAX: Self = Self(u16::MAX);

    /// The slot's place in a row.
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// An index's number, never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct IndexId(pub(crate) u32);
