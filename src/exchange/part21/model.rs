//! Models: the relation `Step_header`, which has one tuple for each, and destroying one.
//!
//! A model's header holds all that is needed to write it back and is not in its instances. Models'
//! names are compared without case, as all names are.

use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, Reader, RelationDefinition, RelationId, Schema, Slot, Transaction,
    TupleRef, Type, Value, ValueRef, same_name,
};

use super::header::{Header, Record};
use super::names::{HEADER, LAST_NUMBER, MODEL, ROOT};
use crate::error::error;
use crate::exchange::express::{Dictionary, Facts, builtin};
use crate::exchange::ifc::Instances;
use crate::{Action, Error, Report, Result};

/// The records that every header has, with the names that ISO 10303-21 gives their attributes.
const STANDARD_RECORDS: [(&str, &[&str]); 3] = [
    ("FILE_DESCRIPTION", &["description", "implementation_level"]),
    (
        "FILE_NAME",
        &[
            "name",
            "time_stamp",
            "author",
            "organization",
            "preprocessor_version",
            "originating_system",
            "authorization",
        ],
    ),
    ("FILE_SCHEMA", &["schema_identifiers"]),
];

/// What is kept of a model beside its instances.
pub(super) struct Model {
    pub name: String,
    pub header: Header,
    /// The name of the schema that it was read by.
    pub schema: Option<String>,
    /// That schema's table of facts, unless it is built in.
    pub facts: Option<String>,
    /// For each relation that is no entity of the schema, its name and those of its entities.
    pub entities: Value,
}

impl Model {
    /// The model of this name. A record that its file lacked is left out.
    pub fn read(reader: &mut Reader, name: &str) -> Result<Self> {
        let (name, tuple) = find(reader, name)?;
        let mut text =
            |name| Ok::<_, Error>(reader.attribute(tuple, name)?.as_str().map(str::to_owned));
        let (schema, facts) = (text("Step_schema")?, text("Step_facts")?);
        let mut records = Vec::new();
        for (keyword, names) in STANDARD_RECORDS {
            let values = names.iter().map(|name| Ok(reader.attribute(tuple, name)?.to_value()));
            let values: Vec<_> = values.collect::<Result<_>>()?;
            if !values.iter().all(Value::is_null) {
                records.push(Record { keyword: keyword.to_owned(), values });
            }
        }
        let others = reader.attribute(tuple, "other_records")?.as_list();
        for other in others.into_iter().flat_map(|others| others.iter()) {
            if let (ValueRef::Typed(record), Some(values)) = (other, other.as_list()) {
                let values = values.iter().map(ValueRef::to_value).collect();
                records.push(Record { keyword: record.name().to_owned(), values });
            }
        }
        let entities = reader.attribute(tuple, "Step_entities")?.to_value();
        Ok(Self { name, header: Header { records }, schema, facts, entities })
    }

    /// The dictionary that it was read by.
    pub fn dictionary(&self) -> Result<Dictionary> {
        match (&self.facts, &self.schema) {
            (Some(table), _) => Dictionary::new(&Facts::from_table(table)?),
            (None, Some(schema)) => {
                let lacking = || error!(Schema, "the schema {schema} is not built in");
                Dictionary::new(&builtin::exact(schema).ok_or_else(lacking)?.facts()?)
            }
            (None, None) => Ok(Dictionary::default()),
        }
    }

    /// Writes the model's tuple of `Step_header`, which is appended unless it is given.
    pub fn record(
        self,
        transaction: &mut Transaction,
        tuple: Option<TupleRef>,
        last_number: u64,
    ) -> Result<()> {
        let mut values =
            vec![self.name.into(), self.schema.into(), self.facts.into(), self.entities];
        values.push(Value::Int(last_number.cast_signed()));
        let mut others = self.header.records;
        for (keyword, names) in STANDARD_RECORDS {
            let fits =
                |record: &Record| record.keyword == keyword && record.values.len() <= names.len();
            let record = others.iter().position(fits).map(|index| others.remove(index));
            let given = record.into_iter().flat_map(|record| record.values);
            values.extend(given.chain(std::iter::repeat(Value::Null)).take(names.len()));
        }
        let others =
            others.into_iter().map(|record| Value::typed(record.keyword, record.values.into()));
        values.push(others.collect());

        let catalog = Arc::clone(transaction.catalog());
        let (relation, slots) =
            header_slots(&catalog)?.ok_or_else(|| error!(NotFound, "{HEADER} does not exist"))?;
        if let Some(tuple) = tuple {
            return Ok(transaction.update(tuple, slots.into_iter().zip(values))?);
        }
        let mut row = catalog.relation(relation)?.blank_row();
        slots.into_iter().zip(values).for_each(|(slot, value)| row[slot.index()] = value);
        Ok(transaction.insert(transaction.next_tuple(relation)?, row)?)
    }
}

/// The attributes of `Step_header`. Those from the file are `any`, since programs differ on lists.
fn header_attributes() -> impl Iterator<Item = Attribute> {
    let list = |element| Type::List(Box::new(element));
    let own = [
        (MODEL, Type::Text),
        ("Step_schema", Type::Text),
        ("Step_facts", Type::Text),
        ("Step_entities", list(list(Type::Text))),
        (LAST_NUMBER, Type::Int(8)),
    ];
    let standard =
        STANDARD_RECORDS.iter().flat_map(|(_, names)| *names).map(|&name| (name, Type::Any));
    let all = own.into_iter().chain(standard).chain([("other_records", list(Type::Any))]);
    all.map(|(name, ty)| Attribute::new(name, ty))
}

/// `Step_header` and the slots of its attributes, if the relation exists.
fn header_slots(catalog: &Catalog) -> Result<Option<(RelationId, Vec<Slot>)>> {
    let Some(relation) = catalog.find(HEADER) else { return Ok(None) };
    let slots = header_attributes().map(|Attribute { name, .. }| {
        let lacking =
            || error!(Schema, "the relation {HEADER} lacks {name}, so it cannot list models");
        relation.field(&name).map(|field| field.slot).ok_or_else(lacking)
    });
    Ok(Some((relation.id(), slots.collect::<Result<_>>()?)))
}

/// Creates `Step_header` unless it exists.
pub(super) fn declare_headers(catalog: &Catalog, schema: &mut Schema) -> Result<()> {
    if catalog.find(HEADER).is_none() {
        let mut definition = RelationDefinition::new(HEADER);
        definition.attributes = header_attributes().map(Arc::new).collect();
        schema.add_relation(definition)?;
    }
    Ok(())
}

/// The name and the header of every model.
pub(super) fn models(reader: &mut Reader) -> Result<Vec<(String, TupleRef)>> {
    let mut models = Vec::new();
    if let Some((relation, slots)) = header_slots(reader.catalog())? {
        reader.for_each_tuple(relation, |reader, tuple| -> Result<()> {
            let name = reader.get(tuple)?.get(slots[0])?.as_str();
            models.extend(name.map(|name| (name.to_owned(), tuple)));
            Ok(())
        })?;
    }
    Ok(models)
}

/// What an import must know of the model that it revises.
pub(super) struct Earlier {
    pub name: String,
    pub header: TupleRef,
    pub schema: Option<String>,
    pub last_number: u64,
}

/// The model of this name, if there is one.
pub(super) fn earlier(reader: &mut Reader, name: &str) -> Result<Option<Earlier>> {
    let Some((name, header)) =
        models(reader)?.into_iter().find(|(taken, _)| same_name(taken, name))
    else {
        return Ok(None);
    };
    let last_number = reader
        .attribute(header, LAST_NUMBER)?
        .as_int()
        .map_or(0, |last| last.max(0).unsigned_abs());
    let schema = reader.attribute(header, "Step_schema")?.as_str().map(str::to_owned);
    Ok(Some(Earlier { name, header, schema, last_number }))
}

/// The name as it was imported, and the header, of the model of this name.
pub(in crate::exchange) fn find(reader: &mut Reader, name: &str) -> Result<(String, TupleRef)> {
    let models = models(reader)?;
    models.iter().find(|(model, _)| same_name(model, name)).cloned().ok_or_else(|| {
        let names: Vec<_> = models.iter().map(|(model, _)| model.as_str()).collect();
        let hint = match names[..] {
            [] => "none has been imported".to_owned(),
            _ => format!("the models are {}", names.join(", ")),
        };
        error!(Name, "there is no model {name}").with_hint(hint)
    })
}

/// The tuples whose `Step_model` is `name`.
pub(super) fn instances(reader: &mut Reader, name: &str) -> Result<Vec<TupleRef>> {
    let (catalog, mut members) = (Arc::clone(reader.catalog()), Vec::new());
    for &relation in catalog.find(ROOT).map_or(&[][..], |root| root.family()) {
        let Some(field) = catalog.relation(relation)?.field(MODEL) else { continue };
        reader.for_each_tuple(relation, |reader, tuple| -> Result<()> {
            if reader.get(tuple)?.get(field.slot)?.as_str() == Some(name) {
                members.push(tuple);
            }
            Ok(())
        })?;
    }
    Ok(members)
}

/// Deletes a model's instances, its header and its product tree. Its relations stay.
pub(crate) fn destroy_model(transaction: &mut Transaction, name: &str) -> Result<Report> {
    let catalog = Arc::clone(transaction.catalog());
    let (name, header) = find(transaction.reader(), name)?;
    let members = instances(transaction.reader(), &name)?;
    let mut report = Report::of(Action::Deleted);
    report.add_deletion(&catalog, transaction.delete(members)?);
    // As in the import's report, the header is not counted among the instances.
    transaction.delete([header])?;
    #[cfg(feature = "solids")]
    crate::product::step::destroy(transaction, &name, &mut report)?;
    Ok(report)
}
