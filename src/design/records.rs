//! The records of decided values, in two relations of the database itself.
//!
//! A `Design_value` references what it was decided from: other values, and a `Design_fact` for each
//! thing that it read of the data. So deleting one erases, through the rings, all that follows from it.
//! Neither references a user's tuple, whose molecules and rings stay as they were.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xquel_storage::{
    Attribute, Catalog, Collation, Fact, IndexDefinition, IndexId, KeyRange, Reader,
    RelationDefinition, Schema, Slot, Transaction, Type, from_bytes, to_bytes, write_key,
};

use super::key::Key;
use super::parameters;
use crate::error::error;
use crate::{Error, RelationId, Result, TupleRef, Value, ValueRef};

pub(super) const VALUES: &str = "Design_value";
pub(super) const FACTS: &str = "Design_fact";

/// A value, with all that was read to decide it.
#[derive(Clone)]
pub(crate) struct Decision {
    pub key: Key,
    pub value: Value,
    pub inputs: Vec<Key>,
    pub facts: Vec<Fact>,
}

/// A relation of the design model, whose first attribute is a unique key.
#[derive(Clone, Copy)]
pub(super) struct Keyed<const N: usize> {
    pub relation: RelationId,
    index: IndexId,
    pub slots: [Slot; N],
}

#[derive(Clone, Copy)]
pub(crate) struct Records {
    values: Keyed<3>,
    facts: Keyed<1>,
}

impl<const N: usize> Keyed<N> {
    pub fn of(catalog: &Catalog, name: &str, attributes: [&str; N]) -> Option<Self> {
        let relation = catalog.find(name)?;
        let slots: Option<Vec<_>> =
            attributes.iter().map(|it| Some(relation.field(it)?.slot)).collect();
        let is_key =
            |it: &IndexDefinition| it.relation == relation.id() && it.attributes == attributes[..1];
        let (index, _) = catalog.indexes().find(|(_, index)| is_key(index))?;
        Some(Self { relation: relation.id(), index, slots: slots?.try_into().ok()? })
    }

    pub fn declare(schema: &mut Schema, name: &str, attributes: [Attribute; N]) -> Result<()> {
        let key = vec![attributes[0].name.clone()];
        let mut definition = RelationDefinition::new(name);
        definition.attributes.extend(attributes.map(Arc::new));
        let relation = schema.add_relation(definition)?;
        schema.add_index(IndexDefinition {
            name: format!("{name}_key"),
            relation,
            attributes: key,
            unique: true,
        });
        Ok(())
    }

    pub fn find(&self, reader: &Reader, key: ValueRef<'_>) -> Result<Option<TupleRef>> {
        let (mut prefix, mut found) = (Vec::new(), Vec::new());
        write_key(key, Collation::Exact, &mut prefix);
        reader.lookup(self.index, &KeyRange::prefix(&prefix), &mut found)?;
        Ok(found.pop())
    }

    pub fn insert(&self, transaction: &mut Transaction, values: [Value; N]) -> Result<TupleRef> {
        let tuple = transaction.next_tuple(self.relation)?;
        let mut row = transaction.catalog().relation(self.relation)?.blank_row();
        self.slots.iter().zip(values).for_each(|(slot, value)| row[slot.index()] = value);
        transaction.insert(tuple, row)?;
        Ok(tuple)
    }

    fn find_encoded(&self, reader: &Reader, key: &impl Serialize) -> Result<Option<TupleRef>> {
        self.find(reader, ValueRef::Bytes(&to_bytes(key)?))
    }

    fn decode<K: DeserializeOwned>(&self, reader: &mut Reader, tuple: TupleRef) -> Result<K> {
        let key = reader.get(tuple)?.get(self.slots[0])?.as_bytes().and_then(from_bytes);
        key.ok_or_else(|| altered(reader, tuple))
    }

    /// The tuples whose keys pass `test`.
    fn select<K: DeserializeOwned>(
        &self,
        reader: &mut Reader,
        test: impl Fn(&K) -> bool,
    ) -> Result<Vec<TupleRef>> {
        let mut found = Vec::new();
        reader.for_each_tuple(self.relation, |reader, tuple| {
            found.extend(test(&self.decode(reader, tuple)?).then_some(tuple));
            Ok::<_, Error>(())
        })?;
        Ok(found)
    }
}

impl Records {
    /// The records of a database that has a design model.
    pub fn of(catalog: &Catalog) -> Option<Self> {
        let values = Keyed::of(catalog, VALUES, ["key", "value", "inputs"])?;
        Some(Self { values, facts: Keyed::of(catalog, FACTS, ["key"])? })
    }

    /// The same, after making whichever of the model's relations are missing.
    pub fn require(transaction: &mut Transaction) -> Result<Self> {
        let catalog = Arc::clone(transaction.catalog());
        if let (Some(records), Some(_)) = (Self::of(&catalog), parameters::table(&catalog)) {
            return Ok(records);
        }
        transaction.alter(|schema| {
            let key = || Attribute::new("key", Type::Bytes);
            if catalog.find(parameters::RELATION).is_none() {
                parameters::declare(schema)?;
            }
            if catalog.find(VALUES).is_none() {
                let inputs = Attribute::new("inputs", Type::List(Box::new(Type::Ref)));
                Keyed::declare(
                    schema,
                    VALUES,
                    [key(), Attribute::new("value", Type::Any), inputs],
                )?;
            }
            if catalog.find(FACTS).is_none() {
                Keyed::declare(schema, FACTS, [key()])?;
            }
            Ok::<_, Error>(())
        })?;
        let catalog = transaction.catalog();
        Self::of(catalog).filter(|_| parameters::table(catalog).is_some()).ok_or_else(|| {
            error!(Schema, "design values are kept in {}, {VALUES} and {FACTS}, and one of those is declared otherwise", parameters::RELATION)
        })
    }

    /// Whether a relation is one of the two. What they hold can be decided again, so a dump, a diff and a merge leave it out.
    pub fn has(records: Option<Self>, relation: RelationId) -> bool {
        records.is_some_and(|it| relation == it.values.relation || relation == it.facts.relation)
    }

    pub fn is_empty(&self, reader: &Reader) -> bool {
        reader.snapshot().count(self.values.relation) == 0
    }

    pub fn find(&self, reader: &Reader, key: &Key) -> Result<Option<TupleRef>> {
        self.values.find_encoded(reader, key)
    }

    /// The records whose keys pass `test`.
    pub fn select(
        &self,
        reader: &mut Reader,
        test: impl Fn(&Key) -> bool,
    ) -> Result<Vec<TupleRef>> {
        self.values.select(reader, test)
    }

    pub fn select_facts(
        &self,
        reader: &mut Reader,
        test: impl Fn(&Fact) -> bool,
    ) -> Result<Vec<TupleRef>> {
        self.facts.select(reader, test)
    }

    /// The records of those of `facts` that some value has read. They must be sorted.
    pub fn of_facts(&self, reader: &mut Reader, facts: &[Fact]) -> Result<Vec<TupleRef>> {
        if reader.snapshot().count(self.facts.relation) < facts.len() as u64 {
            return self.facts.select(reader, |fact| facts.binary_search(fact).is_ok());
        }
        facts.iter().filter_map(|fact| self.facts.find_encoded(reader, fact).transpose()).collect()
    }

    pub fn value(&self, reader: &mut Reader, key: &Key) -> Result<Option<Value>> {
        let Some(record) = self.find(reader, key)? else { return Ok(None) };
        let value = convert(&reader.get(record)?.get(self.values.slots[1])?.to_value(), &reveal);
        value.map(Some).ok_or_else(|| altered(reader, record))
    }

    pub fn decision(&self, reader: &mut Reader, key: &Key) -> Result<Option<Decision>> {
        let Some((record, value)) = self.find(reader, key)?.zip(self.value(reader, key)?) else {
            return Ok(None);
        };
        let mut decision =
            Decision { key: key.clone(), value, inputs: Vec::new(), facts: Vec::new() };
        let mut inputs = Vec::new();
        reader
            .get(record)?
            .get(self.values.slots[2])?
            .for_each_reference(&mut |it| inputs.push(it));
        for input in inputs {
            if input.relation() == self.facts.relation {
                decision.facts.push(self.facts.decode(reader, input)?);
            } else {
                decision.inputs.push(self.values.decode(reader, input)?);
            }
        }
        Ok(Some(decision))
    }

    /// Stores decisions, each of which comes after its inputs, and says how many were new.
    pub fn store(&self, transaction: &mut Transaction, decisions: &[Decision]) -> Result<u64> {
        let mut stored = 0;
        for Decision { key, value, inputs, facts } in decisions {
            let reader = transaction.reader();
            let inputs = inputs.iter().map(|input| self.find(reader, input));
            // What has lost an input could never be erased through it.
            let (Some(mut inputs), None) =
                (inputs.collect::<Result<Option<Vec<_>>>>()?, self.find(reader, key)?)
            else {
                continue;
            };
            for fact in facts {
                inputs.push(match self.facts.find_encoded(transaction.reader(), fact)? {
                    Some(known) => known,
                    None => self.facts.insert(transaction, [to_bytes(fact)?[..].into()])?,
                });
            }
            let value = convert(value, &disguise).unwrap_or_default();
            self.values.insert(transaction, [to_bytes(key)?[..].into(), value, inputs.into()])?;
            stored += 1;
        }
        Ok(stored)
    }

    /// Erases some records and all that was decided from them, and says how many values that was.
    pub fn erase(&self, transaction: &mut Transaction, records: Vec<TupleRef>) -> Result<u64> {
        let deletion = transaction.delete_with_cascade(records)?;
        Ok(deletion.deleted.get(&self.values.relation).copied().unwrap_or(0))
    }

    /// The same for those of some values that are decided.
    pub fn erase_keys(&self, transaction: &mut Transaction, keys: &[Key]) -> Result<u64> {
        let reader = transaction.reader();
        let records = keys
            .iter()
            .filter_map(|key| self.find(reader, key).transpose())
            .collect::<Result<_>>()?;
        self.erase(transaction, records)
    }
}

fn altered(reader: &Reader, record: TupleRef) -> Error {
    error!(Constraint, "{} is not the record of a design value", reader.catalog().label(record))
        .with_hint(format!("`delete {VALUES}` and `delete {FACTS}` have all values decided again"))
}

/// A value with `leaf` applied to all in it that is no list.
fn convert(value: &Value, leaf: &impl Fn(&Value) -> Option<Value>) -> Option<Value> {
    match value {
        Value::List(items) => items.iter().map(|item| convert(item, leaf)).collect(),
        Value::Typed(typed) => Some(Value::typed(typed.name(), convert(typed.value(), leaf)?)),
        _ => leaf(value),
    }
}

/// A reference is stored as bytes, so that it joins no ring. The first byte tells it from true bytes.
fn disguise(value: &Value) -> Option<Value> {
    Some(match value {
        Value::Bytes(bytes) => [&[0], &bytes[..]].concat()[..].into(),
        Value::Ref(tuple) => [vec![1], to_bytes(tuple).ok()?].concat()[..].into(),
        _ => value.clone(),
    })
}

fn reveal(value: &Value) -> Option<Value> {
    let Value::Bytes(bytes) = value else { return Some(value.clone()) };
    match bytes.split_first()? {
        (0, bytes) => Some(bytes.into()),
        (_, tuple) => from_bytes(tuple).map(Value::Ref),
    }
}
