//! `help`: what a database holds, what a relation is, and how a statement is written.

use xquel_grammar::{Name, statement_words};
use xquel_storage::{Catalog, DefinitionKind, Relation, Snapshot, same_name};

use super::declaration::{index_statement, inverse_text, names_text, options_text, type_text};
use crate::query::bind::{find_view, unknown, view_names};
use crate::{Result, Rows, Schema, Value};

/// A section for each topic: a line `# topic ...`, and then its text.
const TOPICS: &str = include_str!("help.txt");
/// An imported schema has hundreds of relations under this one, of which only those with tuples are listed.
const IMPORTED: &str = "Step_entity";

pub(super) fn help(snapshot: &Snapshot, topic: Option<&Name>) -> Result<Rows> {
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
            || !imported.is_some_and(|imported| relation.is_a(imported))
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

/// A row for each attribute and inverse, and then for each index and rule that applies.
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
        if matches!(definition.kind, DefinitionKind::Integrity(ruled) if relation.is_a(ruled)) {
            rows.push(row("", "(rule)", &definition.text.replace('\n', " ")));
        }
    }
    rows
}
