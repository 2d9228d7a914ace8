//! `dump`: the database as a script that rebuilds it exactly.
//!
//! The script is one transaction: the relations, then a line for each tuple by relation and Tid, then
//! indexes and definitions. Each line is a piece of its own, so loading it takes little memory.

use std::collections::VecDeque;
use std::fmt::Write;
use std::sync::Arc;

use xquel_grammar::{Expression, quote_name};
use xquel_storage::{Catalog, DefinitionKind, Reader, Relation};

use super::Execution;
use super::declaration::{create_statement, index_statement};
use crate::design::records::Records;
use crate::file::{replace_file, write_error};
use crate::literal::Literal;
use crate::query::bind::{RUN_VALUES, derived_attributes};
use crate::session::Environment;
use crate::{Lines, Output, RelationId, Result, Tid, ValueRef};

/// The lines of a dump, made a segment at a time.
pub(crate) struct Dump {
    reader: Reader,
    ready: VecDeque<String>,
    /// The relations whose tuples are still to come, the next last.
    relations: Vec<RelationId>,
    /// Where the next relation goes on.
    next_tid: Tid,
    /// The Tid of its last tuple so far, or 0.
    last_dumped: u64,
    /// What follows the tuples.
    ending: Vec<String>,
}

impl Execution<'_> {
    pub(super) fn dump(
        &self,
        file: Option<&Expression>,
        reader: Reader,
        environment: &Environment,
    ) -> Result<Output> {
        let Some(file) = file else { return Ok(Output::Lines(Lines(Box::new(Dump::new(reader))))) };
        environment.denials.write(&self.text(file, &reader, environment)?, |path| {
            replace_file(path, |file| {
                Dump::new(reader).try_for_each(|line| {
                    writeln!(file, "{}", line?).map_err(|error| write_error(path, &error))
                })
            })
        })?;
        Ok(Output::None)
    }
}

impl Dump {
    fn new(reader: Reader) -> Self {
        let catalog = reader.catalog();
        let mut ready = VecDeque::from(["begin;".to_owned(), "load (".to_owned()]);
        ready.extend(catalog.relations().map(|relation| create_statement(catalog, relation)));
        ready.push_back(");".to_owned());
        let mut ending: Vec<_> =
            catalog.indexes().map(|(_, index)| index_statement(catalog, index) + ";").collect();
        // Attributes may read each other, so all are declared before any is defined.
        ending.extend(derived_attributes(catalog).map(|(relation, name)| {
            let (relation, name) = (quote_name(catalog.name(relation)), quote_name(name));
            format!("define attribute {relation}.{name} = null;")
        }));
        // A relation is generated as soon as it is defined, from all the rest.
        let mut definitions: Vec<_> = catalog.schema().definitions.iter().collect();
        definitions.sort_by_key(|it| matches!(it.kind, DefinitionKind::Instances(_)));
        ending.extend(definitions.iter().map(|definition| format!("{};", definition.text)));
        ending.push("commit;".to_owned());
        let mut relations: Vec<_> = catalog.relations().map(Relation::id).collect();
        let records = Records::of(catalog);
        relations.retain(|&relation| !Records::has(records, relation));
        relations.reverse();
        Self { reader, ready, relations, next_tid: Tid::FIRST, last_dumped: 0, ending }
    }

    /// Makes the lines of the next few tuples of a relation.
    fn advance(&mut self, id: RelationId) -> Result<()> {
        let catalog = Arc::clone(self.reader.catalog());
        let (relation, mut tuples) = (catalog.relation(id)?, Vec::new());
        let name = quote_name(relation.name());
        let next = self.reader.scan(id, self.next_tid, &mut tuples)?;
        for tuple in tuples {
            let view = self.reader.get(tuple)?;
            let mut line = format!("load {name}#{} (", tuple.tid());
            let values = relation.fields().iter().map(|field| Ok(view.get(field.slot)?));
            let values = values.collect::<Result<Vec<_>>>()?;
            let is_large = values.iter().copied().map(count).sum::<usize>() > RUN_VALUES;
            for (number, value) in values.into_iter().enumerate() {
                line.push_str(if number == 0 { "" } else { ", " });
                match is_large {
                    true => write_in_runs(&mut line, &catalog, value),
                    false => _ = write!(line, "{}", Literal::new(&catalog, value)),
                }
            }
            self.ready.push_back(line + ");");
            self.last_dumped = tuple.tid().get();
        }
        self.next_tid = next.unwrap_or(Tid::FIRST);
        if next.is_none() {
            let last_tid = self.reader.snapshot().last_tid(id);
            if last_tid > std::mem::take(&mut self.last_dumped) {
                self.ready.push_back(format!("load {name} through {last_tid};"));
            }
            self.relations.pop();
        }
        Ok(())
    }
}

/// The number of values in one, with itself.
fn count(value: ValueRef<'_>) -> usize {
    1 + match value {
        ValueRef::List(items) => items.iter().map(count).sum(),
        ValueRef::Typed(typed) => count(typed.value()),
        _ => 0,
    }
}

/// Writes a value with its lists as `joined(...)`, which `load` reads a run at a time.
fn write_in_runs(line: &mut String, catalog: &Catalog, value: ValueRef<'_>) {
    let quoted = |text: &str| Literal::new(catalog, ValueRef::Text(text)).to_string();
    match value {
        ValueRef::List(items) => {
            line.push_str("joined(");
            let (start, mut items) = (line.len(), items.iter().peekable());
            while items.peek().is_some() {
                line.push_str(if line.len() == start { "" } else { ", " });
                let (mut run, mut values) = (Vec::new(), 0);
                while let Some(item) = items.next_if(|&item| values + count(item) <= RUN_VALUES) {
                    values += count(item);
                    run.push(Literal::new(catalog, item).to_string());
                }
                match items.next_if(|_| run.is_empty()) {
                    Some(large) => write_in_runs(line, catalog, large),
                    None => line.push_str(&quoted(&run.join(", "))),
                }
            }
            line.push(')');
        }
        ValueRef::Typed(typed) => {
            let _ = write!(line, "typed({}, ", quoted(typed.name()));
            write_in_runs(line, catalog, typed.value());
            line.push(')');
        }
        _ => _ = write!(line, "{}", Literal::new(catalog, value)),
    }
}

impl Iterator for Dump {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            let Some(&relation) = self.relations.last() else {
                self.ready.extend(self.ending.drain(..));
                break;
            };
            if let Err(error) = self.advance(relation) {
                // Without its `commit`, what has been written loads as nothing.
                (self.relations, self.ending, self.ready) = Default::default();
                return Some(Err(error));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
