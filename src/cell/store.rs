//! The tuples of a complex: a `Cell_complex`, and in its ring a `Cell_array` for each array.
//!
//! The arrays are components of the complex, so they are deleted, copied and locked with it.

use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, Reader, Relation, RelationDefinition, Slot, Transaction, Type,
};

use super::complex::CellComplex;
use super::pack::{ARRAYS, COUNTS, Packed, altered};
use crate::error::error;
use crate::query::bind::relation_named;
use crate::session::Finish;
use crate::solid::create_missing;
use crate::{Action, Database, Report, Result, TupleRef, Value, ValueRef};

const COMPLEX: &str = "Cell_complex";
const NAME: &str = "name";
const CHECKSUM: &str = "checksum";
const ARRAY: &str = "Cell_array";
const OWNER: &str = "complex";
const HOLDS: &str = "holds";
const DATA: &str = "data";

/// What a number or a reference takes, and an entry of a ring, before the engine compresses them.
const SCALAR_BYTES: usize = 8;
const RING_ENTRY_BYTES: usize = 18;

/// Cell complexes.
impl Database {
    /// Stores a complex as a `Cell_complex` tuple, and returns that. [`delete`](Self::delete)
    /// removes all of it. The relations are created if they do not exist.
    ///
    /// It fails if relations of those names exist, and lack an attribute that it needs.
    pub fn insert_complex(&self, name: &str, complex: &CellComplex) -> Result<TupleRef> {
        self.interrupt.clear();
        let packed = Packed::of(complex.vectors(), &self.interrupt)?;
        self.write(Finish::Keep, |transaction, _| {
            store(transaction, name, &packed, &mut Report::default())
        })
    }

    /// The complex of a `Cell_complex` tuple, with its incidence graph recovered.
    ///
    /// It fails if the tuple is of another relation, or if more than its name has been edited.
    pub fn complex(&self, tuple: TupleRef) -> Result<CellComplex> {
        self.interrupt.clear();
        let mut reader = self.reader()?;
        let complex = read(&mut reader, tuple)?.unpack(&self.interrupt);
        complex.map_err(|error| error.within(reader.catalog().label(tuple)))
    }
}

pub(crate) fn is_complex(catalog: &Catalog, tuple: TupleRef) -> bool {
    is_a(catalog, tuple, COMPLEX)
}

fn is_a(catalog: &Catalog, tuple: TupleRef, name: &str) -> bool {
    let relations = catalog.relation(tuple.relation()).ok().zip(catalog.find(name));
    relations.is_some_and(|(own, named)| own.is_a(named.id()))
}

pub(crate) fn store(
    transaction: &mut Transaction,
    name: &str,
    packed: &Packed,
    report: &mut Report,
) -> Result<TupleRef> {
    create_missing(transaction, definitions())?;
    let mut append = |relation: &str, values: Vec<(&str, Value)>| -> Result<TupleRef> {
        let catalog = Arc::clone(transaction.catalog());
        let relation = relation_named(&catalog, relation)?;
        let (tuple, mut row) = (transaction.next_tuple(relation.id())?, relation.blank_row());
        for (name, value) in values {
            row[slot(relation, name)?.index()] = value;
        }
        transaction.insert(tuple, row)?;
        report.add(&catalog, Action::Appended, relation.id(), 1);
        Ok(tuple)
    };
    let mut values = vec![(NAME, name.into()), (CHECKSUM, checksum(packed).into())];
    values.extend(COUNTS.into_iter().zip(packed.counts.map(|count| Value::Int(count.into()))));
    let complex = append(COMPLEX, values)?;
    for (holds, data) in ARRAYS.into_iter().zip(&packed.arrays).filter(|(_, data)| !data.is_empty())
    {
        let data = Value::Bytes(Arc::clone(data));
        append(ARRAY, vec![(OWNER, complex.into()), (HOLDS, holds.into()), (DATA, data)])?;
    }
    Ok(complex)
}

fn definitions() -> [RelationDefinition; 2] {
    let counts = COUNTS.map(|name| Attribute::new(name, Type::Int(4)));
    let mut complex = vec![Attribute::new(NAME, Type::Text)];
    complex.extend(counts.into_iter().chain([Attribute::new(CHECKSUM, Type::Int(8))]));
    let array = vec![
        Attribute { owner: true, ..Attribute::new(OWNER, Type::Ref) },
        Attribute::new(HOLDS, Type::Text),
        Attribute::new(DATA, Type::Bytes),
    ];
    [(COMPLEX, complex), (ARRAY, array)].map(|(name, attributes)| {
        let mut definition = RelationDefinition::new(name);
        definition.attributes = attributes.into_iter().map(Arc::new).collect();
        definition
    })
}

/// The stored form of a complex, which is as its checksum says. An error names the tuple.
pub(crate) fn read(reader: &mut Reader, complex: TupleRef) -> Result<Packed> {
    let catalog = Arc::clone(reader.catalog());
    if !is_complex(&catalog, complex) {
        return Err(error!(Type, "{} is not a {COMPLEX}", catalog.label(complex)));
    }
    let edited = |cause: &str| altered(cause).within(catalog.label(complex));
    let mut packed = Packed { counts: Default::default(), arrays: Default::default() };
    for (count, name) in packed.counts.iter_mut().zip(COUNTS) {
        let value = get(reader, complex, name)?.as_int().and_then(|count| count.try_into().ok());
        *count = value.ok_or_else(|| edited(&format!("`{name}` is not a count")))?;
    }
    let arrays = arrays(reader, complex)?;
    if arrays.is_empty() {
        let hint = "`copy contents(...)` takes a complex's arrays along, and `objects` does not";
        return Err(edited("it has no arrays").with_hint(hint.to_owned()));
    }
    for array in arrays {
        let holds = get(reader, array, HOLDS)?.as_str();
        let place = ARRAYS.iter().position(|&name| Some(name) == holds);
        match (place, get(reader, array, DATA)?) {
            (Some(place), ValueRef::Bytes(data)) if packed.arrays[place].is_empty() => {
                packed.arrays[place] = data.into();
            }
            _ => return Err(edited(&format!("{} is none of its arrays", catalog.label(array)))),
        }
    }
    if get(reader, complex, CHECKSUM)?.as_int() != Some(checksum(&packed)) {
        return Err(edited("its counts and arrays do not match its checksum"));
    }
    Ok(packed)
}

/// The bytes of every value of a complex's tuples, and of their entries in its ring.
pub(super) fn stored_bytes(reader: &mut Reader, complex: TupleRef) -> Result<usize> {
    let arrays = arrays(reader, complex)?;
    let mut total = arrays.len() * RING_ENTRY_BYTES;
    for tuple in arrays.into_iter().chain([complex]) {
        let view = reader.get(tuple)?;
        for field in view.relation()?.fields() {
            total += match view.get(field.slot)? {
                ValueRef::Bytes(bytes) => SCALAR_BYTES + bytes.len(),
                ValueRef::Text(text) => SCALAR_BYTES + text.len(),
                _ => SCALAR_BYTES,
            };
        }
    }
    Ok(total)
}

fn arrays(reader: &mut Reader, complex: TupleRef) -> Result<Vec<TupleRef>> {
    let (catalog, mut arrays) = (Arc::clone(reader.catalog()), Vec::new());
    reader.referrers(complex, |referrer| {
        arrays.extend(Some(referrer.tuple).filter(|&tuple| is_a(&catalog, tuple, ARRAY)));
    })?;
    Ok(arrays)
}

fn get<'a>(reader: &'a mut Reader, tuple: TupleRef, name: &str) -> Result<ValueRef<'a>> {
    let view = reader.get(tuple)?;
    Ok(view.get(slot(view.relation()?, name)?)?)
}

fn slot(relation: &Relation, name: &str) -> Result<Slot> {
    relation.field(name).map(|field| field.slot).ok_or_else(|| {
        error!(Schema, "{} has no attribute {name}, which a cell complex needs", relation.name())
    })
}

/// The upper 63 bits of the digest.
fn checksum(packed: &Packed) -> i64 {
    (packed.digest() >> 65) as i64
}
