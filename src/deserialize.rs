//! Reading values, rows and tuples into the caller's types, through serde.

use std::fmt::Display;

use serde::de::value::{BorrowedStrDeserializer, SeqDeserializer};
use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess,
    Visitor,
};
use serde::forward_to_deserialize_any;
use xquel_storage::same_name;

use crate::error::error;
use crate::{Result, Schema, ValueRef};

/// serde's complaint, before it becomes an [`Error`](crate::Error).
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Mismatch(String);

type Outcome<T> = std::result::Result<T, Mismatch>;

impl de::Error for Mismatch {
    fn custom<T: Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ValueDeserializer<'de> {
    schema: &'de Schema,
    value: ValueRef<'de>,
}

impl<'de> ValueDeserializer<'de> {
    #[inline]
    pub fn new(schema: &'de Schema, value: ValueRef<'de>) -> Self {
        Self { schema, value }
    }

    fn deserialize_other<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value {
            ValueRef::Bool(truth) => visitor.visit_bool(truth),
            ValueRef::Text(text) => visitor.visit_borrowed_str(text),
            ValueRef::Bytes(bytes) => visitor.visit_borrowed_bytes(bytes),
            ValueRef::Ref(tuple) => visitor.visit_string(self.schema.label(tuple).to_string()),
            ValueRef::List(items) => {
                SeqDeserializer::new(items.iter().map(|item| Self::new(self.schema, item)))
                    .deserialize_any(visitor)
            }
            ValueRef::Typed(_) => self.plain().deserialize_any(visitor),
            _ => visitor.visit_unit(),
        }
    }

    fn plain(self) -> Self {
        Self::new(self.schema, self.value.plain())
    }

    /// Reads the value of the column or attribute `name`.
    #[inline]
    pub fn read<T: Deserialize<'de>>(self, name: &str) -> Result<T> {
        T::deserialize(self).map_err(|mismatch| error!(Type, "{name}: {mismatch}"))
    }
}

impl<'de> IntoDeserializer<'de, Mismatch> for ValueDeserializer<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for ValueDeserializer<'de> {
    type Error = Mismatch;

    #[inline(always)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value {
            ValueRef::Int(integer) => visitor.visit_i64(integer),
            ValueRef::Float(float) => visitor.visit_f64(float),
            _ => self.deserialize_other(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.value.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    /// `Vec<u8>` asks for a sequence, not for bytes.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value.plain() {
            ValueRef::Bytes(bytes) => {
                SeqDeserializer::new(bytes.iter().copied()).deserialize_any(visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        match (name, self.value.plain()) {
            ("TupleRef", ValueRef::Ref(tuple)) => {
                visitor.visit_newtype_struct(tuple.to_bits().into_deserializer())
            }
            ("TupleRef", other) => {
                Err(Mismatch(format!("expected a tuple, but this is {}", other.kind())))
            }
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self.value.plain() {
            ValueRef::Text(variant) => visitor.visit_enum(BorrowedStrDeserializer::new(variant)),
            _ => self.deserialize_any(visitor),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct tuple tuple_struct map struct identifier ignored_any
    }
}

/// Named values: a struct or a map by their names, or a Rust tuple by their order.
pub(crate) struct Record<'de, I> {
    schema: &'de Schema,
    entries: I,
    /// A value that only a struct which asks for it gets.
    extra: Option<(&'de str, ValueRef<'de>)>,
    /// The entry whose name has been read, and whose value has not.
    pending: (&'de str, ValueRef<'de>),
}

impl<'de, I: Iterator<Item = (&'de str, ValueRef<'de>)>> Record<'de, I> {
    pub fn new(schema: &'de Schema, entries: I) -> Self {
        Self { schema, entries, extra: None, pending: ("", ValueRef::Null) }
    }

    pub fn with_extra(self, name: &'de str, value: ValueRef<'de>) -> Self {
        Self { extra: Some((name, value)), ..self }
    }

    pub fn read<T: Deserialize<'de>>(self) -> Result<T> {
        T::deserialize(self).map_err(|mismatch| error!(Type, "{mismatch}"))
    }
}

impl<'de, I: Iterator<Item = (&'de str, ValueRef<'de>)>> Deserializer<'de> for Record<'de, I> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_map(self)
    }

    /// Names are compared without case, so each takes the spelling of the field that it matches.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let field = |name: &str| fields.iter().copied().find(|field| same_name(field, name));
        let extra = self.extra.filter(|(name, _)| field(name).is_some());
        let entries =
            self.entries.chain(extra).map(|(name, value)| (field(name).unwrap_or(name), value));
        visitor.visit_map(Record::new(self.schema, entries))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let mut record = self;
        let output = visitor.visit_seq(&mut record)?;
        match record.entries.count() {
            0 => Ok(output),
            surplus => {
                Err(Mismatch(format!("there are {surplus} more values than the type takes")))
            }
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct map enum identifier ignored_any
    }
}

impl<'de, I: Iterator<Item = (&'de str, ValueRef<'de>)>> MapAccess<'de> for Record<'de, I> {
    type Error = Mismatch;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Outcome<Option<K::Value>> {
        let Some(entry) = self.entries.next() else { return Ok(None) };
        self.pending = entry;
        seed.deserialize(BorrowedStrDeserializer::new(entry.0)).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Outcome<V::Value> {
        let (name, value) = self.pending;
        seed.deserialize(ValueDeserializer::new(self.schema, value))
            .map_err(|mismatch| Mismatch(format!("{name}: {mismatch}")))
    }
}

impl<'de, I: Iterator<Item = (&'de str, ValueRef<'de>)>> SeqAccess<'de> for Record<'de, I> {
    type Error = Mismatch;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Outcome<Option<T::Value>> {
        let Some((name, value)) = self.entries.next() else { return Ok(None) };
        let read = seed.deserialize(ValueDeserializer::new(self.schema, value));
        read.map(Some).map_err(|mismatch| Mismatch(format!("{name}: {mismatch}")))
    }
}
