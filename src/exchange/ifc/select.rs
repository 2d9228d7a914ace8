//! The type of a value in a select, which a file must name and a statement need not.

use xquel_storage::{Reader, Slot, Type};

use crate::exchange::part21::ROOT;
use crate::{Result, TupleRef, Value, ValueRef};

/// The one select that users fill in every day, and whose plain types are obvious.
pub(super) const NOMINAL_VALUE: &str = "NominalValue";

/// What an attribute is to hold when it is given `value`. In an instance, a plain value takes over the
/// type of the one before it, if that fits.
pub(crate) fn assigned(
    reader: &mut Reader,
    tuple: TupleRef,
    slot: Slot,
    value: Value,
) -> Result<Value> {
    let (catalog, Some(_)) = (reader.catalog(), plain_type(value.view())) else { return Ok(value) };
    let relation = catalog.relation(tuple.relation())?;
    let is_open =
        |field: &&xquel_storage::Field| field.slot == slot && field.attribute.ty == Type::Any;
    let Some(field) = relation.fields().iter().find(is_open) else { return Ok(value) };
    if !catalog.find(ROOT).is_some_and(|root| relation.is_a(root.id())) {
        return Ok(value);
    }
    let is_nominal = field.attribute.name == NOMINAL_VALUE;
    // Names that start with a point are the importer's notes, and no types.
    if let ValueRef::Typed(old) = reader.get(tuple)?.get(slot)?
        && !old.name().starts_with('.')
    {
        match (old.value(), value.view()) {
            (ValueRef::Float(_), ValueRef::Int(whole)) => {
                return Ok(Value::typed(old.name(), (whole as f64).into()));
            }
            (before, new) if plain_type(before) == plain_type(new) => {
                return Ok(Value::typed(old.name(), value));
            }
            _ => {}
        }
    }
    Ok(if is_nominal { nominal(value) } else { value })
}

/// A value as IFC's `IfcValue` holds it.
pub(super) fn nominal(value: Value) -> Value {
    match plain_type(value.view()) {
        Some(name) => Value::typed(name, value),
        None => value,
    }
}

fn plain_type(value: ValueRef<'_>) -> Option<&'static str> {
    match value {
        ValueRef::Text(_) => Some("IfcLabel"),
        ValueRef::Bool(_) => Some("IfcBoolean"),
        ValueRef::Int(_) => Some("IfcInteger"),
        ValueRef::Float(_) => Some("IfcReal"),
        _ => None,
    }
}
