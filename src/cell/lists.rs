//! Many short lists of numbers in one allocation, and a table that finds one by its content.

use std::hash::BuildHasher;
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lists {
    items: Vec<u32>,
    ends: Vec<usize>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The items of all the lists.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    pub fn get(&self, number: usize) -> Option<&[u32]> {
        (number < self.len()).then(|| &self[number])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|number| &self[number])
    }

    /// Adds a list, and gives its number.
    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) -> u32 {
        self.items.extend(list);
        self.ends.push(self.items.len());
        self.ends.len() as u32 - 1
    }

    /// For each item below `count`, the lists that have it, in order.
    pub fn transposed(&self, count: usize) -> Self {
        let (mut next, mut total) = (vec![0; count], 0);
        self.items.iter().for_each(|&item| next[item as usize] += 1);
        for place in &mut next {
            total += std::mem::replace(place, total);
        }
        let mut items = vec![0; total];
        for (list, number) in self.iter().zip(0..) {
            for &item in list {
                items[next[item as usize]] = number;
                next[item as usize] += 1;
            }
        }
        Self { items, ends: next }
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    fn index(&self, number: usize) -> &[u32] {
        &self.items[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}

/// Lists that can be found by their content.
#[derive(Default)]
pub(super) struct Distinct {
    pub lists: Lists,
    numbers: HashTable<u32>,
}

impl Distinct {
    pub fn find(&self, list: &[u32]) -> Option<u32> {
        let is_equal = |&number: &u32| self.lists[number as usize] == *list;
        self.numbers.find(FxBuildHasher.hash_one(list), is_equal).copied()
    }

    /// Adds a list that is not there yet.
    pub fn add(&mut self, list: &[u32]) -> u32 {
        let number = self.lists.push(list.iter().copied());
        let hash = |&number: &u32| FxBuildHasher.hash_one(&self.lists[number as usize]);
        self.numbers.insert_unique(hash(&number), number, hash);
        number
    }
}

/// What two ascending lists share, in time that follows the shorter.
pub(super) fn shared<'a>(one: &'a [u32], other: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
    let (short, long) = if one.len() <= other.len() { (one, other) } else { (other, one) };
    short.iter().copied().filter(|item| long.binary_search(item).is_ok())
}

/// Each item of a loop, with the one after it.
pub(super) fn around(ring: &[u32]) -> impl Iterator<Item = [u32; 2]> + '_ {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The distinct items, ascending.
pub(super) fn ascending<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
