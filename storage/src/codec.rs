//! The primitives of the stored format: varints, delta runs, compressed blocks and serde records.
//!
//! Every read is bounds-checked and fails with [`Error::Damaged`], and no count read from a page
//! allocates more than the rest of the page could fill.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

pub(crate) fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

pub(crate) fn put_count(out: &mut Vec<u8>, count: usize) {
    put_varint(out, count as u64);
}

pub(crate) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_count(out, bytes.len());
    out.extend_from_slice(bytes);
}

/// Writes each number as the zigzag varint of its difference from the one before.
/// Regular numbers, such as Tids, become regular bytes, which compress to almost nothing.
pub(crate) fn put_deltas(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = i64>) {
    let mut previous = 0_i64;
    for number in numbers {
        let delta = number.wrapping_sub(previous);
        put_varint(out, (delta << 1 ^ delta >> 63) as u64);
        previous = number;
    }
}

pub(crate) fn compress(bytes: &[u8]) -> Vec<u8> {
    lz4_flex::compress_prepend_size(bytes)
}

pub(crate) fn decompress(block: &[u8]) -> Result<Vec<u8>> {
    /// LZ4 cannot shrink anything further than this.
    const MAX_RATIO: usize = 256;
    let (size, body) = lz4_flex::block::uncompressed_size(block).map_err(|_| malformed())?;
    if size > body.len().saturating_mul(MAX_RATIO) {
        return Err(malformed());
    }
    lz4_flex::decompress(body, size).map_err(|_| malformed())
}

/// A record as a compressed block.
pub(crate) fn encode_record(record: &impl Serialize) -> Result<Vec<u8>> {
    Ok(compress(&to_bytes(record)?))
}

/// A record in the encoding that the format uses for all of them.
pub fn to_bytes(record: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(record)
        .map_err(|error| Error::Limit(format!("a record cannot be stored: {error}")))
}

/// The record that [`to_bytes`] has encoded, unless the bytes are something else.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}

pub(crate) fn decode_record<T: DeserializeOwned>(block: &[u8]) -> Result<T> {
    from_bytes(&decompress(block)?).ok_or_else(malformed)
}

pub(crate) fn malformed() -> Error {
    Error::damaged("a page is malformed")
}

/// The unread rest of a block.
pub(crate) struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        let (&byte, rest) = self.0.split_first().ok_or_else(malformed)?;
        self.0 = rest;
        Ok(byte)
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or_else(malformed)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(malformed())
    }

    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        u32::try_from(self.varint()?).map_err(|_| malformed())
    }

    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        Ok(self.u32()? as usize)
    }

    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.count()?;
        self.take(length)
    }

    /// Reads `count` items, each of at least one byte.
    #[inline]
    pub fn items<T>(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if count > self.0.len() {
            return Err(malformed());
        }
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Reads what [`put_deltas`] wrote.
    pub fn deltas<T>(&mut self, count: usize, convert: impl Fn(i64) -> T) -> Result<Vec<T>> {
        let mut number = 0_i64;
        self.items(count, |input| {
            let zigzag = input.varint()?;
            number = number.wrapping_add((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
            Ok(convert(number))
        })
    }
}

/// The bounds of consecutive slices of one array: slice `i` ends where slice `i + 1` starts.
#[derive(Clone, Debug)]
pub(crate) struct Offsets(Vec<u32>);

impl Default for Offsets {
    fn default() -> Self {
        Self(vec![0])
    }
}

impl Offsets {
    pub fn len(&self) -> usize {
        self.0.len() - 1
    }

    /// The length of the whole array.
    pub fn total(&self) -> usize {
        self.0[self.len()] as usize
    }

    /// Where the first of some slices starts, and where each ends.
    pub fn ends(&self, slices: std::ops::Range<usize>) -> &[u32] {
        &self.0[slices.start..=slices.end]
    }

    /// What some slices cover together.
    pub fn span(&self, slices: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.0[slices.start] as usize..self.0[slices.end] as usize
    }

    /// Adds a slice that ends at `end`.
    pub fn push(&mut self, end: usize) {
        self.0.push(end as u32);
    }

    #[inline]
    pub fn bounds(&self, index: usize) -> (u32, u32) {
        (self.0[index], self.0[index + 1])
    }

    #[inline]
    pub fn range(&self, index: usize) -> std::ops::Range<usize> {
        let (start, end) = self.bounds(index);
        start as usize..end as usize
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// Writes the length of each slice.
    pub fn encode(&self, out: &mut Vec<u8>) {
        self.0.windows(2).for_each(|pair| put_varint(out, u64::from(pair[1] - pair[0])));
    }

    pub fn decode(input: &mut Input<'_>, count: usize) -> Result<Self> {
        let mut end = 0_u32;
        let ends = input.items(count, |input| {
            end = end.checked_add(input.u32()?).ok_or_else(malformed)?;
            Ok(end)
        })?;
        Ok(Self([&[0], &ends[..]].concat()))
    }
}
