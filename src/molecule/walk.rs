//! The one traversal: a preorder walk along one kind of arc, with its stack on the heap.
//!
//! Each tuple is visited once and each arc is pushed once, so no walk costs the number of paths.

use xquel_storage::{Catalog, Reader, Referrer, Relation, TupleSet};

use crate::{Result, TupleRef};

/// Which way references are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arcs {
    /// From a tuple to those that it references.
    Down,
    /// From a tuple to those that reference it.
    Up,
    /// Down, with every `owner` arc turned around.
    Contents,
    /// The reverse of `Contents`.
    Containers,
}

impl Arcs {
    pub fn reversed(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
            Self::Contents => Self::Containers,
            Self::Containers => Self::Contents,
        }
    }

    /// Whether these arcs mostly go the way that references do.
    pub fn descends(self) -> bool {
        matches!(self, Self::Down | Self::Contents)
    }

    /// Appends the tuples that are one arc away, in order, repeats included.
    #[inline]
    pub fn follow(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        next: &mut Vec<TupleRef>,
    ) -> Result<()> {
        match self {
            Self::Down => {
                reader.references(tuple, Relation::reference_slots, |target| next.push(target))?
            }
            Self::Up => reader.referrers(tuple, |referrer| next.push(referrer.tuple))?,
            Self::Contents | Self::Containers => {
                self.any(reader, tuple, |neighbour| {
                    next.push(neighbour);
                    false
                })?;
            }
        }
        Ok(())
    }

    /// Whether any tuple one arc away passes `test`. A ring is read no further than needed.
    pub fn any(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        mut test: impl FnMut(TupleRef) -> bool,
    ) -> Result<bool> {
        let slots: fn(&Relation) -> &[_] = match self {
            Self::Down => Relation::reference_slots,
            Self::Up => |_| &[],
            Self::Contents => Relation::plain_slots,
            Self::Containers => Relation::owner_slots,
        };
        let mut found = false;
        reader.references(tuple, slots, |target| found = found || test(target))?;
        let has_ring = match self {
            Self::Down => false,
            Self::Up | Self::Containers => true,
            Self::Contents => reader.catalog().relation(tuple.relation())?.can_own(),
        };
        if found || !has_ring {
            return Ok(found);
        }
        let catalog = reader.catalog().clone();
        Ok(reader.any_referrer(tuple, |referrer| {
            self.climbs(&catalog, referrer) && test(referrer.tuple)
        })?)
    }

    /// Whether this kind of arc leads from a tuple to this entry of its ring.
    fn climbs(self, catalog: &Catalog, referrer: Referrer) -> bool {
        let is_owner = || catalog.attribute(referrer).is_ok_and(|attribute| attribute.owner);
        self == Self::Up || is_owner() == (self == Self::Contents)
    }
}

/// A walk in progress. It keeps its memory from one walk to the next.
pub(crate) struct Walk {
    arcs: Arcs,
    visited: TupleSet,
    stack: Vec<TupleRef>,
    /// The tuple last returned, whose arcs are followed when the next is asked for.
    last: Option<TupleRef>,
}

impl Default for Walk {
    fn default() -> Self {
        Self {
            arcs: Arcs::Down,
            visited: TupleSet::new(),
            stack: Vec::with_capacity(32),
            last: None,
        }
    }
}

impl Walk {
    /// Starts over from `roots`, taken in order.
    pub fn start(&mut self, arcs: Arcs, roots: &[TupleRef]) -> &mut Self {
        self.arcs = arcs;
        self.visited.clear();
        self.stack.clear();
        self.stack.extend(roots.iter().rev());
        self.last = None;
        self
    }

    /// The next tuple in preorder.
    #[inline]
    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<TupleRef>> {
        let arcs = self.arcs;
        self.next_along(|tuple, next| {
            reader.interrupt().check()?;
            arcs.follow(reader, tuple, next)
        })
    }

    /// The same, with `follow` to append the tuples one arc from the one before.
    #[inline]
    pub fn next_along(
        &mut self,
        follow: impl FnOnce(TupleRef, &mut Vec<TupleRef>) -> Result<()>,
    ) -> Result<Option<TupleRef>> {
        if let Some(last) = self.last.take() {
            let height = self.stack.len();
            follow(last, &mut self.stack)?;
            self.stack[height..].reverse();
        }
        while let Some(tuple) = self.stack.pop() {
            if self.visited.insert(tuple) {
                self.last = Some(tuple);
                break;
            }
        }
        Ok(self.last)
    }

    /// Does not go on through the tuple last returned.
    pub fn prune(&mut self) {
        self.last = None;
    }

    /// Walks to the end, appending each tuple.
    pub fn collect(&mut self, reader: &mut Reader, tuples: &mut Vec<TupleRef>) -> Result<()> {
        while let Some(tuple) = self.next(reader)? {
            tuples.push(tuple);
        }
        Ok(())
    }

    /// Whether the walk has come to this tuple.
    pub fn has_visited(&self, tuple: TupleRef) -> bool {
        self.visited.contains(tuple)
    }
}
