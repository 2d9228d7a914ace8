//! A column as bytes, before compression: a tag, then that layout's arrays.
//!
//! The encodings turn regularity into repeated bytes and leave the rest to LZ4. None loses a bit.

use rustc_hash::FxHashMap;

use super::{Column, Texts, TypedColumn};
use crate::codec::{Input, Offsets, malformed, put_count, put_deltas, put_varint};
use crate::{MAX_NESTING, MAX_TUPLE_BYTES, Result, TupleRef, decimal};

mod tag {
    pub const NULL: u8 = 0;
    pub const BOOL: u8 = 1;
    pub const INT: u8 = 2;
    pub const FLOAT: u8 = 3;
    pub const DECIMAL: u8 = 4;
    pub const TEXT: u8 = 5;
    pub const BYTES: u8 = 6;
    pub const REF: u8 = 7;
    pub const LIST: u8 = 8;
    pub const TYPED: u8 = 9;
    pub const MIXED: u8 = 10;
}

impl Column {
    /// Appends the column. Its length is not written: the reader knows it.
    pub fn encode(&self, out: &mut Vec<u8>) {
        match self {
            Self::Null(_) => out.push(tag::NULL),
            Self::Bool(values) => {
                out.push(tag::BOOL);
                out.extend(values.iter().map(|&value| u8::from(value)));
            }
            Self::Int(values) => {
                out.push(tag::INT);
                put_deltas(out, values.iter().copied());
            }
            Self::Float(values) => encode_floats(values, out),
            Self::Text(texts) => {
                out.push(tag::TEXT);
                texts.encode(out);
            }
            Self::Bytes(offsets, bytes) => {
                out.push(tag::BYTES);
                offsets.encode(out);
                out.extend_from_slice(bytes);
            }
            Self::Ref(targets) => {
                out.push(tag::REF);
                put_deltas(out, targets.iter().map(|target| target.0 as i64));
            }
            Self::List(offsets, items) => {
                out.push(tag::LIST);
                offsets.encode(out);
                items.encode(out);
            }
            Self::Typed(typed) => {
                out.push(tag::TYPED);
                typed.names.encode(out);
                typed.values.encode(out);
            }
            Self::Mixed(cells, parts) => {
                out.extend([tag::MIXED, parts.len() as u8]);
                out.extend(cells.iter().map(|&(part, _)| part));
                parts.iter().for_each(|part| part.encode(out));
            }
        }
    }

    /// Reads a column of `len` rows.
    pub fn decode(input: &mut Input<'_>, len: usize) -> Result<Self> {
        // Each level of a value is at most a mixed column and one of its parts.
        let column = Self::decode_nested(input, len, 2 * (MAX_NESTING + 1))?;
        // Nulls and repeated texts take no room, so a few bytes can stand for more than any tuple holds.
        let fits = |rows| column.weight(rows) <= MAX_TUPLE_BYTES;
        let may_nest = matches!(column, Self::List(..) | Self::Typed(_) | Self::Mixed(..));
        if may_nest && !fits(0..len) && !(0..len).all(|row| fits(row..row + 1)) {
            return Err(malformed());
        }
        Ok(column)
    }

    fn decode_nested(input: &mut Input<'_>, len: usize, depth: usize) -> Result<Self> {
        let depth = depth.checked_sub(1).ok_or_else(malformed)?;
        Ok(match input.byte()? {
            tag::NULL => Self::Null(len),
            tag::BOOL => Self::Bool(input.take(len)?.iter().map(|&byte| byte != 0).collect()),
            tag::INT => Self::Int(input.deltas(len, |number| number)?),
            tag::FLOAT => {
                let (floats, _) = input.take(len * 8)?.as_chunks();
                Self::Float(floats.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
            }
            tag::DECIMAL => {
                let exponent = Some(input.byte()?)
                    .filter(|&it| it <= decimal::MAX_EXPONENT)
                    .ok_or_else(malformed)?;
                Self::Float(input.deltas(len, |digits| decimal::value(digits, exponent))?)
            }
            tag::TEXT => Self::Text(Texts::decode(input, len)?),
            tag::BYTES => {
                let offsets = Offsets::decode(input, len)?;
                let bytes = input.take(offsets.total())?.to_vec();
                Self::Bytes(offsets, bytes)
            }
            tag::REF => Self::Ref(input.deltas(len, |bits| TupleRef(bits as u64))?),
            tag::LIST => {
                let offsets = Offsets::decode(input, len)?;
                let items = Self::decode_nested(input, offsets.total(), depth)?;
                Self::List(offsets, Box::new(items))
            }
            tag::TYPED => {
                let names = Texts::decode(input, len)?;
                let values = Self::decode_nested(input, len, depth)?;
                Self::Typed(Box::new(TypedColumn { names, values }))
            }
            tag::MIXED => Self::decode_mixed(input, len, depth)?,
            _ => return Err(malformed()),
        })
    }

    fn decode_mixed(input: &mut Input<'_>, len: usize, depth: usize) -> Result<Self> {
        let mut sizes = vec![0_u32; usize::from(input.byte()?)];
        let cells = input.items(len, |input| {
            let part = input.byte()?;
            let size = sizes.get_mut(usize::from(part)).ok_or_else(malformed)?;
            *size += 1;
            Ok((part, *size - 1))
        })?;
        let parts = sizes.iter().map(|&size| Self::decode_nested(input, size as usize, depth));
        Ok(Self::Mixed(cells, parts.collect::<Result<_>>()?))
    }
}

fn encode_floats(values: &[f64], out: &mut Vec<u8>) {
    match decimal::exponent(values, i64::MAX) {
        Some(exponent) => {
            out.extend([tag::DECIMAL, exponent]);
            put_deltas(out, values.iter().map(|&value| decimal::digits(value, exponent)));
        }
        None => {
            out.push(tag::FLOAT);
            out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        }
    }
}

impl Texts {
    /// Writes a dictionary of the distinct strings, then a code for each row:
    /// 0 for the next unused entry, or else one more than the entry's number.
    fn encode(&self, out: &mut Vec<u8>) {
        let mut numbers = FxHashMap::default();
        let mut dictionary = Vec::new();
        let mut codes = Vec::with_capacity(self.spans.len());
        for text in (0..self.spans.len()).map(|row| self.get(row)) {
            let number = *numbers.entry(text).or_insert(dictionary.len());
            if number == dictionary.len() {
                dictionary.push(text);
                codes.push(0);
            } else {
                put_varint(&mut codes, number as u64 + 1);
            }
        }
        put_count(out, dictionary.len());
        dictionary.iter().for_each(|text| put_count(out, text.len()));
        dictionary.iter().for_each(|text| out.extend_from_slice(text.as_bytes()));
        out.extend(codes);
    }

    fn decode(input: &mut Input<'_>, len: usize) -> Result<Self> {
        let entries = input.count()?;
        let offsets = Offsets::decode(input, entries)?;
        let buffer = str::from_utf8(input.take(offsets.total())?).map_err(|_| malformed())?;
        if !(0..entries).all(|entry| buffer.is_char_boundary(offsets.range(entry).start)) {
            return Err(malformed());
        }
        let mut unused = 0..entries;
        let spans = input.items(len, |input| {
            let entry = input.count()?.checked_sub(1).or_else(|| unused.next());
            Ok(offsets.bounds(entry.filter(|&entry| entry < entries).ok_or_else(malformed)?))
        })?;
        Ok(Self { spans, buffer: buffer.to_owned() })
    }
}
