//! The one total order of values, as a comparison and as bytes.
//!
//! Invariant: `write_key` gives byte strings that order as `compare` does, and none is a prefix of
//! another, so keys can be joined end to end. Indexes, hash joins, groups and sorts all use them.

use std::cmp::Ordering;

use super::ValueRef;

/// How text compares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Collation {
    /// Byte for byte.
    #[default]
    Exact,
    /// As QUEL's `cN`: every blank is ignored.
    IgnoreBlanks,
}

/// Where a kind of value stands in the order. 0 ends a list.
#[inline]
fn rank(value: ValueRef<'_>) -> u8 {
    match value {
        ValueRef::Null => 1,
        ValueRef::Bool(_) => 2,
        ValueRef::Int(_) | ValueRef::Float(_) => 3,
        ValueRef::Text(_) => 4,
        ValueRef::Bytes(_) => 5,
        ValueRef::Ref(_) => 6,
        ValueRef::List(_) => 7,
        // Callers look through type names first.
        ValueRef::Typed(_) => 8,
    }
}

/// An integer as its nearest float and the remainder, which together order exactly among floats.
#[inline]
fn split(integer: i64) -> (f64, i16) {
    let nearest = integer as f64;
    let is_exact = integer.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
    (nearest, if is_exact { 0 } else { (i128::from(integer) - nearest as i128) as i16 })
}

#[inline]
fn compare_numbers(left: (f64, i16), right: (f64, i16)) -> Ordering {
    // Adding zero turns -0.0 into 0.0.
    (left.0 + 0.0).total_cmp(&(right.0 + 0.0)).then(left.1.cmp(&right.1))
}

fn unblanked(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().filter(|&byte| byte != b' ')
}

/// Orders any two values: null, truth values, numbers, text, bytes, references, lists.
#[inline(always)]
pub fn compare(left: ValueRef<'_>, right: ValueRef<'_>, collation: Collation) -> Ordering {
    use ValueRef::{Float, Int};
    match (left, right) {
        (Int(left), Int(right)) => left.cmp(&right),
        (Float(left), Float(right)) => compare_numbers((left, 0), (right, 0)),
        (Int(left), Float(right)) => compare_numbers(split(left), (right, 0)),
        (Float(left), Int(right)) => compare_numbers((left, 0), split(right)),
        _ => compare_others(left, right, collation),
    }
}

fn compare_others(left: ValueRef<'_>, right: ValueRef<'_>, collation: Collation) -> Ordering {
    use ValueRef::{Bool, Bytes, List, Ref, Text, Typed};
    match (left, right) {
        (Typed(_), _) | (_, Typed(_)) => compare(left.plain(), right.plain(), collation),
        (Text(left), Text(right)) => match collation {
            Collation::Exact => left.cmp(right),
            Collation::IgnoreBlanks => unblanked(left).cmp(unblanked(right)),
        },
        (Bool(left), Bool(right)) => left.cmp(&right),
        (Bytes(left), Bytes(right)) => left.cmp(right),
        (Ref(left), Ref(right)) => left.cmp(&right),
        (List(left), List(right)) => (left.iter().zip(right.iter()))
            .map(|(left, right)| compare(left, right, collation))
            .find(|order| order.is_ne())
            .unwrap_or_else(|| left.len().cmp(&right.len())),
        (left, right) => rank(left).cmp(&rank(right)),
    }
}

/// Appends the bytes by which `value` sorts and hashes. Values that compare equal give equal bytes.
#[inline]
pub fn write_key(value: ValueRef<'_>, collation: Collation, key: &mut Vec<u8>) {
    match (value, scalar_key(value).map(u128::to_be_bytes)) {
        (ValueRef::Ref(_), Some(bytes)) => key.extend_from_slice(&bytes[..9]),
        (_, Some(bytes)) => key.extend_from_slice(&bytes[..11]),
        (_, None) => write_other(value, collation, key),
    }
}

/// The key of a number or a reference, from the highest byte down and padded with zeros.
#[inline(always)]
pub fn scalar_key(value: ValueRef<'_>) -> Option<u128> {
    let number = |(float, remainder): (f64, i16)| {
        let bits = (float + 0.0).to_bits();
        (if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }, remainder as u16 ^ 0x8000)
    };
    let (rank, (high, low)) = match value {
        ValueRef::Int(integer) => (rank(ValueRef::Int(0)), number(split(integer))),
        ValueRef::Float(float) => (rank(ValueRef::Int(0)), number((float, 0))),
        ValueRef::Ref(tuple) => (rank(ValueRef::Ref(tuple)), (tuple.0, 0)),
        _ => return None,
    };
    Some(u128::from(rank) << 120 | u128::from(high) << 56 | u128::from(low) << 40)
}

fn write_other(value: ValueRef<'_>, collation: Collation, key: &mut Vec<u8>) {
    if let ValueRef::Typed(typed) = value {
        return write_key(typed.value(), collation, key);
    }
    key.push(rank(value));
    match value {
        ValueRef::Null
        | ValueRef::Int(_)
        | ValueRef::Float(_)
        | ValueRef::Ref(_)
        | ValueRef::Typed(_) => {}
        ValueRef::Bool(truth) => key.push(u8::from(truth)),
        ValueRef::Text(text) => match collation {
            Collation::Exact => write_string(text.bytes(), key),
            Collation::IgnoreBlanks => write_string(unblanked(text), key),
        },
        ValueRef::Bytes(bytes) => write_string(bytes.iter().copied(), key),
        ValueRef::List(items) => {
            items.iter().for_each(|item| write_key(item, collation, key));
            key.push(0);
        }
    }
}

fn write_string(bytes: impl Iterator<Item = u8>, key: &mut Vec<u8>) {
    for byte in bytes {
        key.push(byte);
        if byte == 0 {
            key.push(0xFF);
        }
    }
    key.extend([0, 0]);
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Value;
    use crate::column::tests::{config, value};

    fn key(value: &Value, collation: Collation) -> Vec<u8> {
        let mut key = Vec::new();
        write_key(value.view(), collation, &mut key);
        key
    }

    proptest! {
        #![proptest_config(config(4096))]

        #[test]
        fn keys_order_as_values_do(left in value(), right in value(), blanks: bool) {
            let collation = if blanks { Collation::IgnoreBlanks } else { Collation::Exact };
            let (left_key, right_key) = (key(&left, collation), key(&right, collation));
            prop_assert_eq!(left_key.cmp(&right_key), compare(left.view(), right.view(), collation));
            prop_assert!(left_key == right_key || !left_key.starts_with(&right_key));
        }
    }

    #[test]
    fn integers_beyond_a_floats_precision_compare_exactly() {
        let float = ValueRef::Float(9_007_199_254_740_992.0);
        let order = |integer| compare(ValueRef::Int(integer), float, Collation::Exact);
        assert_eq!(order(9_007_199_254_740_991), Ordering::Less);
        assert_eq!(order(9_007_199_254_740_992), Ordering::Equal);
        assert_eq!(order(9_007_199_254_740_993), Ordering::Greater);
    }
}
