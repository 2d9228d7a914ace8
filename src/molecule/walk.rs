//! The one traversal: a preorder walk along one kind of arc, with its stack on the heap.
//!
//! Each tuple is visited once and each arc is pushed once, so no walk costs the number of paths.

use std::cell::RefCell;

use xquel_storage::{Attribute, Reader, Relation, Slot, TupleSet};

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
    #[inline(always)]
    pub fn follow(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        next: &mut Vec<TupleRef>,
    ) -> Result<()> {
        match self {
            Self::Down => reader.references(tuple, Relation::reference_slots, next)?,
            Self::Up => reader.referrers(tuple, |referrer| next.push(referrer.tuple))?,
            Self::Contents | Self::Containers => self.follow_turned(reader, tuple, next)?,
        }
        Ok(())
    }

    fn follow_turned(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        next: &mut Vec<TupleRef>,
    ) -> Result<()> {
        reader.references(tuple, |relation| self.slots(relation), next)?;
        self.any_in_ring(reader, tuple, |referrer| {
            next.push(referrer);
            false
        })
        .map(drop)
    }

    /// Whether any tuple one arc away passes `test`. A ring is read no further than needed.
    pub fn any(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        mut test: impl FnMut(TupleRef) -> bool,
    ) -> Result<bool> {
        let mut targets = Vec::new();
        reader.references(tuple, |relation| self.slots(relation), &mut targets)?;
        Ok(targets.into_iter().any(&mut test) || self.any_in_ring(reader, tuple, test)?)
    }

    /// The attributes whose references these arcs follow.
    #[inline]
    fn slots(self, relation: &Relation) -> &[Slot] {
        match self {
            Self::Down => relation.reference_slots(),
            Self::Up => &[],
            Self::Contents => relation.plain_slots(),
            Self::Containers => relation.owner_slots(),
        }
    }

    #[inline]
    fn any_in_ring(
        self,
        reader: &mut Reader,
        tuple: TupleRef,
        mut test: impl FnMut(TupleRef) -> bool,
    ) -> Result<bool> {
        let is_entered =
            |owner| self.climbs(owner) && reader.snapshot().links().enter(tuple.relation(), owner);
        if !is_entered(true) && !is_entered(false) && !reader.is_traced() {
            return Ok(false);
        }
        Ok(reader.any_referrer(tuple, |catalog, referrer| {
            let climbs = |attribute: &Attribute| self.climbs(attribute.owner);
            catalog.attribute(referrer).is_ok_and(climbs) && test(referrer.tuple)
        })?)
    }

    /// Whether these arcs lead from a target to its referrer, through an attribute that is `owner` or is not.
    #[inline]
    pub fn climbs(self, owner: bool) -> bool {
        match self {
            Self::Down => false,
            Self::Up => true,
            Self::Contents => owner,
            Self::Containers => !owner,
        }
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

thread_local! {
    /// The memory of small walks that have ended, so that the next ones allocate nothing.
    static SPARE: RefCell<Vec<(TupleSet, Vec<TupleRef>)>> = const { RefCell::new(Vec::new()) };
}

impl Default for Walk {
    #[inline]
    fn default() -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten();
        let (visited, stack) = spare.unwrap_or_default();
        Self { arcs: Arcs::Down, visited, stack, last: None }
    }
}

impl Drop for Walk {
    #[inline]
    fn drop(&mut self) {
        const MAX_SPARE: usize = 4;
        const SMALL: usize = 4096;
        if self.visited.capacity().max(self.stack.capacity()) <= SMALL {
            let memory = (std::mem::take(&mut self.visited), std::mem::take(&mut self.stack));
            let _ = SPARE.try_with(|spare| {
                let mut spare = spare.borrow_mut();
                if spare.len() < MAX_SPARE {
                    spare.push(memory);
                }
            });
        }
    }
}

impl Walk {
    /// Starts over from `roots`, taken in order.
    #[inline]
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
        if let (Some(last), arcs) = (self.last.take(), self.arcs) {
            reader.interrupt().check()?;
            self.push(|stack| arcs.follow(reader, last, stack))?;
        }
        self.last = self.pop();
        Ok(self.last)
    }

    /// Makes the whole of a walk that has just started, with `follow` to visit each tuple and append those that are one arc from it.
    #[inline(always)]
    pub fn finish_along(
        &mut self,
        mut follow: impl FnMut(TupleRef, &mut Vec<TupleRef>) -> Result<()>,
    ) -> Result<()> {
        while let Some(tuple) = self.pop() {
            self.push(|stack| follow(tuple, stack))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, follow: impl FnOnce(&mut Vec<TupleRef>) -> Result<()>) -> Result<()> {
        let height = self.stack.len();
        follow(&mut self.stack)?;
        if self.stack.len() > height + 1 {
            self.stack[height..].reverse();
        }
        Ok(())
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<TupleRef> {
        std::iter::from_fn(|| self.stack.pop()).find(|&tuple| self.visited.insert(tuple))
    }

    /// Does not go on through the tuple last returned.
    pub fn prune(&mut self) {
        self.last = None;
    }

    /// Makes the whole of a walk that has just started, appending each tuple.
    pub fn collect(&mut self, reader: &mut Reader, tuples: &mut Vec<TupleRef>) -> Result<()> {
        let arcs = self.arcs;
        self.finish_along(
            #[inline(always)]
            |tuple, next| {
                reader.interrupt().check()?;
                tuples.push(tuple);
                arcs.follow(reader, tuple, next)
            },
        )
    }

    /// Whether the walk has come to this tuple.
    pub fn has_visited(&self, tuple: TupleRef) -> bool {
        self.visited.contains(tuple)
    }
}
