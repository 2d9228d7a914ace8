//! Writing JSON and JSON Lines. Each row has a line of its own in both.

use rustc_hash::FxHashSet;
use xquel_storage::{Catalog, fold_name};

use super::{Framing, TEXT_MARKS};
use crate::error::error;
use crate::exchange::table::export::{Encoder, push_literal};
use crate::exchange::table::notation::resembles_value;
use crate::{Result, Value, ValueRef};

pub(in crate::exchange::table) struct Writer {
    framing: Framing,
    /// Each column's name as a JSON string.
    keys: Vec<String>,
}

impl Writer {
    pub fn new(framing: Framing, columns: &[String]) -> Result<Self> {
        let mut seen = FxHashSet::default();
        if let Some(repeated) = columns.iter().find(|name| !seen.insert(fold_name(name))) {
            let hint = "give each a name of its own, as in `(a = s.name, b = t.name)`".to_owned();
            return Err(error!(Name, "more than one column is called {repeated}").with_hint(hint));
        }
        Ok(Self { framing, keys: columns.iter().map(|name| string(name)).collect() })
    }
}

impl Encoder for Writer {
    fn begin(&self, _: &[String], output: &mut String) {
        if self.framing == Framing::Array {
            output.push('[');
        }
    }

    fn row(
        &self,
        catalog: &Catalog,
        number: u64,
        row: &[Value],
        output: &mut String,
    ) -> Result<()> {
        let (opening, closing) = match self.framing {
            Framing::Array => (if number == 0 { "\n{" } else { ",\n{" }, "}"),
            Framing::Lines => ("{", "}\n"),
        };
        output.push_str(opening);
        for (column, (key, value)) in self.keys.iter().zip(row).enumerate() {
            output.extend([if column == 0 { "" } else { "," }, key, ":"]);
            push_value(catalog, value.view(), output);
        }
        output.push_str(closing);
        Ok(())
    }

    fn end(&self, output: &mut String) {
        if self.framing == Framing::Array {
            output.push_str("\n]\n");
        }
    }
}

fn push_value(catalog: &Catalog, value: ValueRef<'_>, output: &mut String) {
    match value.plain() {
        ValueRef::Text(text)
            if text.contains(TEXT_MARKS.map(|(mark, _)| mark)) && resembles_value(text) =>
        {
            let escape = |string: String, (mark, escape)| string.replace(mark, escape);
            output.push_str(&TEXT_MARKS.into_iter().fold(string(text), escape));
        }
        ValueRef::Text(text) => output.push_str(&string(text)),
        ValueRef::Ref(_) | ValueRef::Bytes(_) => {
            let mut literal = String::new();
            push_literal(catalog, value, &mut literal);
            output.push_str(&string(&literal));
        }
        ValueRef::List(items) => {
            output.push('[');
            for (position, item) in items.iter().enumerate() {
                output.push_str(if position == 0 { "" } else { "," });
                push_value(catalog, item, output);
            }
            output.push(']');
        }
        // Null, truth values and numbers are the same in XQUEL and in JSON.
        _ => push_literal(catalog, value, output),
    }
}

fn string(text: &str) -> String {
    // A string always serializes.
    serde_json::to_string(text).unwrap_or_default()
}
