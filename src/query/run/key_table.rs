//! A hash table that numbers byte strings 0, 1, 2 ... as they first come.
//!
//! Joins, groups and duplicate removal all go through it, with keys from `write_key`. A key as short
//! as one number lies in the table itself, so finding it reads no other memory. Longer ones lie end
//! to end in one buffer.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A short key after its length, or `LONG` and the hash of a long one.
type Stub = [u32; 3];
const LONG: u8 = u8::MAX;

#[derive(Default)]
pub(super) struct KeyTable {
    table: HashTable<(Stub, u32)>,
    bytes: Vec<u8>,
    /// Where each key ends in `bytes`. A short one takes none.
    ends: Vec<usize>,
}

#[inline]
fn stub(key: &[u8]) -> Stub {
    let mut bytes = [0; size_of::<Stub>()];
    if let Some(room) = bytes.get_mut(1..=key.len()) {
        room.copy_from_slice(key);
        bytes[0] = key.len() as u8;
    } else {
        bytes[0] = LONG;
        bytes[4..].copy_from_slice(&FxBuildHasher.hash_one(key).to_ne_bytes());
    }
    std::array::from_fn(|word| u32::from_ne_bytes(bytes.as_chunks().0[word]))
}

/// Every bit of the stub counts, also for the top bits that the table looks at first.
#[inline]
fn hash(stub: &Stub) -> u64 {
    let product =
        u128::from((u64::from(stub[0]) << 32 | u64::from(stub[1])) ^ 0x243F_6A88_85A3_08D3)
            * u128::from(u64::from(stub[2]) ^ 0x9E37_79B9_7F4A_7C15);
    (product >> 64) as u64 ^ product as u64
}

impl KeyTable {
    #[inline]
    pub fn find(&self, key: &[u8]) -> Option<usize> {
        self.find_stub(key, &stub(key))
    }

    /// The key's number, and whether it is new.
    #[inline]
    pub fn intern(&mut self, key: &[u8]) -> (usize, bool) {
        let stub = stub(key);
        if let Some(number) = self.find_stub(key, &stub) {
            return (number, false);
        }
        let number = self.ends.len();
        if is_long(key) {
            self.bytes.extend_from_slice(key);
        }
        self.ends.push(self.bytes.len());
        self.table.insert_unique(hash(&stub), (stub, number as u32), |(stub, _)| hash(stub));
        (number, true)
    }

    #[inline]
    fn find_stub(&self, key: &[u8], stub: &Stub) -> Option<usize> {
        let is_equal = |&(other, number): &(Stub, u32)| {
            other == *stub && (!is_long(key) || self.long_key(number as usize) == key)
        };
        self.table.find(hash(stub), is_equal).map(|&(_, number)| number as usize)
    }

    fn long_key(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}

#[inline]
fn is_long(key: &[u8]) -> bool {
    key.len() >= size_of::<Stub>()
}
