//! The names in a database at one moment.

use std::fmt::{self, Display};
use std::sync::Arc;

use xquel_storage::{Catalog, Relation};

use crate::literal::Plain;
use crate::query::bind::{relation_named, to_tid, view_names};
use crate::{RelationId, Result, TupleRef, ValueRef};

/// The relations of a database and their attributes. It is cheap to clone, and does not follow later changes.
///
/// A [`TupleRef`] holds its relation's number, and a schema turns that into a name and back.
#[derive(Clone)]
pub struct Schema {
    pub(crate) catalog: Arc<Catalog>,
}

impl Schema {
    pub(crate) fn of(catalog: &Arc<Catalog>) -> Self {
        Self { catalog: Arc::clone(catalog) }
    }

    /// The name of every relation, in order of creation.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.catalog.relations().map(Relation::name)
    }

    /// The name of every view.
    pub fn views(&self) -> impl Iterator<Item = &str> {
        view_names(&self.catalog)
    }

    /// The names of a relation's attributes in order, inherited ones first. It fails if there is no such relation.
    pub fn attributes(&self, relation: &str) -> Result<impl Iterator<Item = &str> + use<'_>> {
        let fields = relation_named(&self.catalog, relation)?.fields();
        Ok(fields.iter().map(|field| field.attribute.name.as_str()))
    }

    /// The name of a relation, or `?` if it is not in this schema.
    #[inline]
    pub fn relation_name(&self, relation: RelationId) -> &str {
        self.catalog.name(relation)
    }

    /// The reference `relation#tid`, whether or not that tuple exists.
    ///
    /// It fails if there is no such relation, or if the number cannot be a Tid.
    pub fn tuple(&self, relation: &str, tid: u64) -> Result<TupleRef> {
        Ok(TupleRef::new(relation_named(&self.catalog, relation)?.id(), to_tid(tid)?))
    }

    /// A tuple as it is written: `Car_body#1`.
    pub fn label(&self, tuple: TupleRef) -> impl Display + '_ {
        self.catalog.label(tuple)
    }

    /// A value for people to read: text as it is, and anything else as an XQUEL literal.
    pub fn display<'a>(&'a self, value: ValueRef<'a>) -> impl Display + 'a {
        Plain::new(&self.catalog, value)
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.relations()).finish()
    }
}
