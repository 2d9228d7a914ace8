//! `help`: what a database holds, what a relation is, and how a statement is written.

use xquel_grammar::{Name, statement_words};
use xquel_storage::{Catalog, DefinitionKind, MAIN, Relation, Scope, Snapshot, State, same_name};

use super::declaration::{index_statement, inverse_text, names_text, options_text, type_text};
use crate::query::bind::{find_view, unknown, view_names};
use crate::{Result, Rows, Schema, Value};

/// A section for each topic: a line `# topic ...`, and then its text.
const TOPICS: &str = include_str!("help.txt");
/// An imported schema has hundreds of relations under this one, of which only those with tuples are listed.
const IMPORTED: &str = "Step_entity";

pub(super) fn help(snapshot: &Snapshot, state: &State, topic: Option<&Name>) -> Result<Rows> {
    let catalog = snapshot.catalog();
    let table = |columns: &[&str], rows| Ok(Rows::listed(Schema::of(catalog), columns, rows));
    let lines = |text: &str| text.trim().lines().map(|line| vec![line.into()]).collect();
    let Some(topic) = topic else {
        return table(&["relation", "tuples", "class", "under"], contents(snapshot));
    };
    if let Some(relation) = catalog.find(&topic.text) {
        table(&["attribute", "type", "options"], members(catalog, relation))
    } else if let Some(view) = find_view(catalog, &topic.text) {
        table(&["definition"], lines(&view.text))
    } else if let Some((_, index)) =
        catalog.indexes().find(|(_, index)| same_name(&index.name, &topic.text))
    {
        table(&["definition"], lines(&index_statement(catalog, index)))
    } else if let Some((columns, rows)) = branches(state, topic) {
        table(columns, rows)
    } else if let Some((_, text)) =
        topics().find(|(words, _)| words.split(' ').any(|word| topic.is(word)))
    {
        table(&["help"], lines(text))
    } else {
        let words =
            statement_words().chain(topics().map(|(words, _)| words)).map(|word| -> &str { word });
        let known = catalog.relations().map(Relation::name).chain(view_names(catalog)).chain(words);
        Err(unknown("relation or topic", &topic.text, known).at(topic.span))
    }
}

/// The columns and the rows of `help versions`, `help workspaces` or `help locks`.
fn branches(state: &State, topic: &Name) -> Option<(&'static [&'static str], Vec<Vec<Value>>)> {
    if topic.is("versions") {
        let rows = state.versions().iter().map(|version| {
            let saved = humantime::format_rfc3339_seconds(version.saved).to_string();
            let of = version.workspace.as_deref().unwrap_or(MAIN);
            vec![version.name.as_str().into(), version.note.clone().into(), of.into(), saved.into()]
        });
        return Some((&["version", "note", "of", "saved"], rows.collect()));
    }
    if topic.is("workspaces") {
        let rows = state.workspaces().iter().map(|workspace| {
            let locks =
                state.locks().iter().filter(|lock| lock.workspace == workspace.name).count();
            vec![workspace.name.as_str().into(), Value::Int(locks as i64)]
        });
        return Some((&["workspace", "locks"], rows.collect()));
    }
    let rows = state.locks().iter().map(|lock| {
        let tuples =
            if let Scope::Tuples(tuples) = &lock.scope { Some(tuples.len() as i64) } else { None };
        vec![lock.workspace.as_str().into(), lock.text.as_str().into(), tuples.into()]
    });
    topic.is("locks").then(|| (&["workspace", "lock", "tuples"][..], rows.collect()))
}

fn topics() -> impl Iterator<Item = (&'static str, &'static str)> {
    TOPICS
        .trim_start_matches("# ")
        .split("\n# ")
        .filter_map(|section| section.split_once('\n'))
        .map(|(words, text)| (words.trim_end(), text))
}

fn contents(snapshot: &Snapshot) -> Vec<Vec<Value>> {
    let catalog = snapshot.catalog();
    let imported = catalog.find(IMPORTED).map(Relation::id);
    let is_listed = |relation: &&Relation| {
        snapshot.count(relation.id()) > 0
            || !(imported.is_some_and(|imported| relation.is_a(imported))
                || relation.name() == "Step_header")
    };
    let relations = catalog.relations().filter(is_listed).map(|relation| {
        let under = names_text(catalog, &relation.definition().supertypes, ", ");
        vec![
            relation.name().into(),
            Value::Int(snapshot.count(relation.id()) as i64),
            relation.class().into(),
            under.into(),
        ]
    });
    relations
        .chain(
            view_names(catalog)
                .map(|view| vec![view.into(), Value::Null, Value::Null, "(a view)".into()]),
        )
        .collect()
}

/// A row for each attribute and inverse, and then for each index and definition that applies.
fn members(catalog: &Catalog, relation: &Relation) -> Vec<Vec<Value>> {
    let row = |name: &str, ty: &str, options: &str| vec![name.into(), ty.into(), options.into()];
    let attributes = relation.fields().iter().map(|field| &field.attribute);
    let mut rows: Vec<_> = attributes
        .map(|attribute| {
            row(&attribute.name, &type_text(attribute), &options_text(catalog, attribute))
        })
        .collect();
    rows.extend(
        relation
            .inverses()
            .iter()
            .map(|inverse| row(&inverse.name, &inverse_text(catalog, inverse), "")),
    );
    let indexes = catalog.indexes().filter(|(_, index)| relation.is_a(index.relation));
    rows.extend(indexes.map(|(_, index)| row("", "(index)", &index_statement(catalog, index))));
    for definition in &catalog.schema().definitions {
        let (name, what) = match &definition.kind {
            DefinitionKind::Integrity(ruled) if relation.is_a(*ruled) => ("", "(rule)"),
            DefinitionKind::Attribute(it, name) if relation.is_a(*it) => (&name[..], "(derived)"),
            DefinitionKind::Instances(it) if *it == relation.id() => ("", "(generated)"),
            _ => continue,
        };
        rows.push(row(name, what, &definition.text.replace('\n', " ")));
    }
    rows
}
