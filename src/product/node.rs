//! Reading and writing the attributes of one node.

use std::sync::Arc;

use xquel_storage::{Reader, Slot, Transaction, same_name};

use super::schema::{MODEL, NAME, PLACEMENT};
use super::{Kind, Placement};
use crate::error::error;
use crate::{Result, TupleRef, Value, ValueRef};

/// A tuple that is known to be of a kind.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub tuple: TupleRef,
    pub kind: Kind,
}

impl Node {
    pub fn of(reader: &Reader, tuple: TupleRef) -> Option<Self> {
        Kind::of(reader.catalog(), tuple).map(|kind| Self { tuple, kind })
    }

    /// The node of a tuple, which must exist and be one.
    pub fn require(reader: &mut Reader, tuple: TupleRef) -> Result<Self> {
        reader.get(tuple)?;
        Self::of(reader, tuple).ok_or_else(|| {
            error!(Type, "{} is no node of a product tree", reader.catalog().label(tuple))
        })
    }

    /// An attribute's value, which is null if the relation lacks it.
    pub fn value<'r>(self, reader: &'r mut Reader, name: &str) -> Result<ValueRef<'r>> {
        let view = reader.get(self.tuple)?;
        Ok(view.relation()?.field(name).map_or(Ok(ValueRef::Null), |field| view.get(field.slot))?)
    }

    /// Its label, and its name if it has one.
    pub fn title(self, reader: &mut Reader) -> Result<String> {
        let label = reader.catalog().label(self.tuple).to_string();
        let name = self.value(reader, NAME)?.as_str();
        Ok(name.map(|name| format!("{label} ({name})")).unwrap_or(label))
    }

    pub fn is_imported(self, reader: &mut Reader) -> Result<bool> {
        Ok(!self.value(reader, MODEL)?.is_null())
    }

    pub fn placement(self, reader: &mut Reader) -> Result<Placement> {
        let placement = Placement::of(self.value(reader, PLACEMENT)?);
        placement.map_err(|error| error.within(reader.catalog().label(self.tuple)))
    }

    /// Its members, its solid or its shape: in order, repeats included.
    pub fn links(self, reader: &mut Reader) -> Result<Vec<TupleRef>> {
        let mut links = Vec::new();
        self.value(reader, self.kind.link())?.for_each_reference(&mut |link| links.push(link));
        Ok(links)
    }

    /// Those of its links that are nodes.
    pub fn children(self, reader: &mut Reader) -> Result<Vec<Self>> {
        Ok(self.links(reader)?.into_iter().filter_map(|link| Self::of(reader, link)).collect())
    }

    /// The nodes that link to it, in the order of its ring.
    pub fn parents(self, reader: &mut Reader) -> Result<Vec<Self>> {
        let (catalog, mut parents) = (Arc::clone(reader.catalog()), Vec::new());
        reader.referrers(self.tuple, |referrer| {
            if let Some(kind) = Kind::of(&catalog, referrer.tuple)
                && catalog.attribute(referrer).is_ok_and(|it| same_name(&it.name, kind.link()))
            {
                parents.push(Self { tuple: referrer.tuple, kind });
            }
        })?;
        Ok(parents)
    }

    /// Where an attribute is stored, which the relation must have.
    pub fn slot(self, reader: &Reader, name: &str) -> Result<Slot> {
        let relation = reader.catalog().relation(self.tuple.relation())?;
        let field = relation.field(name).map(|field| field.slot);
        field.ok_or_else(|| error!(Schema, "{} has no attribute {name}", relation.name()))
    }

    /// The value of its link that references these tuples.
    pub fn link_value(self, links: Vec<TupleRef>) -> Value {
        match self.kind {
            Kind::Product | Kind::Group => links.into(),
            Kind::Part | Kind::Solid => links.first().copied().into(),
        }
    }

    pub fn set_links(self, transaction: &mut Transaction, links: Vec<TupleRef>) -> Result<()> {
        let slot = self.slot(transaction.reader(), self.kind.link())?;
        Ok(transaction.update(self.tuple, [(slot, self.link_value(links))])?)
    }
}
