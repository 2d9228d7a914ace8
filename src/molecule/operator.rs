//! The operators that give a set of tuples, and the comparisons of molecules.

use xquel_grammar::Comparison;
use xquel_storage::{Reader, TupleSet};

use super::{Arcs, Walk};
use crate::{Result, TupleRef};

/// How many steps the downward side of a two-way search takes before the upward side takes one.
const HEAD_START: usize = 128;

/// An operator that gives a set of tuples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    /// `objects`, `reference`, `contents` or `containers`.
    Closure(Arcs),
    /// `child` or `parent`.
    Neighbours(Arcs),
    /// `lca` (up) or `lcd` (down).
    Bounds(Arcs),
}

impl Operator {
    pub const NAMED: [(&str, Self); 8] = [
        ("objects", Self::Closure(Arcs::Down)),
        ("reference", Self::Closure(Arcs::Up)),
        ("contents", Self::Closure(Arcs::Contents)),
        ("containers", Self::Closure(Arcs::Containers)),
        ("child", Self::Neighbours(Arcs::Down)),
        ("parent", Self::Neighbours(Arcs::Up)),
        ("lca", Self::Bounds(Arcs::Up)),
        ("lcd", Self::Bounds(Arcs::Down)),
    ];

    /// The operator whose set at x holds y exactly when this one's set at y holds x.
    pub fn converse(self) -> Option<Self> {
        match self {
            Self::Closure(arcs) => Some(Self::Closure(arcs.reversed())),
            Self::Neighbours(arcs) => Some(Self::Neighbours(arcs.reversed())),
            Self::Bounds(_) => None,
        }
    }
}

/// The operators, with the two walks that they need at most. Results are appended to `set`.
#[derive(Default)]
pub(crate) struct Navigator {
    walk: Walk,
    other: Option<Walk>,
}

impl Navigator {
    /// All that `root` reaches, in preorder.
    pub fn closure(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        root: TupleRef,
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        self.walk.start(arcs, &[root]).collect(reader, set)
    }

    /// The tuples at most `depth` arcs from `root` by the shortest way, nearest first.
    pub fn within(
        reader: &mut Reader,
        arcs: Arcs,
        root: TupleRef,
        depth: u64,
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let mut seen = TupleSet::from_iter([root]);
        let mut level = set.len()..set.len() + 1;
        set.push(root);
        let mut next = Vec::new();
        for _ in 0..depth {
            for position in level.clone() {
                reader.interrupt().check()?;
                arcs.follow(reader, set[position], &mut next)?;
                set.extend(next.drain(..).filter(|&tuple| seen.insert(tuple)));
            }
            level = level.end..set.len();
            if level.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Puts some members of the closure of `members[0]` in the order that they have there.
    pub fn reorder(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        members: &mut [TupleRef],
    ) -> Result<()> {
        let wanted: TupleSet = members.iter().copied().collect();
        let walk = self.walk.start(arcs, &members[..members.len().min(1)]);
        let mut ordered = Vec::with_capacity(members.len());
        // The place of the last member is known without walking to it.
        while ordered.len() + 1 < members.len()
            && let Some(tuple) = walk.next(reader)?
        {
            ordered.extend(wanted.contains(tuple).then_some(tuple));
        }
        ordered.extend(members.iter().filter(|&&member| !walk.has_visited(member)));
        members.copy_from_slice(&ordered);
        Ok(())
    }

    /// The tuples one arc from `tuple`, each once.
    pub fn neighbours(
        reader: &mut Reader,
        arcs: Arcs,
        tuple: TupleRef,
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let mut all = Vec::new();
        arcs.follow(reader, tuple, &mut all)?;
        let mut seen = TupleSet::default();
        set.extend(all.into_iter().filter(|&neighbour| seen.insert(neighbour)));
        Ok(())
    }

    /// The tuples that both of `pair` reach and that no other such tuple reaches, in order.
    pub fn bounds(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        pair: [TupleRef; 2],
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let (first, second) = (&mut self.walk, self.other.get_or_insert_default());
        first.start(arcs, &pair[..1]);
        while first.next(reader)?.is_some() {}
        // All that lies beyond a common tuple is common too, and not a bound.
        let mut entries = Vec::new();
        second.start(arcs, &pair[1..]);
        while let Some(tuple) = second.next(reader)? {
            if first.has_visited(tuple) {
                entries.push(tuple);
                second.prune();
            }
        }
        if entries.len() > 1 {
            let mut beyond = Vec::new();
            entries.iter().try_for_each(|&entry| arcs.follow(reader, entry, &mut beyond))?;
            first.start(arcs, &beyond);
            while first.next(reader)?.is_some() {}
            entries.retain(|&entry| !first.has_visited(entry));
            entries.sort_unstable();
        }
        set.extend(entries);
        Ok(())
    }

    /// Whether `to` is `from`, or is reached from it. The cost follows the smaller of the two sides.
    pub fn reaches(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        from: TupleRef,
        to: TupleRef,
    ) -> Result<bool> {
        let forward = self.walk.start(arcs, &[from]);
        let backward = self.other.get_or_insert_default().start(arcs.reversed(), &[to]);
        // One step upwards can read a huge ring, so the other side gets a start that settles small cases.
        for step in 0_usize.. {
            let (walk, other, goal) = if (step < HEAD_START || step % 2 == 0) == arcs.descends() {
                (&mut *forward, &*backward, to)
            } else {
                (&mut *backward, &*forward, from)
            };
            match walk.next(reader)? {
                Some(tuple) if tuple == goal || other.has_visited(tuple) => return Ok(true),
                Some(_) => {}
                None => break,
            }
        }
        Ok(false)
    }

    /// Whether `left` and `right` stand in this relation as molecules.
    pub fn compare(
        &mut self,
        reader: &mut Reader,
        left: TupleRef,
        comparison: Comparison,
        right: TupleRef,
    ) -> Result<bool> {
        match comparison {
            Comparison::Equal => Ok(left == right),
            Comparison::NotEqual => Ok(left != right),
            Comparison::Less => Ok(left != right && self.reaches(reader, Arcs::Down, right, left)?),
            Comparison::LessOrEqual => self.reaches(reader, Arcs::Down, right, left),
            Comparison::Greater | Comparison::GreaterOrEqual => {
                self.compare(reader, right, comparison.flipped(), left)
            }
            Comparison::ShareBelow => self.meet(reader, Arcs::Down, left, right),
            Comparison::ShareAbove => self.meet(reader, Arcs::Up, left, right),
        }
    }

    /// Whether the closures of two tuples share one.
    fn meet(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        left: TupleRef,
        right: TupleRef,
    ) -> Result<bool> {
        let first = self.walk.start(arcs, &[left]);
        let second = self.other.get_or_insert_default().start(arcs, &[right]);
        loop {
            let (one, other) = (first.next(reader)?, second.next(reader)?);
            if one.is_some_and(|tuple| second.has_visited(tuple))
                || other.is_some_and(|tuple| first.has_visited(tuple))
            {
                return Ok(true);
            }
            if one.is_none() && other.is_none() {
                return Ok(false);
            }
        }
    }

    /// Every x for which `x comparison right` holds, in no particular order. `!=` has no such walk.
    pub fn relatives(
        &mut self,
        reader: &mut Reader,
        comparison: Comparison,
        right: TupleRef,
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let start = set.len();
        let arcs = match comparison {
            Comparison::Less | Comparison::LessOrEqual | Comparison::ShareBelow => Arcs::Down,
            _ => Arcs::Up,
        };
        self.closure(reader, arcs, right, set)?;
        match comparison {
            Comparison::Less | Comparison::Greater => drop(set.swap_remove(start)),
            Comparison::ShareBelow | Comparison::ShareAbove => {
                let walk = self.walk.start(arcs.reversed(), &set[start..]);
                set.truncate(start);
                walk.collect(reader, set)?;
            }
            _ => {}
        }
        Ok(())
    }
}
