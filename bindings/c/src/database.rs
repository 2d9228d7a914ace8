//! Connections, and the calls that change a database.

use std::collections::HashSet;
use std::ffi::c_char;
use std::ptr::{null, null_mut};

use xquel::{Action, Database, OpenOptions, Params};

use crate::arena::Names;
use crate::pointer;
use crate::status::{guarded, misuse, xquel_status};
use crate::value::{numbered, xquel_ref, xquel_value};

/// A flag of `xquel_open`: refuse every change, and do not create a missing database.
pub const XQUEL_READ_ONLY: u32 = 1;

/// A connection, with its own range variables and transaction.
pub struct xquel_db {
    pub(crate) database: Database,
    pub(crate) names: Names,
}

impl xquel_db {
    fn handle(database: Database) -> *mut Self {
        pointer::handle(Self { database, names: Names::default() })
    }
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn xquel_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Opens the database at a directory or a postgres:// URL, creating it if it is missing.
/// ":memory:" makes one in memory. `flags` is 0 or `XQUEL_READ_ONLY`. On failure `*db` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_open(
    location: *const c_char,
    flags: u32,
    db: *mut *mut xquel_db,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (db, location) = unsafe {
            (pointer::output(db, null_mut(), "db")?, pointer::text(location, "location")?)
        };
        if flags & !XQUEL_READ_ONLY != 0 {
            return Err(misuse(format!("{flags} is not a set of flags")));
        }
        let options = OpenOptions::new().read_only(flags & XQUEL_READ_ONLY != 0);
        *db = xquel_db::handle(match location {
            "" => return Err(misuse("location is empty")),
            ":memory:" => options.in_memory()?,
            _ => options.open(location)?,
        });
        Ok(())
    })
}

/// Makes another connection to the same database, as a thread needs for transactions of its own.
/// On failure `*other` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_connect(
    db: *const xquel_db,
    other: *mut *mut xquel_db,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (other, db) =
            unsafe { (pointer::output(other, null_mut(), "other")?, pointer::shared(db, "db")?) };
        *other = xquel_db::handle(db.database.connect()?);
        Ok(())
    })
}

/// Rolls back any open transaction, and frees a connection, which may be null. Its rows and molecules
/// stay valid. The directory is released with the last connection and the last unfinished rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_close(db: *mut xquel_db) {
    // SAFETY: the crate's contract.
    unsafe { pointer::free(db) }
}

/// Cancels, from any thread, the connection's running statement and the rows that are being read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_interrupt(db: *const xquel_db) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        unsafe { pointer::shared(db, "db") }?.database.interrupter().interrupt();
        Ok(())
    })
}

/// Runs statements, with `count` values for `$1`, `$2` and so on, and stops at the first that fails.
/// Outside `begin` and `commit`, each commits by itself. `params` may be null if `count` is 0.
/// `changed` may be null, and gets the number of tuples that were appended, replaced or deleted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_execute(
    db: *const xquel_db,
    text: *const c_char,
    params: *const xquel_value,
    count: usize,
    changed: *mut u64,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (changed, database, text) = unsafe {
            let changed = pointer::output(changed, 0, "changed").ok();
            (changed, &pointer::shared(db, "db")?.database, pointer::text(text, "text")?)
        };
        // SAFETY: the same.
        let report = database.execute(text, unsafe { numbered(database, params, count) }?)?;
        if let Some(changed) = changed {
            let actions = [Action::Appended, Action::Replaced, Action::Deleted];
            *changed = actions.map(|action| report.total(action)).iter().sum();
        }
        Ok(())
    })
}

/// Appends a tuple with `count` attributes, which have these names and values, as `append` does.
/// `inserted` may be null, and gets the reference to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_insert(
    db: *const xquel_db,
    relation: *const c_char,
    names: *const *const c_char,
    values: *const xquel_value,
    count: usize,
    inserted: *mut xquel_ref,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (db, relation, attributes) = unsafe {
            let db = pointer::shared(db, "db")?;
            let (mut attributes, mut seen) = (Params::new(), HashSet::new());
            let values = pointer::array(values, count, "values")?;
            for (&name, value) in pointer::array(names, count, "names")?.iter().zip(values) {
                let name = pointer::text(name, "an attribute's name")?.to_owned();
                if !seen.insert(name.to_lowercase()) {
                    return Err(misuse(format!("{name} is given twice")));
                }
                attributes = attributes.set(name, value.read(&db.database)?);
            }
            (db, pointer::text(relation, "relation")?, attributes)
        };
        let tuple = db.database.insert(relation, attributes)?;
        let blank = xquel_ref { relation: null(), tid: 0 };
        // SAFETY: the same. It comes last, since it may be a reference among the values.
        if let Ok(inserted) = unsafe { pointer::output(inserted, blank, "inserted") } {
            *inserted = db.names.reference(&db.database.schema()?, tuple);
        }
        Ok(())
    })
}
