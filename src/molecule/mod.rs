//! Molecules: walking the graph of references, and the sets of tuples that come of it.

mod edit;
mod operator;
mod outline;
mod paths;
mod search;
mod walk;

use std::fmt;

use xquel_storage::{Field, Pinned, Reader, Relation};

use crate::{Result, Schema, Tuple, TupleRef};

pub(crate) use edit::Extent;
pub(crate) use operator::{Navigator, Operator};
pub use outline::Branch;
pub(crate) use paths::count_paths;
pub(crate) use search::Search;
pub(crate) use walk::{Arcs, Walk};

/// An ordered set of tuples with their values, as they were when it was read.
///
/// It holds the decoded segments of its members, so reading it copies nothing and cannot fail.
#[derive(Clone)]
pub struct Molecule {
    pub(crate) pinned: Pinned,
    schema: Schema,
    /// The arcs along which the members were found, if they make a tree worth drawing.
    arcs: Option<Arcs>,
}

impl Molecule {
    pub(crate) fn read(
        reader: &mut Reader,
        members: &[TupleRef],
        arcs: Option<Arcs>,
    ) -> Result<Self> {
        Ok(Self {
            pinned: Pinned::new(reader, members)?,
            schema: Schema::of(reader.catalog()),
            arcs,
        })
    }

    /// The number of tuples.
    pub fn len(&self) -> usize {
        self.pinned.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.pinned.is_empty()
    }

    /// The tuples in order. For `objects`, that is molecule order, and the first is the root.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Tuple<'_>> + DoubleEndedIterator {
        (0..self.len()).map(|position| self.member(position))
    }

    /// Which tuples they are, in order.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TupleRef> + DoubleEndedIterator {
        (0..self.len()).map(|position| self.pinned.get(position).id())
    }

    /// The schema under which the tuples were read, which names their references.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    #[inline]
    fn member(&self, position: usize) -> Tuple<'_> {
        Tuple::member(self, position)
    }

    /// The attributes of a member.
    #[inline]
    pub(crate) fn fields(&self, tuple: TupleRef) -> &[Field] {
        self.schema.catalog.relation(tuple.relation()).map_or(&[], Relation::fields)
    }
}

impl fmt::Debug for Molecule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
