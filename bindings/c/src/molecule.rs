//! Molecules: a tuple and all that it reaches, laid out once as plain arrays.

use std::collections::HashMap;
use std::ffi::c_char;
use std::ptr::{null, null_mut};

use xquel::{Error, ErrorKind, Molecule, RelationId, Schema, TupleRef};

use crate::arena::{Arena, Names};
use crate::database::xquel_db;
use crate::pointer;
use crate::status::{guarded, xquel_status};
use crate::value::{xquel_ref, xquel_value};

/// A tuple and all that it reaches, with their values as they were when it was read.
/// All that it gives lasts until it is freed.
pub struct xquel_molecule {
    tuples: Vec<xquel_tuple>,
    positions: HashMap<TupleRef, usize>,
    schema: Schema,
    /// What `tuples` points into.
    _attributes: HashMap<RelationId, Vec<*const c_char>>,
    _arena: Arena,
}

/// A member of a molecule.
#[repr(C)]
pub struct xquel_tuple {
    /// Which tuple it is.
    pub r#ref: xquel_ref,
    /// The number of its attributes.
    pub count: usize,
    /// Their names, in order.
    pub names: *const *const c_char,
    /// Their values, in the same order.
    pub values: *const xquel_value,
}

impl xquel_molecule {
    fn new(molecule: &Molecule, names: &Names) -> Self {
        let (schema, mut arena) = (molecule.schema(), Arena::new(names.clone()));
        let mut attributes = HashMap::<_, Vec<_>>::new();
        let tuples = molecule.iter().map(|tuple| {
            let lent = attributes
                .entry(tuple.id().relation())
                .or_insert_with(|| tuple.attributes().map(|name| names.lend(name)).collect());
            xquel_tuple {
                r#ref: names.reference(schema, tuple.id()),
                count: lent.len(),
                names: lent.as_ptr(),
                values: arena.list(schema, tuple.values()),
            }
        });
        Self {
            tuples: tuples.collect(),
            positions: molecule.ids().zip(0..).collect(),
            schema: schema.clone(),
            _attributes: attributes,
            _arena: arena,
        }
    }
}

/// Reads `objects(root)`. On failure `*molecule` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_molecule_read(
    db: *const xquel_db,
    root: xquel_ref,
    molecule: *mut *mut xquel_molecule,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (handle, db) = unsafe {
            (pointer::output(molecule, null_mut(), "molecule")?, pointer::shared(db, "db")?)
        };
        // SAFETY: the same.
        let root = unsafe { root.resolve(&db.database.schema()?) }?;
        *handle = pointer::handle(xquel_molecule::new(&db.database.molecule(root)?, &db.names));
        Ok(())
    })
}

/// Gives the members and their number. The root is first, and the others follow in preorder, each once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_molecule_tuples(
    molecule: *const xquel_molecule,
    tuples: *mut *const xquel_tuple,
    count: *mut usize,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (tuples, count, molecule) = unsafe {
            let tuples = pointer::output(tuples, null(), "tuples")?;
            (tuples, pointer::output(count, 0, "count")?, pointer::shared(molecule, "molecule")?)
        };
        (*tuples, *count) = (molecule.tuples.as_ptr(), molecule.tuples.len());
        Ok(())
    })
}

/// Gives the member that a reference names. On failure `*tuple` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_molecule_find(
    molecule: *const xquel_molecule,
    member: xquel_ref,
    tuple: *mut *const xquel_tuple,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (tuple, molecule) = unsafe {
            (pointer::output(tuple, null(), "tuple")?, pointer::shared(molecule, "molecule")?)
        };
        // SAFETY: the same.
        let member = unsafe { member.resolve(&molecule.schema) }?;
        let position = molecule.positions.get(&member).ok_or_else(|| {
            let label = molecule.schema.label(member);
            Error::new(ErrorKind::NotFound, format!("{label} is not in the molecule"))
        })?;
        *tuple = &molecule.tuples[*position];
        Ok(())
    })
}

/// Frees a molecule, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_molecule_free(molecule: *mut xquel_molecule) {
    // SAFETY: the crate's contract.
    unsafe { pointer::free(molecule) }
}
