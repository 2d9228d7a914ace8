//! The relation that an import creates: an attribute for each column, of a type that loses nothing.

use std::sync::Arc;

use xquel_storage::{Attribute, RelationDefinition, Transaction, Type, same_name};

use super::load::Load;
use crate::error::error;
use crate::query::Kind;
use crate::query::bind::find_view;
use crate::{RelationId, Result, Value};

/// The largest integer up to which a float holds them all.
const MAX_EXACT_INTEGER: u64 = 1 << f64::MANTISSA_DIGITS;

/// What the values of a column have in common.
#[derive(Clone)]
pub(super) struct Inference {
    kind: Kind,
    has_long_integer: bool,
}

impl Default for Inference {
    fn default() -> Self {
        Self { kind: Kind::Null, has_long_integer: false }
    }
}

impl Inference {
    pub fn observe(&mut self, value: &Value) {
        let kind = self.kind_of(value);
        if kind != self.kind {
            self.kind = kind.join(&self.kind);
        }
    }

    /// The narrowest type that holds every value. A column of nothing but nulls is text.
    pub fn to_type(&self) -> Type {
        if self.kind == Kind::Null { Type::Text } else { self.type_of(&self.kind) }
    }

    fn kind_of(&mut self, value: &Value) -> Kind {
        match value {
            Value::List(items) => Kind::list(
                items.iter().fold(Kind::Null, |kind, item| kind.join(&self.kind_of(item))),
            ),
            Value::Int(integer) => {
                self.has_long_integer |= integer.unsigned_abs() > MAX_EXACT_INTEGER;
                Kind::Int
            }
            _ => Kind::of_value(value.view()),
        }
    }

    fn type_of(&self, kind: &Kind) -> Type {
        match kind {
            Kind::Number if !self.has_long_integer => Type::Float(8),
            Kind::List(element) => Type::List(Box::new(self.type_of(element))),
            _ => kind.to_type(),
        }
    }
}

/// Creates a relation that has no attributes yet.
pub(super) fn declare(transaction: &mut Transaction, name: &str) -> Result<RelationId> {
    let catalog = transaction.catalog();
    let is_index = catalog.indexes().any(|(_, index)| same_name(&index.name, name));
    if name.is_empty() || is_index || find_view(catalog, name).is_some() {
        let hint = "give it a name that no view or index has, after `as`".to_owned();
        return Err(error!(Schema, "a new relation cannot be called `{name}`").with_hint(hint));
    }
    Ok(transaction.alter(|schema| schema.add_relation(RelationDefinition::new(name)))?)
}

/// Gives a new relation its attributes. Returns its row for a file's row that states nothing, in
/// which even numbers are null: a 0 would be made up.
pub(super) fn add_attributes(
    transaction: &mut Transaction,
    relation: RelationId,
    load: &mut Load<'_, '_>,
) -> Result<Vec<Value>> {
    let columns = &load.outline.columns;
    if columns.is_empty() {
        return Err(load
            .source
            .blame(0, error!(File, "there are no columns to make a relation of")));
    }
    let mut attributes: Vec<_> = columns
        .iter()
        .map(|column| Some(Attribute::new(&column.name, column.inferred.clone())))
        .collect();
    for tids in 0..columns.len() {
        if let Some((reference, names)) = reference_of_halves(transaction, load, tids)? {
            (attributes[tids], attributes[names]) = (Some(reference), None);
        }
    }
    let stored = attributes.into_iter().flatten().filter(|new| !same_name(&new.name, "Tid"));
    let stored: Vec<_> = stored.map(Arc::new).collect();
    let blank_row = vec![Value::Null; stored.len()];
    transaction.alter(|schema| schema.relation_mut(relation).map(|new| new.attributes = stored))?;
    Ok(blank_row)
}

/// The reference `P` and the column `P_rel`, if the column `tids` is `P_id` and `P_rel` names relations.
fn reference_of_halves(
    transaction: &Transaction,
    load: &mut Load<'_, '_>,
    tids: usize,
) -> Result<Option<(Attribute, usize)>> {
    let columns = &load.outline.columns;
    let find = |name: &str| columns.iter().position(|column| same_name(&column.name, name));
    let stem = columns[tids].name.strip_suffix("_id");
    let stem = stem.filter(|stem| columns[tids].inferred == Type::Int(8) && !stem.is_empty());
    let Some(stem) = stem.filter(|stem| find(stem).is_none()) else { return Ok(None) };
    let Some(names) = find(&format!("{stem}_rel")) else { return Ok(None) };
    for &row in &load.outline.rows {
        load.seek(row)?;
        let name = load.value(names, &columns[names].inferred)?.unwrap_or_default();
        let tid = load.value(tids, &Type::Int(8))?.unwrap_or_default();
        let relation = name.view().as_str().and_then(|name| transaction.catalog().find(name));
        if relation.is_none() && !(name.is_null() && tid.is_null()) {
            return Ok(None);
        }
    }
    Ok(Some((Attribute::new(stem, Type::Ref), names)))
}
