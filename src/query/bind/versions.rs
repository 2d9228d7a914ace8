//! `range of V is ... at NAME`: finding the snapshot, and binding names under its catalog.

use std::cell::OnceCell;
use std::sync::Arc;

use xquel_grammar::{Expression, ExpressionKind, Literal};
use xquel_storage::{Catalog, Engine, Snapshot, same_name};

use super::Binder;
use crate::Result;
use crate::error::error;
use crate::history::find_branch;
use crate::query::Era;

/// The snapshots that a statement has named so far.
pub(crate) struct Versions<'a> {
    engine: &'a Engine,
    named: [OnceCell<(String, Arc<Snapshot>)>; Era::LIMIT],
}

impl<'a> Versions<'a> {
    pub fn new(engine: &'a Engine) -> Self {
        Self { engine, named: Default::default() }
    }

    pub fn are_used(&self) -> bool {
        self.named[0].get().is_some()
    }

    /// Those of the eras from 1 on, with their names.
    pub fn all(&self) -> Vec<(String, Arc<Snapshot>)> {
        self.named.iter().map_while(|named| named.get().cloned()).collect()
    }

    fn era(&self, name: &str) -> Result<Era> {
        let is_fit = |place: &OnceCell<(String, _)>| {
            place.get().is_none_or(|(known, _)| same_name(known, name))
        };
        let too_many = || error!(Limit, "a statement can range at {} versions", Era::LIMIT);
        let place = self.named.iter().position(is_fit).ok_or_else(too_many)?;
        if self.named[place].get().is_none() {
            let snapshot = find_branch(self.engine, &self.engine.state(), name)?;
            self.named[place].get_or_init(|| (name.to_owned(), snapshot));
        }
        Ok(Era(place + 1))
    }
}

impl<'a> Binder<'a> {
    pub(super) fn catalog_of(&self, era: Era) -> &'a Catalog {
        let named = self.names.versions.zip(era.0.checked_sub(1));
        named
            .and_then(|(versions, place)| versions.named[place].get())
            .map_or(self.names.catalog, |(_, it)| it.catalog())
    }

    /// Binds under the catalog of an era.
    pub(super) fn in_era<T>(&mut self, era: Era, bind: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.era, era);
        let output = bind(self);
        self.era = outer;
        output
    }

    /// The era of the name after `at`. A parameter that has no value yet stands for the present.
    pub(super) fn era_named(&mut self, at: Option<&Expression>) -> Result<Era> {
        let Some(at) = at else { return Ok(Era::PRESENT) };
        let stored =
            || error!(Misuse, "a view, a rule, a procedure or a lock cannot range `at` a version");
        let versions = self.names.versions.ok_or_else(stored)?;
        let name = match (&at.kind, self.names.params) {
            (ExpressionKind::Literal(Literal::Text(name, _)), _) => Some(name.as_str()),
            (ExpressionKind::Parameter(name), Some(params)) => {
                params.require(name)?.view().as_str()
            }
            _ => return Ok(Era::PRESENT),
        };
        let name = name.ok_or_else(|| error!(Type, "the name of a version is text"));
        name.and_then(|name| versions.era(name)).map_err(|error| error.at(at.span))
    }
}
