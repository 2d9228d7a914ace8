//! Views and integrity rules, which are stored as text: their `range` statements, then their `define`.

use std::sync::Arc;

use xquel_grammar::{Define, Name, Parser, Piece, StatementKind, Write};
use xquel_storage::{Catalog, Definition, DefinitionKind, fold_name, same_name};

use super::{Binder, Declaration, Names, Ranges};
use crate::error::error;
use crate::query::{Domain, Era, Lookup};
use crate::{Error, RelationId, Result};

/// What a stretch of text names, so that a rename can rewrite it.
#[derive(Debug)]
pub(crate) enum Mention {
    Relation(RelationId),
    Attribute(Arc<Lookup>),
    /// A target that takes its name from this attribute.
    Column(Arc<Lookup>),
}

/// A definition, parsed again.
pub(crate) struct StoredDefinition {
    pub ranges: Ranges,
    pub define: Define,
}

impl StoredDefinition {
    pub fn parse(text: &str) -> Result<Self> {
        match parse_stored(text)? {
            (ranges, StatementKind::Write(Write::Define(define))) => Ok(Self { ranges, define }),
            _ => Err(unreadable()),
        }
    }
}

/// The declarations that a stored text starts with, and the statement that follows them.
pub(crate) fn parse_stored(text: &str) -> Result<(Ranges, StatementKind)> {
    let mut ranges = Ranges::new();
    for statement in Parser::new(text, &Piece::at(text, 0)) {
        match statement.map_err(|_| unreadable())?.kind {
            StatementKind::Range(range) => {
                ranges.extend(
                    Declaration::of(&range, text)
                        .map(|range| (fold_name(&range.name), Arc::new(range))),
                );
            }
            other => return Ok((ranges, other)),
        }
    }
    Err(unreadable())
}

pub(crate) fn unreadable() -> Error {
    error!(Damaged, "the database is damaged: a stored definition cannot be read")
}

pub(crate) fn view_names(catalog: &Catalog) -> impl Iterator<Item = &str> {
    catalog.schema().definitions.iter().filter_map(|definition| match &definition.kind {
        DefinitionKind::View(name) => Some(name.as_str()),
        _ => None,
    })
}

pub(crate) fn find_view<'c>(catalog: &'c Catalog, name: &str) -> Option<&'c Definition> {
    let is_named = |definition: &&Definition| matches!(&definition.kind, DefinitionKind::View(view) if same_name(view, name));
    catalog.schema().definitions.iter().find(is_named)
}

impl Binder<'_> {
    /// Binds a view's definition as a subquery, with the ranges that it was defined with.
    pub(super) fn view(&mut self, name: &Name, view: &Definition) -> Result<Domain> {
        /// A view costs more stack than an expression, so it counts as several levels.
        const LEVELS: usize = 8;
        let StoredDefinition { ranges, define: Define::View(declared, select) } =
            StoredDefinition::parse(&view.text)?
        else {
            return Err(error!(
                Damaged,
                "the database is damaged: the view {} is not one", name.text
            ));
        };
        if self.era != Era::PRESENT {
            return Err(error!(
                Misuse,
                "{} is a view, and only a relation can be read `at` a version", name.text
            ));
        }
        let mut inner = Binder::new(Names {
            ranges: &ranges,
            source: &view.text,
            versions: None,
            ..self.names
        });
        inner.mentioned_at = Some(self.place(name.span));
        inner.depth = (self.depth + LEVELS).min(super::MAX_DEPTH);
        inner.expansion_left = self.expansion_left.saturating_sub(view.text.len() / 4);
        inner.bound.subqueries = std::mem::take(&mut self.bound.subqueries);
        inner.bound.searches = std::mem::take(&mut self.bound.searches);
        let subquery = inner.select(&select).map_err(|error| match self.mentioned_at {
            None => error.unplaced().within(format_args!("in the view {}", declared.text)),
            Some(_) => error.unplaced(),
        });
        (self.bound.subqueries, self.bound.searches) =
            (inner.bound.subqueries, inner.bound.searches);
        self.bound.derivation = self.bound.derivation.take().or(inner.bound.derivation);
        self.expansion_left = inner.expansion_left;
        let subquery = subquery?;
        let columns = subquery
            .output
            .columns
            .iter()
            .map(|column| (column.name.clone(), column.value.kind.clone()))
            .collect();
        self.bound.subqueries.push(subquery);
        Ok(Domain::View { subquery: self.bound.subqueries.len() - 1, name: declared.text, columns })
    }
}
