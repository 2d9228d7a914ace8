//! `define schema solids`: creates the relations of the model that do not exist yet.

use std::sync::Arc;

use xquel_storage::{Attribute, RelationDefinition, Transaction, Type, same_name};

use super::relations::{Holds, Kind, Layout, PART};
use crate::error::error;
use crate::query::bind::find_view;
use crate::{Report, Result};

/// It warns of each relation that has a shape's name, but lacks an attribute to be one.
pub(crate) fn define_schema(transaction: &mut Transaction) -> Result<Report> {
    let mut report = Report::default();
    create_missing(transaction, Kind::ALL.map(definition))?;
    for kind in Kind::ALL {
        if let Some(relation) = transaction.catalog().find(kind.form().name)
            && let Err(missing) = Layout::new(kind, relation)
        {
            let name = relation.name();
            report.warn(format!("{name} exists and has no {missing}, so its tuples are no shapes"));
        }
    }
    Ok(report)
}

pub(crate) fn create_missing(
    transaction: &mut Transaction,
    definitions: impl IntoIterator<Item = RelationDefinition>,
) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    let is_missing = |definition: &RelationDefinition| catalog.find(&definition.name).is_none();
    let missing: Vec<_> = definitions.into_iter().filter(is_missing).collect();
    if missing.is_empty() {
        return Ok(());
    }
    transaction.alter(|schema| {
        for definition in missing {
            let name = &definition.name;
            let is_index = catalog.indexes().any(|(_, index)| same_name(&index.name, name));
            if is_index || find_view(&catalog, name).is_some() {
                return Err(error!(
                    Schema,
                    "the schema needs the name {name}, which a view or an index has"
                ));
            }
            schema.add_relation(definition)?;
        }
        Ok(())
    })
}

fn definition(kind: Kind) -> RelationDefinition {
    let form = kind.form();
    let part = (kind == Kind::SolidObj).then(|| Attribute { owner: true, ..reference(PART) });
    let operands = form.operands.iter().map(|name| reference(name));
    let parameters = form.parameters.iter().map(|&(name, holds)| parameter(name, holds));
    let mut definition = RelationDefinition::new(form.name);
    definition.attributes =
        part.into_iter().chain(operands).chain(parameters).map(Arc::new).collect();
    definition
}

/// The halves have the names of the TIME paper: `P_t` and `P_R`, but `SI_lt` and `SI_lR`.
fn reference(name: &str) -> Attribute {
    let joint = if name.contains('_') { "" } else { "_" };
    let halves = Some(["t", "R"].map(|half| format!("{name}{joint}{half}")));
    Attribute { halves, ..Attribute::new(name, Type::Ref) }
}

fn parameter(name: &str, holds: Holds) -> Attribute {
    let table = |element| Type::List(Box::new(Type::List(Box::new(element))));
    let ty = match holds {
        Holds::Size | Holds::Number(_) => Type::Float(8),
        Holds::Count => Type::Int(4),
        Holds::Flag => Type::Bool,
        Holds::Rows => table(Type::Float(8)),
        Holds::Loops => table(Type::Int(4)),
    };
    // An omitted number is otherwise 0, which would hide any other default.
    let default_null = matches!(holds, Holds::Number(default) if default != 0.0);
    Attribute { default_null, ..Attribute::new(name, ty) }
}
