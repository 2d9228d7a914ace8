//! Parameters. They are tuples and not part of the catalog, so that a design may have very many.

use xquel_storage::{Attribute, Catalog, OnDelete, Reader, Schema, Transaction, Type, fold_name};

use super::records::{Keyed, Records};
use crate::error::error;
use crate::query::bind::suggestion;
use crate::{Error, Result, TupleRef, Value, ValueRef};

pub(super) const RELATION: &str = "Design_parameter";
const ATTRIBUTES: [&str; 5] = ["key", "name", "definition", "is_set", "setting"];

pub(crate) struct Parameter {
    pub tuple: TupleRef,
    pub name: String,
    /// Its `range` statements, then its `define`.
    pub definition: String,
    /// What overrides that.
    pub setting: Option<Value>,
}

pub(super) fn table(catalog: &Catalog) -> Option<Keyed<5>> {
    Keyed::of(catalog, RELATION, ATTRIBUTES)
}

pub(super) fn declare(schema: &mut Schema) -> Result<()> {
    let [key, name, definition, is_set, setting] = ATTRIBUTES;
    let [key, name, definition] = [key, name, definition].map(|it| Attribute::new(it, Type::Text));
    let setting = Attribute { on_delete: OnDelete::Restrict, ..Attribute::new(setting, Type::Any) };
    Keyed::declare(
        schema,
        RELATION,
        [key, name, definition, Attribute::new(is_set, Type::Bool), setting],
    )
}

/// The parameter that a tuple is, if it is one.
pub(super) fn read(
    reader: &mut Reader,
    table: &Keyed<5>,
    tuple: TupleRef,
) -> Result<Option<Parameter>> {
    let Some(view) = reader.find(tuple)? else { return Ok(None) };
    let [_, name, definition, is_set, setting] = table.slots.map(|slot| view.get(slot));
    let text = |value: ValueRef<'_>| value.as_str().unwrap_or_default().to_owned();
    let setting = (is_set? == ValueRef::Bool(true)).then_some(setting?).map(ValueRef::to_value);
    Ok(Some(Parameter { tuple, name: text(name?), definition: text(definition?), setting }))
}

pub(crate) fn find(reader: &mut Reader, name: &str) -> Result<Option<Parameter>> {
    let Some(table) = table(reader.catalog()) else { return Ok(None) };
    let tuple = table.find(reader, ValueRef::Text(&fold_name(name)))?;
    tuple.map_or(Ok(None), |tuple| read(reader, &table, tuple))
}

/// The same, or an error that suggests the nearest name.
pub(crate) fn require(reader: &mut Reader, name: &str) -> Result<Parameter> {
    if let Some(parameter) = find(reader, name)? {
        return Ok(parameter);
    }
    let hint = suggestion(name, all(reader)?.iter().map(|it| &*it.name))
        .unwrap_or_else(|| format!("make one with `define parameter {name} = ...`"));
    Err(error!(Name, "there is no parameter @{name}").with_hint(hint))
}

pub(crate) fn all(reader: &mut Reader) -> Result<Vec<Parameter>> {
    let mut all = Vec::new();
    if let Some(table) = table(reader.catalog()) {
        reader.for_each_tuple(table.relation, |reader, tuple| {
            all.extend(read(reader, &table, tuple)?);
            Ok::<_, Error>(())
        })?;
    }
    Ok(all)
}

/// Makes a parameter, or gives one another procedure and setting.
pub(crate) fn put(
    transaction: &mut Transaction,
    name: &str,
    definition: &str,
    setting: Option<Value>,
) -> Result<()> {
    Records::require(transaction)?;
    let Some(table) = table(transaction.catalog()) else { return Ok(()) };
    let row = [
        fold_name(name).into(),
        name.into(),
        definition.into(),
        setting.is_some().into(),
        setting.unwrap_or_default(),
    ];
    match table.find(transaction.reader(), row[0].view())? {
        Some(tuple) => Ok(transaction.update(tuple, table.slots.into_iter().zip(row))?),
        None => table.insert(transaction, row).map(drop),
    }
}
