//! `--format list`: the TIME paper's form, `((Solid_Obj 1 1 Car_body 1 Dif)(Car_body 1 Tanaka))`.
//!
//! A tuple is its relation, its Tid and its values. A reference is its two halves, `tid Relation`.
//! Text is bare unless that would be misread, and a molecule or a row never takes a second line.

use std::io::{self, Write};

use xquel::{Molecule, Schema, ValueRef};

use super::{RowSource, Sink};
use crate::stop::Stop;
use crate::visible::{Visible, is_hidden};

pub fn rows(sink: &mut Sink, rows: &mut RowSource) -> Result<(), Stop> {
    while let Some(row) = rows.next()? {
        list(sink, row.schema(), row.values().iter().map(|value| value.view()))?;
        sink.put("\n");
        sink.pass()?;
    }
    Ok(())
}

pub fn sets(
    sink: &mut Sink,
    sets: impl Iterator<Item = xquel::Result<Molecule>>,
) -> Result<(), Stop> {
    for set in sets {
        let set = set?;
        sink.put("(");
        for tuple in set.iter() {
            sink.put("(");
            text(sink, tuple.relation())?;
            write!(sink, " {}", tuple.tid())?;
            for item in tuple.values() {
                sink.put(" ");
                value(sink, set.schema(), item)?;
            }
            sink.put(")");
            sink.pass()?;
        }
        sink.put(")\n");
        sink.pass()?;
    }
    Ok(())
}

fn list<'a>(
    sink: &mut Sink,
    schema: &Schema,
    items: impl Iterator<Item = ValueRef<'a>>,
) -> io::Result<()> {
    sink.put("(");
    for (position, item) in items.enumerate() {
        sink.separate(position, " ");
        value(sink, schema, item)?;
    }
    sink.put(")");
    Ok(())
}

fn value(sink: &mut Sink, schema: &Schema, value: ValueRef<'_>) -> io::Result<()> {
    match value.plain() {
        ValueRef::Text(content) => text(sink, content),
        ValueRef::Ref(tuple) => {
            write!(sink, "{} ", tuple.tid())?;
            text(sink, schema.relation_name(tuple.relation()))
        }
        ValueRef::List(items) => list(sink, schema, items.iter()),
        _ => write!(sink, "{}", schema.display(value)),
    }
}

fn text(sink: &mut Sink, text: &str) -> io::Result<()> {
    let is_special = |character: char| {
        character.is_whitespace() || is_hidden(character) || matches!(character, '(' | ')' | '"')
    };
    let is_other_value = matches!(text, "" | "null" | "true" | "false")
        || text.parse().is_ok_and(|number: f64| number.is_finite());
    if !is_other_value && !text.contains(is_special) {
        return sink.write_all(text.as_bytes());
    }
    sink.put("\"");
    for character in text.chars() {
        sink.put(if matches!(character, '"' | '\\') { "\\" } else { "" });
        write!(sink, "{}", Visible(character))?;
    }
    sink.write_all(b"\"")
}
