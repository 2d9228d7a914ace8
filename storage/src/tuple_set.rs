//! A set of tuples, as a hash table of 64-bit bitmaps.
//!
//! Tids are dense and a molecule's tuples are mostly neighbours, so one word serves many members.

use rustc_hash::FxHashMap;

use crate::TupleRef;

/// A set of tuples, for the "visited" marks of a walk.
#[derive(Clone, Debug, Default)]
pub struct TupleSet {
    words: FxHashMap<u64, u64>,
}

impl TupleSet {
    /// The number of words that a small walk needs, and that [`clear`](Self::clear) always keeps.
    const SMALL: usize = 56;

    /// How many words of 64 tuples it has room for.
    #[inline]
    pub fn capacity(&self) -> usize {
        self.words.capacity()
    }

    #[inline]
    fn place(tuple: TupleRef) -> (u64, u64) {
        (tuple.0 >> 6, 1 << (tuple.0 & 63))
    }

    /// Adds a tuple, and says whether it was new.
    #[inline]
    pub fn insert(&mut self, tuple: TupleRef) -> bool {
        let (key, bit) = Self::place(tuple);
        let word = self.words.entry(key).or_insert(0);
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    /// The members by relation, then Tid.
    pub fn sorted(&self) -> impl Iterator<Item = TupleRef> + use<> {
        let mut words: Vec<_> = self.words.iter().map(|(&key, &word)| (key, word)).collect();
        words.sort_unstable();
        words.into_iter().flat_map(|(key, word)| {
            (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| TupleRef(key << 6 | bit))
        })
    }

    /// Whether the tuple is a member.
    #[inline]
    pub fn contains(&self, tuple: TupleRef) -> bool {
        let (key, bit) = Self::place(tuple);
        self.words.get(&key).is_some_and(|word| word & bit != 0)
    }

    /// Empties the set, in time that follows its last use rather than its largest.
    #[inline]
    pub fn clear(&mut self) {
        let keep = Self::SMALL.max(self.words.len() * 4);
        self.words.clear();
        if self.words.capacity() > keep * 4 {
            self.words.shrink_to(keep);
        }
    }
}

impl FromIterator<TupleRef> for TupleSet {
    fn from_iter<I: IntoIterator<Item = TupleRef>>(tuples: I) -> Self {
        let mut set = Self::default();
        for tuple in tuples {
            set.insert(tuple);
        }
        set
    }
}
