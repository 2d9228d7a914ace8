//! `--format table` for sets: each as an indented tree, a tuple a line.
//!
//! Invariant: the indentation of a line is bounded, so output is linear in the number of arcs.

use std::collections::HashSet;
use std::io::{self, Write};

use xquel::{Branch, Molecule, Schema, TupleRef, ValueRef};

use super::Sink;
use crate::palette::{FAINT, STRONG};
use crate::stop::Stop;
use crate::visible::Visible;

/// Deeper lines are indented no further, and state their depth instead.
const MAX_LEVELS: usize = 20;

pub fn sets(
    sink: &mut Sink,
    sets: impl Iterator<Item = xquel::Result<Molecule>>,
) -> Result<(), Stop> {
    for set in sets {
        let set = set?;
        sink.start_paragraph();
        if set.is_empty() {
            writeln!(sink, "{}", sink.palette.paint(FAINT, "(no tuples)"))?;
        }
        tree(sink, &set)?;
        sink.pass()?;
    }
    Ok(())
}

fn tree(sink: &mut Sink, set: &Molecule) -> Result<(), Stop> {
    let outline = set.outline();
    // An outline that has any arc has every arc between members, so values need not repeat those.
    let has_arcs = outline.iter().any(|branch| branch.depth > 0);
    let drawn: HashSet<TupleRef> = set.ids().filter(|_| has_arcs).collect();
    // For each level above the line in hand, whether more is to come on it.
    let mut continues = [false; MAX_LEVELS];
    for branch in &outline {
        if let Some(level) = branch.depth.checked_sub(1) {
            guides(sink, &continues[..level.min(MAX_LEVELS)], branch)?;
            if let Some(continues) = continues.get_mut(level) {
                *continues = !branch.last;
            }
        }
        tuple(sink, set.schema(), branch, &drawn)?;
        sink.pass()?;
    }
    Ok(())
}

fn guides(sink: &mut Sink, above: &[bool], branch: &Branch<'_>) -> io::Result<()> {
    let palette = sink.palette;
    for &continues in above {
        if continues {
            write!(sink, "{}", palette.paint(FAINT, "│  "))?;
        } else {
            sink.pad(3);
        }
    }
    write!(sink, "{}", palette.paint(FAINT, if branch.last { "└─ " } else { "├─ " }))?;
    if branch.depth > MAX_LEVELS {
        write!(sink, "{} ", palette.paint(FAINT, format_args!("[depth {}]", branch.depth)))?;
    }
    branch.attribute.iter().try_for_each(|attribute| write!(sink, "{}: ", Visible(attribute)))
}

fn tuple(
    sink: &mut Sink,
    schema: &Schema,
    branch: &Branch<'_>,
    drawn: &HashSet<TupleRef>,
) -> io::Result<()> {
    let (palette, tuple) = (sink.palette, &branch.tuple);
    write!(sink, "{}", palette.paint(STRONG, Visible(schema.label(tuple.id()))))?;
    if branch.repeated {
        return writeln!(sink, "  {}", palette.paint(FAINT, "(shared, see above)"));
    }
    let shown = tuple.attributes().zip(tuple.values());
    let shown = shown.filter(|&(_, value)| !value.is_null() && !is_drawn(value, drawn));
    for (position, (name, value)) in shown.enumerate() {
        let quote = if value.as_str().is_some() { "\"" } else { "" };
        let (name, value) = (Visible(name), Visible(schema.display(value)));
        sink.put(if position == 0 { "  " } else { ", " });
        write!(sink, "{name} = {quote}{value}{quote}")?;
    }
    writeln!(sink)
}

/// Whether the tree's arcs say all that the value does.
fn is_drawn(value: ValueRef<'_>, drawn: &HashSet<TupleRef>) -> bool {
    let is_member = |item: ValueRef<'_>| item.as_tuple().is_some_and(|id| drawn.contains(&id));
    is_member(value)
        || value.as_list().is_some_and(|items| !items.is_empty() && items.iter().all(is_member))
}
