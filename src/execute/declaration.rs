//! The schema's declarations as XQUEL text, for `dump` and `help`.

use std::fmt::Write;

use xquel_grammar::quote_name;
use xquel_storage::{Attribute, Catalog, IndexDefinition, Inverse, OnDelete, Relation};

use crate::RelationId;

/// The `create` statement of a relation.
pub(super) fn create_statement(catalog: &Catalog, relation: &Relation) -> String {
    let definition = relation.definition();
    let attributes = definition.attributes.iter().map(|attribute| {
        let declaration = format!(
            "{} = {} {}",
            quote_name(&attribute.name),
            type_text(attribute),
            options_text(catalog, attribute)
        );
        declaration.trim_end().to_owned()
    });
    let inverses = definition.inverses.iter().map(|inverse| {
        format!("{} = {}", quote_name(&inverse.name), inverse_text(catalog, inverse))
    });
    let mut text = format!(
        "create {} ({})",
        quote_name(relation.name()),
        attributes.chain(inverses).collect::<Vec<_>>().join(", ")
    );
    if let Some(class) = definition.class {
        let _ = write!(text, " class {class}");
    }
    if !definition.supertypes.is_empty() {
        let _ = write!(text, " under {}", names_text(catalog, &definition.supertypes, ", "));
    }
    text
}

pub(super) fn type_text(attribute: &Attribute) -> String {
    match &attribute.halves {
        Some([tid, relation]) => format!("ref<{}, {}>", quote_name(tid), quote_name(relation)),
        None => attribute.ty.to_string(),
    }
}

pub(super) fn options_text(catalog: &Catalog, attribute: &Attribute) -> String {
    let targets = format!("to {}", names_text(catalog, &attribute.targets, " | "));
    let options = [
        (!attribute.targets.is_empty(), targets.as_str()),
        (attribute.not_null, "not null"),
        (attribute.default_null, "default null"),
        (attribute.on_delete == OnDelete::Detach, "on delete detach"),
        (attribute.on_delete == OnDelete::Restrict, "on delete restrict"),
        (attribute.owner, "owner"),
    ];
    options
        .iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, option)| *option)
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn inverse_text(catalog: &Catalog, inverse: &Inverse) -> String {
    format!(
        "inverse of {}.{}",
        quote_name(catalog.name(inverse.relation)),
        quote_name(&inverse.attribute)
    )
}

pub(super) fn names_text(catalog: &Catalog, relations: &[RelationId], separator: &str) -> String {
    relations
        .iter()
        .map(|&relation| quote_name(catalog.name(relation)))
        .collect::<Vec<_>>()
        .join(separator)
}

/// The `index` statement of an index.
pub(super) fn index_statement(catalog: &Catalog, index: &IndexDefinition) -> String {
    let attributes: Vec<_> = index.attributes.iter().map(|name| quote_name(name)).collect();
    let (relation, name) = (quote_name(catalog.name(index.relation)), quote_name(&index.name));
    format!(
        "index on {relation} is {name} ({}){}",
        attributes.join(", "),
        if index.unique { " unique" } else { "" }
    )
}
