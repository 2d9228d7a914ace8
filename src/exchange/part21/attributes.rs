//! What an attribute of a schema becomes in the catalog: its type, targets and rules.

use xquel_storage::{Attribute, OnDelete, RelationId, Type};

use super::parser::MAX_NESTING;
use crate::exchange::express::{Kind, Position, Shape};

/// The attributes by which IFC hangs something on a target from outside, in an entity and all under
/// it. They are `owner`, so that the target's contents take the instance in.
const OWNERS: [(&str, &str); 20] = [
    ("IfcRelAggregates", "RelatingObject"),
    ("IfcRelNests", "RelatingObject"),
    ("IfcRelContainedInSpatialStructure", "RelatingStructure"),
    ("IfcRelVoidsElement", "RelatingBuildingElement"),
    ("IfcRelProjectsElement", "RelatingElement"),
    ("IfcRelAdheresToElement", "RelatingElement"),
    ("IfcRelConnectsPortToElement", "RelatedElement"),
    ("IfcRelDefines", "RelatedObjects"),
    ("IfcRelAssociates", "RelatedObjects"),
    ("IfcStyledItem", "Item"),
    ("IfcPresentationLayerAssignment", "AssignedItems"),
    ("IfcMaterialDefinitionRepresentation", "RepresentedMaterial"),
    ("IfcMaterialProperties", "Material"),
    ("IfcMaterialClassificationRelationship", "ClassifiedMaterial"),
    ("IfcProfileProperties", "ProfileDefinition"),
    ("IfcExternalReferenceRelationship", "RelatedResourceObjects"),
    ("IfcIndexedColourMap", "MappedTo"),
    ("IfcIndexedTextureMap", "MappedTo"),
    ("IfcTextureMap", "MappedTo"),
    ("IfcShapeAspect", "PartOfProductDefinitionShape"),
];

/// The names of the `owner` attributes that an entity brings.
pub(super) fn owners(entity: &str) -> impl Iterator<Item = &'static str> {
    OWNERS.iter().filter(move |(owner, _)| owner.eq_ignore_ascii_case(entity)).map(|pair| pair.1)
}

/// An attribute without rules that is null when omitted, as `$` is.
pub(super) fn plain(name: impl Into<String>, ty: Type) -> Attribute {
    let default_null = matches!(ty, Type::Int(_) | Type::Float(_));
    Attribute { default_null, ..Attribute::new(name, ty) }
}

/// An attribute of which the schema says nothing. Detaching is the guess that loses least.
pub(super) fn unknown(name: impl Into<String>) -> Attribute {
    Attribute { on_delete: OnDelete::Detach, ..Attribute::new(name, Type::Any) }
}

/// The attribute for a position. `relations` has the relation of each entity.
pub(super) fn declared(
    name: String,
    position: &Position<'_>,
    relations: &[RelationId],
) -> Attribute {
    let Position { shape, optional, derived, .. } = *position;
    let mut attribute = plain(name, stored_type(shape));
    if !shape.targets.is_empty() {
        attribute.targets = shape.targets.iter().map(|entity| relations[entity.index()]).collect();
        // A required list cascades through `not null`, once it would be empty. A required single
        // reference is not `not null`, since real files leave many of them out.
        attribute.not_null = shape.depth > 0 && !optional && !derived;
        if shape.depth > 0 || optional {
            attribute.on_delete = OnDelete::Detach;
        }
    }
    attribute
}

fn stored_type(shape: &Shape) -> Type {
    let innermost = match shape.kind {
        Kind::Integer => Type::Int(8),
        Kind::Real => Type::Float(8),
        Kind::Boolean => Type::Bool,
        Kind::String | Kind::Enumeration => Type::Text,
        Kind::Binary => Type::Bytes,
        Kind::Reference => Type::Ref,
        Kind::Number | Kind::Logical | Kind::Mixed => Type::Any,
    };
    (0..shape.depth.min(MAX_NESTING)).fold(innermost, |element, _| Type::List(Box::new(element)))
}
