//! Reads the facts out of EXPRESS text, and skips its functions, rules and constraints.
//!
//! Nothing here recurses, so no nesting in the text can exhaust the stack.

use super::lexer::Lexer;
use super::limits::require_attributes;
use super::{
    AttributeFact, Domain, EntityFact, Facts, InverseFact, Kind, Qualified, TypeFact, Underlying,
};
use crate::Result;

/// The keywords that end one clause of an entity.
const CLAUSES: &[&str] = &["DERIVE", "INVERSE", "UNIQUE", "WHERE", "END_ENTITY"];

impl Facts {
    /// Reads the text of an `.exp` file. Several schemas in it add up, under the first one's name.
    pub fn from_express(text: &str) -> Result<Self> {
        let mut lexer = Lexer::new(text);
        lexer.skip_past("SCHEMA")?;
        let mut facts = Self { name: lexer.name()?.to_ascii_uppercase(), ..Self::default() };
        loop {
            lexer.skip_to(&["TYPE", "ENTITY", "END_SCHEMA"])?;
            if lexer.accept("TYPE") {
                facts.types.push(defined_type(&mut lexer)?);
            } else if lexer.accept("ENTITY") {
                facts.entities.push(entity(&mut lexer)?);
            } else if lexer.skip_past("SCHEMA").is_err() {
                break;
            }
        }
        facts.types.sort_by_cached_key(|declared| declared.name.to_ascii_lowercase());
        facts.entities.sort_by_cached_key(|declared| declared.name.to_ascii_lowercase());
        Ok(facts)
    }
}

fn defined_type(lexer: &mut Lexer<'_>) -> Result<TypeFact> {
    let name = lexer.name()?;
    lexer.require("=")?;
    let extensible = lexer.accept("EXTENSIBLE");
    lexer.accept("GENERIC_ENTITY");
    let underlying = if !lexer.accept("SELECT") {
        Underlying::Domain(domain(lexer)?)
    } else if extensible || lexer.is_at(&["BASED_ON"]) {
        // Other declarations add members, so any value is taken.
        Underlying::Domain(Domain { depth: 0, base: "GENERIC".to_owned() })
    } else {
        Underlying::Select(names(lexer)?)
    };
    lexer.skip_past("END_TYPE")?;
    Ok(TypeFact { name, underlying })
}

/// Reads `(a, b, c)`.
fn names(lexer: &mut Lexer<'_>) -> Result<Vec<String>> {
    lexer.require("(")?;
    let mut names = vec![lexer.name()?];
    while lexer.accept(",") {
        names.push(lexer.name()?);
    }
    lexer.require(")")?;
    Ok(names)
}

/// Reads a type as far as its base, and leaves a width or the items of an enumeration.
fn domain(lexer: &mut Lexer<'_>) -> Result<Domain> {
    let mut depth = 0;
    while lexer.is_at(&["LIST", "SET", "BAG", "ARRAY", "AGGREGATE"]) {
        lexer.skip_past("OF")?;
        lexer.accept("OPTIONAL");
        lexer.accept("UNIQUE");
        depth += 1;
    }
    let mut base = lexer.name()?;
    if Kind::of_keyword(&base).is_some() {
        base.make_ascii_uppercase();
    }
    Ok(Domain { depth, base })
}

fn entity(lexer: &mut Lexer<'_>) -> Result<EntityFact> {
    let mut entity = EntityFact { name: lexer.name()?, ..EntityFact::default() };
    lexer.skip_to(&["SUBTYPE", ";"])?;
    if lexer.accept("SUBTYPE") {
        lexer.require("OF")?;
        entity.supertypes = names(lexer)?;
    }
    lexer.skip_past(";")?;
    while !lexer.is_at(CLAUSES) {
        explicit_attributes(lexer, &mut entity)?;
    }
    if lexer.accept("DERIVE") {
        while !lexer.is_at(CLAUSES) {
            if let (Some(supertype), attribute) = attribute_name(lexer)? {
                entity.derived.push(Qualified { entity: supertype, attribute });
            }
            lexer.skip_past(";")?;
        }
    }
    if lexer.accept("INVERSE") {
        while !lexer.is_at(CLAUSES) {
            entity.inverses.extend(inverse(lexer)?);
        }
    }
    lexer.skip_past("END_ENTITY")?;
    Ok(entity)
}

/// Reads `a, b : OPTIONAL type;`.
fn explicit_attributes(lexer: &mut Lexer<'_>, entity: &mut EntityFact) -> Result<()> {
    let EntityFact { name: entity, attributes, .. } = entity;
    let mut names = vec![attribute_name(lexer)?];
    while lexer.accept(",") {
        names.push(attribute_name(lexer)?);
        require_attributes(attributes.len() + names.len(), entity)?;
    }
    lexer.require(":")?;
    let optional = lexer.accept("OPTIONAL");
    let Domain { depth, base } = domain(lexer)?;
    attributes.extend(names.into_iter().map(|(redeclares, name)| AttributeFact {
        redeclares,
        name,
        optional,
        domain: Domain { depth, base: base.clone() },
    }));
    lexer.skip_past(";")
}

/// Reads `name`, or `SELF\supertype.name`, and returns the supertype and the name.
fn attribute_name(lexer: &mut Lexer<'_>) -> Result<(Option<String>, String)> {
    if !lexer.accept("SELF") {
        return Ok((None, lexer.name()?));
    }
    lexer.require("\\")?;
    let supertype = lexer.name()?;
    lexer.require(".")?;
    let name = lexer.name()?;
    // The inherited name stays, so that a query over the supertype finds the attribute.
    if lexer.accept("RENAMED") {
        lexer.name()?;
    }
    Ok((Some(supertype), name))
}

/// Reads `name : SET OF entity FOR attribute;`. A redeclared one adds nothing to the inherited one.
fn inverse(lexer: &mut Lexer<'_>) -> Result<Option<InverseFact>> {
    let (redeclares, name) = attribute_name(lexer)?;
    lexer.require(":")?;
    let entity = domain(lexer)?.base;
    lexer.require("FOR")?;
    let mut attribute = lexer.name()?;
    if lexer.accept(".") {
        attribute = lexer.name()?;
    }
    lexer.require(";")?;
    Ok(redeclares.is_none().then_some(InverseFact { name, of: Qualified { entity, attribute } }))
}
