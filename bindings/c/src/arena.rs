//! The memory behind the values and names that are lent to C.
//!
//! Invariant: what has been lent is never moved or changed until its owner is cleared or dropped.
//! It lies in vectors, whose elements stay where they are when the vector itself is moved.

use std::collections::HashMap;
use std::ffi::c_char;
use std::sync::{Arc, Mutex, PoisonError};

use xquel::{Schema, TupleRef, ValueRef};

use crate::value::*;

/// The names that a connection has lent, each once. Its rows and molecules share them.
#[derive(Clone, Default)]
pub struct Names(Arc<Mutex<HashMap<String, Vec<u8>>>>);

impl Names {
    pub fn lend(&self, name: &str) -> *const c_char {
        let mut names = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match names.get(name) {
            Some(known) => known.as_ptr().cast(),
            None => names.entry(name.into()).or_insert(terminated(name.as_bytes())).as_ptr().cast(),
        }
    }

    pub fn reference(&self, schema: &Schema, tuple: TupleRef) -> xquel_ref {
        let relation = self.lend(schema.relation_name(tuple.relation()));
        xquel_ref { relation, tid: tuple.tid().get() }
    }
}

fn terminated(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[0]].concat()
}

pub struct Arena {
    pub names: Names,
    bytes: Vec<Vec<u8>>,
    lists: Vec<Vec<xquel_value>>,
}

impl Arena {
    pub fn new(names: Names) -> Self {
        Self { names, bytes: Vec::new(), lists: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.lists.clear();
    }

    /// The library bounds the nesting of values, and so this recursion.
    pub fn list<'v>(
        &mut self,
        schema: &Schema,
        values: impl Iterator<Item = ValueRef<'v>>,
    ) -> *const xquel_value {
        let list: Vec<_> = values.map(|value| self.value(schema, value)).collect();
        let start = list.as_ptr();
        self.lists.push(list);
        start
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> *const u8 {
        let copy = terminated(bytes);
        let start = copy.as_ptr();
        self.bytes.push(copy);
        start
    }

    fn value(&mut self, schema: &Schema, value: ValueRef<'_>) -> xquel_value {
        let (r#type, length, data) = match value.plain() {
            ValueRef::Bool(truth) => (XQUEL_BOOL, 0, xquel_data { integer: truth.into() }),
            ValueRef::Int(integer) => (XQUEL_INT, 0, xquel_data { integer }),
            ValueRef::Float(real) => (XQUEL_FLOAT, 0, xquel_data { real }),
            ValueRef::Text(text) => {
                (XQUEL_TEXT, text.len(), xquel_data { text: self.bytes(text.as_bytes()).cast() })
            }
            ValueRef::Bytes(it) => (XQUEL_BYTES, it.len(), xquel_data { bytes: self.bytes(it) }),
            ValueRef::Ref(tuple) => {
                (XQUEL_REF, 0, xquel_data { r#ref: self.names.reference(schema, tuple) })
            }
            ValueRef::List(items) => {
                (XQUEL_LIST, items.len(), xquel_data { items: self.list(schema, items.iter()) })
            }
            _ => (XQUEL_NULL, 0, xquel_data { integer: 0 }),
        };
        xquel_value { r#type, length, data }
    }
}
