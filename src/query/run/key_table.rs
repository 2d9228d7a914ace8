//! A hash table that numbers keys 0, 1, 2 ... as they first come.
//!
//! Joins, groups and duplicate removal all go through it, with keys from `write_key`. A key as short
//! as one number lies in the table itself, so finding it reads no other memory. Longer ones lie end
//! to end in one buffer.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use xquel_storage::scalar_key;

use super::budget::{Budget, Hold};
use crate::{Result, ValueRef};

const SHORT_BYTES: usize = 12;
/// What a key takes in `ends`, and in a table that is half full.
const KEY_BYTES: usize = 40;
/// No key begins with this byte.
const LONG: u128 = 0xFF << 120;
/// The bits of an entry that hold its key's number.
const NUMBER: u128 = u32::MAX as u128;

#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    /// In the high 12 bytes: a short key, padded with zeros, or `LONG` and the hash of a long one.
    /// No key is a prefix of another, so the padding makes none equal.
    stub: u128,
    /// The bytes of a long key.
    long: &'a [u8],
}

#[derive(Default)]
pub(super) struct KeyTable {
    /// Each key's stub with its number.
    table: HashTable<u128>,
    bytes: Vec<u8>,
    /// Where each key ends in `bytes`. A short one takes none.
    ends: Vec<usize>,
    hold: Hold,
}

impl<'a> Key<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        if bytes.len() > SHORT_BYTES {
            return Self {
                stub: LONG | u128::from(FxBuildHasher.hash_one(bytes)) << 32,
                long: bytes,
            };
        }
        let mut padded = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        Self { stub: u128::from_be_bytes(padded), long: &[] }
    }

    /// The key of one number or tuple.
    #[inline(always)]
    pub fn of_scalar(value: ValueRef<'_>) -> Self {
        Self { stub: scalar_key(value).unwrap_or_default(), long: &[] }
    }
}

/// Every bit of the stub counts, for the top bits that the table looks at first and for the low ones.
#[inline(always)]
fn hash(stub: u128) -> u64 {
    let fold = |left: u64, right: u64| {
        let product = u128::from(left) * u128::from(right);
        (product >> 64) as u64 ^ product as u64
    };
    let mixed = fold(
        (stub >> 64) as u64 ^ 0x243F_6A88_85A3_08D3,
        (stub as u64 >> 32) ^ 0x9E37_79B9_7F4A_7C15,
    );
    fold(mixed, 0xD6E8_FEB8_6659_FD93)
}

impl KeyTable {
    #[inline(always)]
    pub fn find(&self, key: Key<'_>) -> Option<usize> {
        let is_equal = |&entry: &u128| {
            entry & !NUMBER == key.stub && (key.long.is_empty() || self.long_key(entry) == key.long)
        };
        self.table.find(hash(key.stub), is_equal).map(|&entry| (entry & NUMBER) as usize)
    }

    /// The key's number, and whether it is new. A refusal says `what` the table is for.
    #[inline(always)]
    pub fn intern(&mut self, key: Key<'_>, budget: &Budget, what: &str) -> Result<(usize, bool)> {
        match self.find(key) {
            Some(number) => Ok((number, false)),
            None => Ok((self.add(key, budget, what)?, true)),
        }
    }

    fn add(&mut self, key: Key<'_>, budget: &Budget, what: &str) -> Result<usize> {
        let number = self.ends.len();
        self.hold.cover(number * KEY_BYTES + self.bytes.len() + key.long.len(), budget, what)?;
        self.bytes.extend_from_slice(key.long);
        self.ends.push(self.bytes.len());
        self.table.insert_unique(hash(key.stub), key.stub | number as u128, |&entry| hash(entry));
        Ok(number)
    }

    /// Every key with its number, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (Key<'_>, usize)> {
        self.table.iter().map(|&entry| {
            (Key { stub: entry & !NUMBER, long: self.long_key(entry) }, (entry & NUMBER) as usize)
        })
    }

    fn long_key(&self, entry: u128) -> &[u8] {
        let number = (entry & NUMBER) as usize;
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}
