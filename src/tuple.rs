//! One tuple with its values.

use std::fmt;

use serde::Deserialize;
use xquel_storage::{Field, Half, Member, PinnedTuple};

use crate::deserialize::{Record, ValueDeserializer};
use crate::error::error;
use crate::query::bind::no_attribute;
use crate::{Molecule, Result, Tid, TupleRef, ValueRef};

/// A tuple as it was when it was read: on its own, or as a member of a [`Molecule`].
#[derive(Clone)]
pub struct Tuple<'a> {
    molecule: Holder<'a>,
    position: usize,
}

#[derive(Clone)]
enum Holder<'a> {
    Borrowed(&'a Molecule),
    Owned(Box<Molecule>),
}

impl<'a> Tuple<'a> {
    #[inline]
    pub(crate) fn member(molecule: &'a Molecule, position: usize) -> Self {
        Self { molecule: Holder::Borrowed(molecule), position }
    }

    /// The only member of a molecule.
    pub(crate) fn alone(molecule: Molecule) -> Self {
        Self { molecule: Holder::Owned(Box::new(molecule)), position: 0 }
    }

    #[inline]
    fn molecule(&self) -> &Molecule {
        match &self.molecule {
            Holder::Borrowed(molecule) => molecule,
            Holder::Owned(molecule) => molecule,
        }
    }

    #[inline]
    fn pinned(&self) -> PinnedTuple<'_> {
        self.molecule().pinned.get(self.position)
    }

    #[inline]
    fn fields(&self) -> &[Field] {
        self.molecule().fields(self.id())
    }

    /// Which tuple this is.
    #[inline]
    pub fn id(&self) -> TupleRef {
        self.molecule().pinned.id(self.position)
    }

    /// Its Tid.
    #[inline]
    pub fn tid(&self) -> Tid {
        self.id().tid()
    }

    /// The name of its relation.
    #[inline]
    pub fn relation(&self) -> &str {
        self.molecule().schema().relation_name(self.id().relation())
    }

    /// The names of its attributes, in order.
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = &str> {
        self.fields().iter().map(|field| field.attribute.name.as_str())
    }

    /// The values of its attributes, in the same order.
    #[inline]
    pub fn values(&self) -> impl ExactSizeIterator<Item = ValueRef<'_>> {
        Values { pinned: self.pinned(), fields: self.fields().iter() }
    }

    /// The value of an attribute, of a half of a reference, or of `Tid`. It fails if there is none of that name.
    pub fn value(&self, attribute: &str) -> Result<ValueRef<'_>> {
        let (catalog, relation) = (&self.molecule().schema().catalog, self.id().relation());
        let number = |tuple: TupleRef| ValueRef::Int(tuple.tid().get() as i64);
        match catalog.relation(relation)?.member(attribute) {
            Some(Member::Field(field)) => Ok(self.pinned().get(field.slot)),
            Some(Member::Tid) => Ok(number(self.id())),
            Some(Member::Half(field, half)) => Ok(match self.pinned().get(field.slot).as_tuple() {
                Some(target) if half == Half::Tid => number(target),
                Some(target) => ValueRef::Text(catalog.name(target.relation())),
                None => ValueRef::Null,
            }),
            Some(Member::Inverse) => {
                Err(error!(Misuse, "{attribute} is an inverse, which only a query can read"))
            }
            None => Err(no_attribute(catalog, &[relation], attribute)),
        }
    }

    /// An attribute as a Rust type, as [`Row::get`](crate::Row::get) reads a column.
    pub fn get<'t, T: Deserialize<'t>>(&'t self, attribute: &str) -> Result<T> {
        ValueDeserializer::new(self.molecule().schema(), self.value(attribute)?).read(attribute)
    }

    /// The tuple as a Rust type, as [`Row::deserialize`](crate::Row::deserialize) reads a row.
    /// A struct may have a field `Tid`.
    pub fn deserialize<'t, T: Deserialize<'t>>(&'t self) -> Result<T> {
        let tid = ValueRef::Int(self.tid().get() as i64);
        Record::new(self.molecule().schema(), self.attributes().zip(self.values()))
            .with_extra("Tid", tid)
            .read()
    }
}

/// Written out, rather than as a `map`, so that reading a value is inlined into the host's loop.
struct Values<'a> {
    pinned: PinnedTuple<'a>,
    fields: std::slice::Iter<'a, Field>,
}

impl<'a> Iterator for Values<'a> {
    type Item = ValueRef<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<ValueRef<'a>> {
        Some(self.pinned.get(self.fields.next()?.slot))
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<ValueRef<'a>> {
        Some(self.pinned.get(self.fields.nth(skipped)?.slot))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.fields.size_hint()
    }
}

impl ExactSizeIterator for Values<'_> {}

impl fmt::Debug for Tuple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tuple = f.debug_struct(&self.molecule().schema().label(self.id()).to_string());
        for (name, value) in self.attributes().zip(self.values()) {
            tuple.field(name, &value);
        }
        tuple.finish()
    }
}
