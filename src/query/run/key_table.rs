//! A hash table that numbers byte strings 0, 1, 2 ... as they first come.
//!
//! Joins, groups and duplicate removal all go through it, with keys from `write_key`. The strings lie
//! end to end in one buffer, so adding one allocates nothing of its own.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(super) struct KeyTable {
    /// Each key's hash and number.
    table: HashTable<(u64, usize)>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl KeyTable {
    pub fn find(&self, key: &[u8]) -> Option<usize> {
        self.find_hashed(key, FxBuildHasher.hash_one(key))
    }

    /// The key's number, and whether it is new.
    pub fn intern(&mut self, key: &[u8]) -> (usize, bool) {
        let hash = FxBuildHasher.hash_one(key);
        if let Some(number) = self.find_hashed(key, hash) {
            return (number, false);
        }
        let number = self.ends.len();
        self.bytes.extend_from_slice(key);
        self.ends.push(self.bytes.len());
        self.table.insert_unique(hash, (hash, number), |&(hash, _)| hash);
        (number, true)
    }

    fn find_hashed(&self, key: &[u8], hash: u64) -> Option<usize> {
        let found =
            self.table.find(hash, |&(other, number)| other == hash && self.key(number) == key);
        found.map(|&(_, number)| number)
    }

    fn key(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}
