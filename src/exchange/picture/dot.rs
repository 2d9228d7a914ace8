//! Sets of tuples as a Graphviz graph: a box for each tuple, and an arrow for each reference.
//!
//! An `owner` reference is dashed and ends in a diamond at the owner, which is drawn above its
//! component. So `contents(α)` reads downwards from α. A reference that leaves the sets is a value.

use std::fmt::Write;

use xquel_storage::{Reader, TupleSet};

use super::abridge;
use crate::exchange::Export;
use crate::exchange::monitor::Monitor;
use crate::file::{replace_file, write_error};
use crate::literal::Literal;
use crate::{Action, Molecules, Report, Result, TupleRef, ValueRef};

const MAX_VALUE_CHARACTERS: usize = 60;
const OPENING: &str = r##"digraph molecule {
  node [shape=box, style="rounded,filled", fillcolor="#eef3fa", color="#4a6785", fontname="Helvetica", fontsize=11]
  edge [color="#4a6785", fontname="Helvetica", fontsize=9]
"##;
const OWNER_STYLE: &str = r##"dir=back, arrowtail=diamond, style=dashed, color="#b5651d""##;

pub(in crate::exchange) fn export(
    request: Export<'_>,
    sets: Molecules,
    mut reader: Reader,
) -> Result<Report> {
    let Export { path, options, progress } = request;
    options.finish()?;
    let tuples = sets.union()?;
    let members: TupleSet = tuples.iter().copied().collect();
    let count = tuples.len() as u64;
    let mut monitor = Monitor::exporting(path, count, progress, reader.interrupt().clone());
    replace_file(path, |file| {
        let mut put =
            |text: &str| file.write_all(text.as_bytes()).map_err(|error| write_error(path, &error));
        put(OPENING)?;
        for (&tuple, done) in tuples.iter().zip(0..) {
            monitor.wrote(done)?;
            put(&statements(&mut reader, tuple, &members)?)?;
        }
        put("}\n")
    })?;
    monitor.finish();
    let mut report = Report::of(Action::Exported);
    match count {
        0 => report.warn("nothing was selected, so the graph is empty"),
        _ => report.add_rows(Action::Exported, count),
    }
    Ok(report)
}

/// The lines of a tuple's node and of its arcs.
fn statements(reader: &mut Reader, tuple: TupleRef, members: &TupleSet) -> Result<String> {
    let catalog = reader.catalog().clone();
    let node = |tuple| escape(&catalog.label(tuple).to_string());
    let (source, view) = (node(tuple), reader.get(tuple)?);
    let (mut label, mut arcs) = (format!("{source}\\n"), String::new());
    for field in view.relation()?.fields() {
        let (name, value) = (escape(&field.attribute.name), view.get(field.slot)?);
        let is_drawn =
            |value: ValueRef<'_>| value.as_tuple().is_some_and(|to| members.contains(to));
        let arcs_say_all = match value {
            ValueRef::List(items) => !items.is_empty() && items.iter().all(is_drawn),
            _ => is_drawn(value),
        };
        // Writing to a string cannot fail.
        if !arcs_say_all && !value.is_null() {
            let text = abridge(Literal::new(&catalog, value), MAX_VALUE_CHARACTERS);
            let _ = write!(label, "{name} = {}\\l", escape(&text));
        }
        value.for_each_reference(&mut |target| {
            if members.contains(target) {
                let target = node(target);
                let _ = if field.attribute.owner {
                    writeln!(arcs, r#"  "{target}" -> "{source}" [label=" {name}", {OWNER_STYLE}]"#)
                } else {
                    writeln!(arcs, r#"  "{source}" -> "{target}" [label=" {name}"]"#)
                };
            }
        });
    }
    Ok(format!("  \"{source}\" [label=\"{label}\"]\n{arcs}"))
}

/// Text for the inside of a quoted string, where Graphviz reads both `\N` and `&amp;`.
fn escape(text: &str) -> String {
    text.replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
