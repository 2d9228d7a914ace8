//! The identity of a design value.

use serde::{Deserialize, Serialize};
use xquel_grammar::quote_name;
use xquel_storage::{Reader, fold_name, same_name};

use super::parameters;
use crate::query::bind::derived_attributes;
use crate::{RelationId, TupleRef};

/// Its names are folded.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Key {
    Parameter(String),
    Attribute(TupleRef, String),
    /// The tuples of a generated relation.
    Instances(RelationId),
}

impl Key {
    /// That of a tuple's attribute, or without a tuple of a parameter.
    pub fn of(tuple: Option<TupleRef>, name: &str) -> Self {
        match tuple {
            Some(tuple) => Self::Attribute(tuple, fold_name(name)),
            None => Self::Parameter(fold_name(name)),
        }
    }

    /// The value as a statement names it.
    pub fn describe(&self, reader: &Reader) -> String {
        let catalog = reader.catalog();
        match self {
            Self::Parameter(name) => {
                let declared = parameters::find(&mut reader.tracing(None), name).ok().flatten();
                format!("@{}", quote_name(declared.as_ref().map_or(name, |it| &it.name)))
            }
            Self::Attribute(tuple, name) => {
                let mut declared = derived_attributes(catalog).map(|(_, name)| name);
                let name = declared.find(|known| same_name(known, name)).unwrap_or(name);
                format!("{}.{}", catalog.label(*tuple), quote_name(name))
            }
            Self::Instances(relation) => quote_name(catalog.name(*relation)),
        }
    }
}
