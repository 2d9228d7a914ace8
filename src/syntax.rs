//! What a shell or an editor needs to know of XQUEL's text.

use std::collections::BTreeSet;
use std::sync::Arc;

use xquel_grammar::{self as grammar, ExpressionKind, Piece, Read, StatementKind};

use crate::query::bind::{Binder, function_names};
use crate::query::{Kind, Relations};
use crate::script::Pieces;
use crate::{Database, Params, Result};

pub use crate::place::hide_passwords;
pub use xquel_grammar::{Context, Scanner};

/// Every keyword, in lower case. None is reserved.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    grammar::keywords().chain(["all", "true", "false"])
}

/// The keywords that can start a statement.
pub fn statement_words() -> impl Iterator<Item = &'static str> {
    grammar::statement_words()
}

/// The functions, aggregates and molecule operators that a connection can call.
pub fn functions(database: &Database) -> Result<Vec<String>> {
    Ok(function_names(&database.session()?.environment.functions).map(str::to_owned).collect())
}

/// A name as it must be written in a statement: in backquotes unless it is plain.
pub fn quote_name(name: &str) -> String {
    grammar::quote_name(name)
}

/// The range variables that a connection has declared.
pub fn variables(database: &Database) -> Result<Vec<String>> {
    Ok(database.session()?.environment.ranges.values().map(|range| range.name.clone()).collect())
}

/// The names that can follow `path.`, sorted, after the `range` statements among `before`.
///
/// Nothing is run, and the connection's variables stay as they are. It fails if `path` is not one.
pub fn members(database: &Database, before: &str, path: &str) -> Result<Vec<String>> {
    let mut environment = Arc::unwrap_or_clone(Arc::clone(&database.session()?.environment));
    // What has been typed so far mostly ends in half a statement, so a piece is read for as far as it goes.
    let mut next = Some(0);
    while let Some(piece) = next.map(|start| Piece::at(before, start)) {
        next = piece.next;
        for statement in grammar::Parser::new(before, &piece).flatten() {
            if let StatementKind::Range(range) = &statement.kind {
                environment.declare(range, before);
            }
        }
    }
    let (source, schema) = (format!("retrieve ({path})"), database.schema()?);
    let statement = Pieces::new(database).next(&source)?.map(|statement| statement.kind);
    let Some(StatementKind::Read(Read::Retrieve(select))) = statement else {
        return Ok(Vec::new());
    };
    let Some(path) = select.targets.first().map(|target| &target.value) else {
        return Ok(Vec::new());
    };
    let params = Params::new();
    let mut binder = Binder::new(environment.names(&schema.catalog, Some(&params), &source));
    let base = binder.expression(path)?;
    let names: BTreeSet<String> = match (&base.kind, &path.kind) {
        (Kind::Tuple(relations), _) => member_names(&schema.catalog, relations),
        (Kind::Any, _) => member_names(&schema.catalog, &Relations::All),
        (_, ExpressionKind::Name(name)) => {
            binder.attributes_of(&base, name)?.into_iter().map(|column| column.name).collect()
        }
        _ => BTreeSet::new(),
    };
    Ok(names.into_iter().collect())
}

fn member_names(catalog: &xquel_storage::Catalog, relations: &Relations) -> BTreeSet<String> {
    let relations =
        relations.to_vec(catalog).into_iter().filter_map(|id| catalog.relation(id).ok());
    relations.flat_map(|relation| relation.member_names()).collect()
}
