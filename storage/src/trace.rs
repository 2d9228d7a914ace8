//! Tracing: what a reader has looked at, and which of such facts a change has altered.
//!
//! Invariant: if [`Fact::altered`] names none of the facts of a trace, the same reads give the same answers.

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::{Reader, RelationId, Result, Slot, TupleRef, TupleView, ValueRef};

/// Beyond this many facts of one kind about one relation, a trace has one about the whole relation.
const MAX_ALIKE: usize = 256;

/// Something that can be read from a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Fact {
    /// Which tuples a relation has.
    Members(RelationId),
    /// One attribute of all of them.
    Column(RelationId, Slot),
    /// The rings of all of them, as in `Ring`.
    Rings(RelationId, Option<RelationId>),
    /// Whether a tuple exists.
    Exists(TupleRef),
    /// One of its attributes.
    Field(TupleRef, Slot),
    /// Its referrers: all, or those of one relation.
    Ring(TupleRef, Option<RelationId>),
}

/// The facts that some readers have read.
#[derive(Default)]
pub struct Trace(Mutex<FxHashSet<Fact>>);

impl Trace {
    /// Adds a fact.
    #[cold]
    pub fn note(&self, fact: Fact) {
        self.0.lock().insert(fact);
    }

    /// Takes the facts, in order, without those that others imply.
    pub fn finish(&self) -> Vec<Fact> {
        let mut facts = std::mem::take(&mut *self.0.lock());
        for fact in facts.clone() {
            if let Fact::Field(tuple, _) = fact {
                facts.remove(&Fact::Exists(tuple));
            }
        }
        let mut alike = FxHashMap::<Fact, usize>::default();
        facts.iter().for_each(|fact| *alike.entry(fact.widened()).or_default() += 1);
        let widen = |fact: &Fact| {
            let wide = fact.widened();
            if alike[&wide] > MAX_ALIKE || facts.contains(&wide) { wide } else { *fact }
        };
        let mut facts: Vec<_> = facts.iter().map(widen).collect();
        facts.sort_unstable();
        facts.dedup();
        facts
    }
}

impl Fact {
    /// The same about every tuple of the relation.
    fn widened(self) -> Self {
        match self {
            Self::Exists(tuple) => Self::Members(tuple.relation()),
            Self::Field(tuple, slot) => Self::Column(tuple.relation(), slot),
            Self::Ring(tuple, from) => Self::Rings(tuple.relation(), from),
            wide => wide,
        }
    }

    /// The one relation whose tuples decide it, if there is one.
    pub fn source(self) -> Option<RelationId> {
        match self {
            Self::Members(relation) | Self::Column(relation, _) => Some(relation),
            Self::Exists(tuple) | Self::Field(tuple, _) => Some(tuple.relation()),
            Self::Rings(_, from) | Self::Ring(_, from) => from,
        }
    }

    /// Appends the facts that are altered by how one tuple differs between two snapshots.
    pub fn altered(
        old: &mut Reader,
        new: &mut Reader,
        tuple: TupleRef,
        facts: &mut Vec<Self>,
    ) -> Result<()> {
        let mut alter = |fact: Self| facts.extend([fact, fact.widened()]);
        let (old, new) = (old.find(tuple)?, new.find(tuple)?);
        let Some(either) = new.or(old) else { return Ok(()) };
        let is_whole = old.is_none() || new.is_none();
        if is_whole {
            alter(Self::Exists(tuple));
        }
        for field in either.relation()?.fields() {
            let (was, is) = (value(old, field.slot)?, value(new, field.slot)?);
            if !is_whole && was == is {
                continue;
            }
            alter(Self::Field(tuple, field.slot));
            let [before, after] = [was, is].map(|value| {
                let mut targets = FxHashSet::default();
                value.for_each_reference(&mut |target| _ = targets.insert(target));
                targets
            });
            for &target in before.symmetric_difference(&after) {
                alter(Self::Ring(target, None));
                alter(Self::Ring(target, Some(tuple.relation())));
            }
        }
        Ok(())
    }
}

fn value(view: Option<TupleView<'_>>, slot: Slot) -> Result<ValueRef<'_>> {
    view.map_or(Ok(ValueRef::Null), |view| view.get(slot))
}
