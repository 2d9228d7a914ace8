//! EXPRESS (ISO 10303-11), the language in which IFC and STEP schemas are written.
//!
//! Only what decides how an instance is written, stored and linked is kept. The [`reader`] boils a
//! schema down to [`Facts`], which [`table`] writes and reads as text; [`builtin`] holds the tables
//! of the usual schemas. A [`Dictionary`] is facts with every name resolved.

pub(super) mod builtin;
mod dictionary;
mod lexer;
mod limits;
mod reader;
mod table;
#[cfg(test)]
mod tests;

pub(super) use dictionary::{Dictionary, EntityId, Kind, Position, Shape};

/// The declarations of a schema, by name and in the order of their names.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Facts {
    name: String,
    types: Vec<TypeFact>,
    entities: Vec<EntityFact>,
}

#[derive(Debug, PartialEq)]
struct TypeFact {
    name: String,
    underlying: Underlying,
}

#[derive(Debug, PartialEq)]
enum Underlying {
    Domain(Domain),
    Select(Vec<String>),
}

/// A base type within `depth` aggregates. Sets, bags, lists and arrays are written alike.
#[derive(Debug, PartialEq)]
struct Domain {
    depth: usize,
    /// A declared name, or the keyword of a [`Kind`].
    base: String,
}

#[derive(Debug, Default, PartialEq)]
struct EntityFact {
    name: String,
    supertypes: Vec<String>,
    attributes: Vec<AttributeFact>,
    /// The inherited attributes that it redeclares as `DERIVE`.
    derived: Vec<Qualified>,
    inverses: Vec<InverseFact>,
}

#[derive(Debug, PartialEq)]
struct AttributeFact {
    /// The supertype whose attribute this narrows, if it is no new one.
    redeclares: Option<String>,
    name: String,
    optional: bool,
    domain: Domain,
}

#[derive(Debug, PartialEq)]
struct InverseFact {
    name: String,
    of: Qualified,
}

/// An attribute of a named entity.
#[derive(Debug, PartialEq)]
struct Qualified {
    entity: String,
    attribute: String,
}
