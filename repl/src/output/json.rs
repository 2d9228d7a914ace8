//! `--format json`: a line for each result, whose brackets close only if the result is whole.

use std::io::{self, Write};

use xquel::{Molecule, Schema, Tuple, TupleRef, ValueRef};

use super::{RowSource, Sink};
use crate::stop::Stop;

pub fn rows(sink: &mut Sink, rows: &mut RowSource) -> Result<(), Stop> {
    sink.put(r#"{"columns":"#);
    serde_json::to_writer(&mut *sink, rows.columns()).map_err(io::Error::from)?;
    sink.put(r#","rows":["#);
    let mut position = 0;
    while let Some(row) = rows.next()? {
        sink.separate(position, ",");
        array(sink, row.schema(), row.values().iter().map(|value| value.view()))?;
        sink.pass()?;
        position += 1;
    }
    sink.put("]}\n");
    Ok(())
}

pub fn sets(
    sink: &mut Sink,
    sets: impl Iterator<Item = xquel::Result<Molecule>>,
) -> Result<(), Stop> {
    sink.put(r#"{"molecules":["#);
    for (position, set) in sets.enumerate() {
        let set = set?;
        sink.separate(position, ",");
        sink.put("[");
        for (position, tuple) in set.iter().enumerate() {
            sink.separate(position, ",");
            sink.put(r#"{"tuple":"#);
            reference(sink, set.schema(), tuple.id())?;
            sink.put(r#","values":"#);
            attributes(sink, set.schema(), &tuple)?;
            sink.put("}");
            sink.pass()?;
        }
        sink.put("]");
        sink.pass()?;
    }
    sink.put("]}\n");
    Ok(())
}

/// Writes a tuple's values as an object.
pub fn attributes(out: &mut impl Write, schema: &Schema, tuple: &Tuple<'_>) -> io::Result<()> {
    out.write_all(b"{")?;
    for (position, (name, item)) in tuple.attributes().zip(tuple.values()).enumerate() {
        out.write_all(if position == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *out, name)?;
        out.write_all(b":")?;
        value(out, schema, item)?;
    }
    out.write_all(b"}")
}

pub fn value(out: &mut impl Write, schema: &Schema, value: ValueRef<'_>) -> io::Result<()> {
    match value.plain() {
        ValueRef::Bool(truth) => Ok(serde_json::to_writer(out, &truth)?),
        ValueRef::Int(integer) => Ok(serde_json::to_writer(out, &integer)?),
        ValueRef::Float(float) => Ok(serde_json::to_writer(out, &float)?),
        ValueRef::Text(text) => Ok(serde_json::to_writer(out, text)?),
        ValueRef::Bytes(bytes) => {
            out.write_all(b"\"")?;
            bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
            out.write_all(b"\"")
        }
        ValueRef::Ref(tuple) => reference(out, schema, tuple),
        ValueRef::List(items) => array(out, schema, items.iter()),
        _ => out.write_all(b"null"),
    }
}

fn array<'a>(
    out: &mut impl Write,
    schema: &Schema,
    items: impl Iterator<Item = ValueRef<'a>>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (position, item) in items.enumerate() {
        out.write_all(if position == 0 { b"" } else { b"," })?;
        value(out, schema, item)?;
    }
    out.write_all(b"]")
}

fn reference(out: &mut impl Write, schema: &Schema, tuple: TupleRef) -> io::Result<()> {
    let relation = schema.relation_name(tuple.relation());
    Ok(serde_json::to_writer(out, &format_args!("{relation}#{}", tuple.tid()))?)
}
