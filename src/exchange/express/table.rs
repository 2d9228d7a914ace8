//! The text form of [`Facts`]: one declaration a line, in words that blanks separate.
//!
//! ```text
//! # a remark
//! schema NAME
//! type NAME DOMAIN           DOMAIN is a name or a keyword, after one [ for each aggregate
//! select NAME MEMBER...
//! entity NAME WORD...
//!
//! <SUPERTYPE                 the words of an entity
//! NAME:DOMAIN                an attribute; NAME:?DOMAIN if it is optional
//! SUPERTYPE.NAME:DOMAIN      an inherited attribute that is narrowed
//! *SUPERTYPE.NAME            an inherited attribute that is derived
//! NAME=ENTITY.ATTRIBUTE      an inverse
//! ```

use std::fmt;

use super::{
    AttributeFact, Domain, EntityFact, Facts, InverseFact, Qualified, TypeFact, Underlying,
};
use crate::Result;
use crate::error::error;

impl Facts {
    /// Reads what [`Display`](fmt::Display) wrote.
    pub fn from_table(table: &str) -> Result<Self> {
        let mut facts = Self::default();
        for line in table.lines().filter(|line| !line.starts_with('#')) {
            let damaged = || error!(Damaged, "a schema's table has the line `{line}`");
            facts.declare(line).ok_or_else(damaged)?;
        }
        Ok(facts)
    }

    fn declare(&mut self, line: &str) -> Option<()> {
        let mut words = line.split_ascii_whitespace();
        let (keyword, name) = (words.next()?, words.next()?.to_owned());
        match keyword {
            "schema" => self.name = name,
            "type" => {
                let underlying = Underlying::Domain(domain(words.next()?));
                self.types.push(TypeFact { name, underlying });
            }
            "select" => {
                let underlying = Underlying::Select(words.map(str::to_owned).collect());
                self.types.push(TypeFact { name, underlying });
            }
            "entity" => {
                let mut entity = EntityFact { name, ..EntityFact::default() };
                words.try_for_each(|word| entity.declare(word))?;
                self.entities.push(entity);
            }
            _ => return None,
        }
        Some(())
    }
}

impl EntityFact {
    fn declare(&mut self, word: &str) -> Option<()> {
        if let Some(supertype) = word.strip_prefix('<') {
            self.supertypes.push(supertype.to_owned());
        } else if let Some(attribute) = word.strip_prefix('*') {
            self.derived.push(qualified(attribute)?);
        } else if let Some((name, of)) = word.split_once('=') {
            self.inverses.push(InverseFact { name: name.to_owned(), of: qualified(of)? });
        } else {
            let (name, ty) = word.split_once(':')?;
            let (redeclares, name) = match qualified(name) {
                Some(Qualified { entity, attribute }) => (Some(entity), attribute),
                None => (None, name.to_owned()),
            };
            let (optional, domain) = (ty.starts_with('?'), domain(ty.trim_start_matches('?')));
            self.attributes.push(AttributeFact { redeclares, name, optional, domain });
        }
        Some(())
    }
}

fn domain(word: &str) -> Domain {
    let base = word.trim_start_matches('[');
    Domain { depth: word.len() - base.len(), base: base.to_owned() }
}

fn qualified(word: &str) -> Option<Qualified> {
    let (entity, attribute) = word.split_once('.')?;
    Some(Qualified { entity: entity.to_owned(), attribute: attribute.to_owned() })
}

impl fmt::Display for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "schema {}", self.name)?;
        for TypeFact { name, underlying } in &self.types {
            match underlying {
                Underlying::Domain(domain) => writeln!(f, "type {name} {domain}")?,
                Underlying::Select(members) => writeln!(f, "select {name} {}", members.join(" "))?,
            }
        }
        self.entities.iter().try_for_each(|entity| writeln!(f, "{entity}"))
    }
}

impl fmt::Display for EntityFact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "entity {}", self.name)?;
        self.supertypes.iter().try_for_each(|supertype| write!(f, " <{supertype}"))?;
        for AttributeFact { redeclares, name, optional, domain } in &self.attributes {
            f.write_str(" ")?;
            redeclares.iter().try_for_each(|supertype| write!(f, "{supertype}."))?;
            write!(f, "{name}:{}{domain}", if *optional { "?" } else { "" })?;
        }
        self.derived.iter().try_for_each(|attribute| write!(f, " *{attribute}"))?;
        self.inverses.iter().try_for_each(|InverseFact { name, of }| write!(f, " {name}={of}"))
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", "[".repeat(self.depth), self.base)
    }
}

impl fmt::Display for Qualified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.entity, self.attribute)
    }
}
