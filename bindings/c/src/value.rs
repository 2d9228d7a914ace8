//! Values as C sees them, and the reading of those that the host gives.

use std::ffi::c_char;

use xquel::{Database, Error, ErrorKind, Params, Result, Schema, TupleRef, Value};

use crate::pointer;
use crate::status::misuse;

/// Which member of a value's `data` is in use.
pub type xquel_type = u32;
/// No value. A value that is all zeros is this.
pub const XQUEL_NULL: xquel_type = 0;
/// `integer`, which is 0 for false.
pub const XQUEL_BOOL: xquel_type = 1;
/// `integer`.
pub const XQUEL_INT: xquel_type = 2;
/// `real`, which is finite.
pub const XQUEL_FLOAT: xquel_type = 3;
/// `text`, of `length` bytes. Text from the library has a NUL after those.
pub const XQUEL_TEXT: xquel_type = 4;
/// `bytes`, of `length` bytes.
pub const XQUEL_BYTES: xquel_type = 5;
/// `ref`.
pub const XQUEL_REF: xquel_type = 6;
/// `items`, of `length` values.
pub const XQUEL_LIST: xquel_type = 7;

/// A reference to a tuple, such as `{"Part", 1}`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct xquel_ref {
    /// The name of its relation. One from the library lasts at least until the connection is closed.
    pub relation: *const c_char,
    /// Its number within that relation, from 1.
    pub tid: u64,
}

/// What a value holds.
#[repr(C)]
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the constants of `xquel_type` say what each is")]
pub union xquel_data {
    pub integer: i64,
    pub real: f64,
    pub text: *const c_char,
    pub bytes: *const u8,
    pub r#ref: xquel_ref,
    pub items: *const xquel_value,
}

/// A value. It owns nothing: the library copies those that it is given, and lends those that it gives.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct xquel_value {
    /// Which member of `data` is in use.
    pub r#type: xquel_type,
    /// The length of text, bytes or a list.
    pub length: usize,
    /// The value itself.
    pub data: xquel_data,
}

/// The library's limits on a value. They are applied while reading, since a list may contain itself,
/// or contain another so often that it would never be read to its end.
const MAX_NESTING: usize = 64;
const MAX_BYTES: usize = 256 << 20;
const VALUE_BYTES: usize = 24;

impl xquel_ref {
    pub(crate) unsafe fn resolve(self, schema: &Schema) -> Result<TupleRef> {
        // SAFETY: the crate's contract covers the pointers within an argument.
        schema.tuple(unsafe { pointer::text(self.relation, "a reference's relation") }?, self.tid)
    }
}

/// The values for `$1`, `$2` and so on.
pub(crate) unsafe fn numbered(
    database: &Database,
    values: *const xquel_value,
    count: usize,
) -> Result<Params> {
    // SAFETY: the crate's contract.
    unsafe { pointer::array(values, count, "params")?.iter() }.try_fold(
        Params::new(),
        // SAFETY: the same.
        |params, value| Ok(params.push(unsafe { value.read(database) }?)),
    )
}

impl xquel_value {
    pub(crate) unsafe fn read(&self, database: &Database) -> Result<Value> {
        // SAFETY: the crate's contract.
        unsafe { self.read_within(database, MAX_NESTING, &mut { MAX_BYTES }) }
    }

    unsafe fn read_within(
        &self,
        database: &Database,
        depth: usize,
        bytes: &mut usize,
    ) -> Result<Value> {
        let limit = |message: &str| Error::new(ErrorKind::Limit, message);
        let (data, length) = (&self.data, self.length);
        let own = if matches!(self.r#type, XQUEL_TEXT | XQUEL_BYTES) { length } else { 0 };
        *bytes = bytes
            .checked_sub(own.saturating_add(VALUE_BYTES))
            .ok_or_else(|| limit("a value is larger than 256 MiB"))?;
        // SAFETY: the type says which member the host has set, and its pointers keep the crate's contract.
        unsafe {
            Ok(match self.r#type {
                XQUEL_NULL => Value::Null,
                XQUEL_BOOL => (data.integer != 0).into(),
                XQUEL_INT => data.integer.into(),
                XQUEL_FLOAT => data.real.into(),
                XQUEL_TEXT => {
                    let name = "a value's text";
                    pointer::utf8(pointer::array(data.text.cast(), length, name)?, name)?.into()
                }
                XQUEL_BYTES => pointer::array(data.bytes, length, "a value's data")?.into(),
                XQUEL_REF => data.r#ref.resolve(&database.schema()?)?.into(),
                XQUEL_LIST => {
                    let depth = depth
                        .checked_sub(1)
                        .ok_or_else(|| limit("lists nest more than 64 deep"))?;
                    let items = pointer::array(data.items, length, "a value's list")?.iter();
                    items.map(|it| it.read_within(database, depth, bytes)).collect::<Result<_>>()?
                }
                other => return Err(misuse(format!("{other} is not a type of value"))),
            })
        }
    }
}
