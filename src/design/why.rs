//! The tree of values behind one.

use rustc_hash::FxHashSet;
use xquel_grammar::quote_name;
use xquel_storage::{Fact, Reader};

use super::decider::Decider;
use super::key::Key;
use super::{parameters, procedure};
use crate::{Result, Value};

/// One line of the answer to [`why`](crate::Database::why).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// How far below the value in question it is. It was read by the last line of a lower depth.
    pub depth: usize,
    /// What it is, such as `@length` or `Tank#3.capacity`.
    pub name: String,
    /// Its value. That of a relation is the number of its tuples, and that of a whole column null.
    pub value: Value,
    /// Where that comes from.
    pub source: Source,
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// Its procedure, whose inputs follow.
    Decided,
    /// A `set`.
    Set,
    /// The data.
    Stored,
    /// An earlier line tells.
    Above,
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Decided => "decided",
            Self::Set => "set",
            Self::Stored => "stored",
            Self::Above => "as above",
        })
    }
}

enum Node {
    Value(Key),
    Fact(Fact),
}

/// The trees of some values in preorder, in which the inputs of each are given once.
pub(crate) fn why(decider: &Decider, reader: &mut Reader, keys: &[Key]) -> Result<Vec<Reason>> {
    keys.iter().try_for_each(|key| decider.decide(reader, key).map(drop))?;
    let mut waiting: Vec<_> = keys.iter().rev().map(|key| (0, Node::Value(key.clone()))).collect();
    let (mut reasons, mut told) = (Vec::new(), FxHashSet::default());
    while let Some((depth, node)) = waiting.pop() {
        reader.interrupt().check()?;
        let key = match node {
            Node::Value(key) => key,
            Node::Fact(fact) => {
                reasons.extend(stored(reader, fact)?.map(|(name, value)| Reason {
                    depth,
                    name,
                    value,
                    source: Source::Stored,
                }));
                continue;
            }
        };
        let Some(decision) = decider.decision(reader, &key)? else { continue };
        let is_leaf = decision.inputs.is_empty() && decision.facts.is_empty();
        let source = match &key {
            Key::Parameter(name) if parameters::require(reader, name)?.setting.is_some() => {
                Source::Set
            }
            _ if is_leaf || told.insert(key.clone()) => Source::Decided,
            _ => Source::Above,
        };
        if source == Source::Decided {
            let inputs = decision
                .inputs
                .into_iter()
                .map(Node::Value)
                .chain(decision.facts.into_iter().map(Node::Fact));
            waiting.extend(inputs.rev().map(|node| (depth + 1, node)));
        }
        reasons.push(Reason { depth, name: key.describe(reader), value: decision.value, source });
    }
    Ok(reasons)
}

/// The name and the value of a fact that says something to a designer.
fn stored(reader: &mut Reader, fact: Fact) -> Result<Option<(String, Value)>> {
    let catalog = std::sync::Arc::clone(reader.catalog());
    let attribute = |relation, slot| {
        let field = catalog.relation(relation).ok().and_then(|it| it.field_at(slot));
        quote_name(field.map_or("?", |field| &field.attribute.name))
    };
    Ok(match fact {
        Fact::Members(relation) if procedure::generator(&catalog, relation).is_none() => Some((
            quote_name(catalog.name(relation)),
            Value::Int(reader.snapshot().count(relation) as i64),
        )),
        Fact::Column(relation, slot) => Some((
            format!("{}.{}", quote_name(catalog.name(relation)), attribute(relation, slot)),
            Value::Null,
        )),
        Fact::Field(tuple, slot) => {
            let value = reader.find(tuple)?.map(|view| view.get(slot)).transpose()?;
            let name = format!("{}.{}", catalog.label(tuple), attribute(tuple.relation(), slot));
            value.map(|value| (name, value.to_value()))
        }
        _ => None,
    })
}
