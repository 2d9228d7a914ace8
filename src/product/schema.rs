//! The four relations of product trees, and `define schema products`.
//!
//! Relations and attributes are known by name. A tuple of a relation `under` one of the four is a
//! node of that kind, and an attribute that a relation lacks reads as null.

use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, OnDelete, Relation, RelationDefinition, Transaction, Type,
};

use crate::error::error;
use crate::solid::create_missing;
use crate::{Error, Report, Result, TupleRef};

pub(super) const NAME: &str = "name";
pub(super) const PLACEMENT: &str = "placement";
/// The model that an imported node belongs to.
pub(super) const MODEL: &str = "Step_model";
/// The number of the instance that an imported node stands for.
pub(super) const NUMBER: &str = "Step_id";

/// What a node of a product tree is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A `Tree_product`: the root of a tree, whose members are groups and parts.
    Product,
    /// A `Tree_group`: groups and parts that are joined, and placed as one.
    Group,
    /// A `Tree_part`: one use of a solid, with its placement.
    Part,
    /// A `Tree_solid`: a shape, which all equal parts share.
    Solid,
}

impl Kind {
    pub(super) const ALL: [Self; 4] = [Self::Product, Self::Group, Self::Part, Self::Solid];

    /// The name of the relation that holds such nodes.
    pub fn relation(self) -> &'static str {
        match self {
            Self::Product => "Tree_product",
            Self::Group => "Tree_group",
            Self::Part => "Tree_part",
            Self::Solid => "Tree_solid",
        }
    }

    /// The kind of a tuple, if it is a node.
    pub(crate) fn of(catalog: &Catalog, tuple: TupleRef) -> Option<Self> {
        let holds = |relation: &Relation| catalog.is_a(tuple.relation(), relation.id());
        Self::ALL.into_iter().find(|kind| catalog.find(kind.relation()).is_some_and(holds))
    }

    /// Its relation, which must exist.
    pub(super) fn find(self, catalog: &Catalog) -> Result<&Relation> {
        catalog.find(self.relation()).ok_or_else(|| {
            error!(Name, "there is no relation {}", self.relation())
                .with_hint("`define schema products` creates it".to_owned())
        })
    }

    /// The attribute that references what lies below such a node.
    pub(super) fn link(self) -> &'static str {
        match self {
            Self::Product | Self::Group => "members",
            Self::Part => "solid",
            Self::Solid => "shape",
        }
    }

    /// The kinds that can be linked below it.
    pub(super) fn children(self) -> &'static [Self] {
        match self {
            Self::Product | Self::Group => &[Self::Group, Self::Part],
            Self::Part => &[Self::Solid],
            Self::Solid => &[],
        }
    }

    /// Its attributes, without the targets of its link.
    fn attributes(self) -> Vec<Attribute> {
        let list = |element| Type::List(Box::new(element));
        let optional = |name, ty| Attribute { default_null: true, ..Attribute::new(name, ty) };
        // Deleting a node must not take its parents along.
        let link =
            |ty| Attribute { on_delete: OnDelete::Detach, ..Attribute::new(self.link(), ty) };
        let text = |name| Attribute::new(name, Type::Text);
        let placement = Attribute::new(PLACEMENT, list(list(Type::Float(8))));
        let own = match self {
            Self::Product => vec![Attribute::new("production", Type::Any), link(list(Type::Ref))],
            Self::Group => vec![text("joint"), placement, link(list(Type::Ref))],
            Self::Part => vec![placement, link(Type::Ref)],
            Self::Solid => vec![link(Type::Ref), optional("density", Type::Float(8))],
        };
        [vec![text(NAME)], own, vec![text(MODEL), optional(NUMBER, Type::Int(8))]].concat()
    }
}

/// Creates the relations that do not exist, and warns of one that exists and lacks an attribute.
pub(crate) fn define(transaction: &mut Transaction) -> Result<Report> {
    let before = Arc::clone(transaction.catalog());
    let missing = Kind::ALL.into_iter().filter(|kind| before.find(kind.relation()).is_none());
    let definition = |kind: Kind| {
        let mut definition = RelationDefinition::new(kind.relation());
        definition.attributes = kind.attributes().into_iter().map(Arc::new).collect();
        definition
    };
    create_missing(transaction, missing.clone().map(definition))?;
    // The relations name each other, so their links get their targets once all have numbers.
    let catalog = Arc::clone(transaction.catalog());
    transaction.alter(|schema| {
        for kind in missing {
            let targets = kind.children().iter().map(|child| Ok(child.find(&catalog)?.id()));
            let definition = schema.relation_mut(kind.find(&catalog)?.id())?;
            if let Some(link) = definition.attribute_mut(kind.link()) {
                link.targets = targets.collect::<Result<_>>()?;
            }
        }
        Ok::<_, Error>(())
    })?;
    let mut report = Report::default();
    misfit(&catalog).into_iter().for_each(|misfit| report.warn(misfit));
    Ok(report)
}

/// The first way in which a relation of one of the four names is not as [`define`] makes it.
pub(super) fn misfit(catalog: &Catalog) -> Option<String> {
    Kind::ALL.into_iter().find_map(|kind| {
        let relation = catalog.find(kind.relation())?;
        let fits = |wanted: &Attribute| {
            relation.field(&wanted.name).is_some_and(|field| field.attribute.ty == wanted.ty)
        };
        let Attribute { name, ty, .. } = kind.attributes().into_iter().find(|it| !fits(it))?;
        Some(format!("{} exists and has no attribute {name} = {ty}", relation.name()))
    })
}
