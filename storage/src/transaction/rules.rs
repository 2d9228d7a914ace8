//! The rules that one tuple can be held to by itself: types, `not null`, `to`, classes and sizes.

use crate::{
    Attribute, Catalog, Error, Field, MAX_NESTING, MAX_TUPLE_BYTES, Relation, Result, TupleRef,
    Value, ValueRef,
};

/// Makes a row fit its relation, converting numbers where it must, or says why it cannot.
/// It returns whether the row fitted as it was.
pub(super) fn conform(catalog: &Catalog, tuple: TupleRef, row: &mut Vec<Value>) -> Result<bool> {
    let relation = catalog.relation(tuple.relation())?;
    row.resize(relation.slot_count(), Value::Null);
    let (mut weight_bytes, mut fitted) = (0, true);
    for Field { slot, attribute } in relation.fields() {
        let place = || place(catalog, tuple, attribute);
        let value = &mut row[slot.index()];
        if matches!(value, Value::Null) && !attribute.not_null {
            weight_bytes += size_of::<Value>();
            continue;
        }
        // This comes first, since it bounds the recursion of all that follows.
        weight_bytes += value.weight(MAX_NESTING).ok_or_else(|| {
            Error::Limit(format!("{}: lists nest more than {MAX_NESTING} deep", place()))
        })?;
        if !attribute.ty.holds(value.view()) {
            fitted = false;
            let converted = attribute.ty.convert(std::mem::take(value));
            *value = converted.map_err(|cause| Error::Type(format!("{}: {cause}", place())))?;
        }
        check_options(catalog, relation, tuple, attribute, value.view())?;
    }
    if weight_bytes > MAX_TUPLE_BYTES {
        let (tuple, limit) = (catalog.label(tuple), MAX_TUPLE_BYTES >> 20);
        return Err(Error::Limit(format!("{tuple} would be larger than {limit} MiB")));
    }
    Ok(fitted)
}

/// Checks a value that is already stored.
pub(crate) fn check_value(
    catalog: &Catalog,
    tuple: TupleRef,
    attribute: &Attribute,
    value: ValueRef<'_>,
) -> Result<()> {
    if !attribute.ty.holds(value) {
        let (place, ty) = (place(catalog, tuple, attribute), &attribute.ty);
        return Err(Error::Type(format!("{place}: {} does not fit {ty}", value.kind())));
    }
    check_options(catalog, catalog.relation(tuple.relation())?, tuple, attribute, value)
}

fn check_options(
    catalog: &Catalog,
    relation: &Relation,
    tuple: TupleRef,
    attribute: &Attribute,
    value: ValueRef<'_>,
) -> Result<()> {
    if attribute.not_null && value.is_null() {
        return Err(Error::Constraint(format!(
            "{} cannot be null",
            place(catalog, tuple, attribute)
        )));
    }
    let mut result = Ok(());
    if attribute.ty.can_reference() {
        // The verdict depends only on the target's relation, which long lists repeat.
        let mut checked = None;
        value.for_each_reference(&mut |target| {
            if result.is_ok() && checked.replace(target.relation()) != Some(target.relation()) {
                result = check_target(catalog, relation, tuple, attribute, target);
            }
        });
    }
    result
}

/// Checks `to` and classes for one reference.
pub(crate) fn check_target(
    catalog: &Catalog,
    relation: &Relation,
    tuple: TupleRef,
    attribute: &Attribute,
    target: TupleRef,
) -> Result<()> {
    let refusal = || {
        format!("{} cannot reference {}", place(catalog, tuple, attribute), catalog.label(target))
    };
    let Ok(other) = catalog.relation(target.relation()) else {
        let message = format!("{}: its relation has been destroyed", refusal());
        return Err(Error::Dangling { message, tuple });
    };
    if !attribute.admits(other) {
        let allowed: Vec<_> = attribute.targets.iter().map(|&id| catalog.name(id)).collect();
        return Err(Error::Constraint(format!(
            "{}: it is declared `to {}`",
            refusal(),
            allowed.join(" | ")
        )));
    }
    if let Some(class) = relation.definition().class
        && other.class().is_none_or(|lower| lower >= class)
    {
        let found =
            other.class().map_or("has no class".into(), |class| format!("is of class {class}"));
        return Err(Error::Class(format!(
            "{}: {} is of class {class} and may reference only lower classes, but {} {found}",
            refusal(),
            relation.name(),
            other.name(),
        )));
    }
    Ok(())
}

/// An attribute of a tuple, for messages: `Tran#3.P`.
fn place(catalog: &Catalog, tuple: TupleRef, attribute: &Attribute) -> String {
    format!("{}.{}", catalog.label(tuple), attribute.name)
}
