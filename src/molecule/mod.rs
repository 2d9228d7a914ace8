//! Molecules: walking the graph of references, and the sets of tuples that come of it.

mod edit;
mod operator;
mod outline;
mod paths;
mod route;
mod search;
mod walk;

use std::fmt;
use std::sync::Arc;

use xquel_storage::{Field, Interrupt, Pinned, Pinner, Reader, Relation, Snapshot};

use crate::{Result, Schema, Tuple, TupleRef};

pub(crate) use edit::{Copies, Extent};
pub(crate) use operator::{Navigator, Operator};
pub use outline::Branch;
pub(crate) use paths::Paths;
pub(crate) use route::Route;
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
    /// Reads the values of some tuples, which were found along `arcs`.
    pub(crate) fn read(
        snapshot: &Snapshot,
        members: &[TupleRef],
        arcs: Option<Arcs>,
    ) -> Result<Self> {
        let mut pinner = Pinner::new(snapshot, members.len());
        members.iter().try_for_each(|&member| pinner.push(member).map(drop))?;
        Ok(Self { pinned: pinner.finish(), schema: Schema::of(snapshot.catalog()), arcs })
    }

    /// Reads `objects(root)`, taking each tuple's references from the values that it has just read.
    /// In a workspace those may dangle, which only a reader finds out.
    pub(crate) fn fetch(
        snapshot: &Arc<Snapshot>,
        interrupt: &Interrupt,
        root: TupleRef,
    ) -> Result<Self> {
        if snapshot.is_relaxed() {
            let (mut reader, mut members) =
                (Reader::new(Arc::clone(snapshot), interrupt.clone()), Vec::new());
            Walk::default().start(Arcs::Down, &[root]).collect(&mut reader, &mut members)?;
            return Self::read(snapshot, &members, Some(Arcs::Down));
        }
        let (catalog, mut pinner, mut walk) =
            (snapshot.catalog(), Pinner::new(snapshot, 64), Walk::default());
        walk.start(Arcs::Down, &[root]);
        walk.finish_along(
            #[inline(always)]
            |tuple, next| {
                interrupt.check()?;
                let values = pinner.push(tuple)?;
                catalog
                    .relation(tuple.relation())?
                    .reference_slots()
                    .iter()
                    .for_each(|&slot| values.references(slot, next));
                Ok(())
            },
        )?;
        Ok(Self { pinned: pinner.finish(), schema: Schema::of(catalog), arcs: Some(Arcs::Down) })
    }

    /// The number of tuples.
    #[inline]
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

    /// The tuple at a place in that order, from 0.
    #[inline]
    pub fn get(&self, position: usize) -> Option<Tuple<'_>> {
        (position < self.len()).then(|| self.member(position))
    }

    /// Which tuples they are, in order.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TupleRef> + DoubleEndedIterator {
        (0..self.len()).map(|position| self.pinned.id(position))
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
