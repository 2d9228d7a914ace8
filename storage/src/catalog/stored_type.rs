//! Reading a stored [`Type`] without recursion, and only one that could have been declared.

use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, SeqAccess, Visitor};

use super::Type;
use crate::MAX_NESTING;

/// The variants of [`Type`], in its order. The type of a list's elements is the next level.
#[derive(Deserialize)]
enum Level {
    Int(u8),
    Float(u8),
    Chars(u8),
    Text,
    Bool,
    Bytes,
    Ref,
    List,
    Any,
}

struct Levels;

impl<'de> Deserialize<'de> for Type {
    /// postcard writes a tuple as it does nested variants: one after the other, without a length.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(MAX_NESTING + 1, Levels)
    }
}

impl<'de> Visitor<'de> for Levels {
    type Value = Type;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a type")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut levels: A) -> Result<Type, A::Error> {
        let mut lists = 0;
        let innermost = loop {
            match levels.next_element()? {
                Some(Level::List) => lists += 1,
                Some(Level::Int(bytes @ (1 | 2 | 4 | 8))) => break Type::Int(bytes),
                Some(Level::Float(bytes @ (4 | 8))) => break Type::Float(bytes),
                Some(Level::Chars(length)) => break Type::Chars(length),
                Some(Level::Text) => break Type::Text,
                Some(Level::Bool) => break Type::Bool,
                Some(Level::Bytes) => break Type::Bytes,
                Some(Level::Ref) => break Type::Ref,
                Some(Level::Any) => break Type::Any,
                _ => return Err(A::Error::custom("there is no such type")),
            }
        };
        Ok((0..lists).fold(innermost, |element, _| Type::List(Box::new(element))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{from_bytes, to_bytes};

    #[test]
    fn every_type_is_read_as_it_was_written_and_no_other_is() {
        use Type::{Any, Bool, Bytes, Chars, Float, Int, List, Ref, Text};
        let deepest = (0..MAX_NESTING).fold(Ref, |element, _| List(Box::new(element)));
        let types = vec![Int(2), Float(8), Chars(9), Text, Bool, Bytes, deepest.clone(), Any];
        assert_eq!(from_bytes(&to_bytes(&types).unwrap()), Some(types));
        for impossible in [Int(0), Int(9), Float(3), List(Box::new(deepest))] {
            assert_eq!(from_bytes::<Type>(&to_bytes(&impossible).unwrap()), None);
        }
        assert_eq!(from_bytes::<Type>(&vec![7; 1 << 20]), None);
    }
}
