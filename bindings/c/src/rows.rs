//! Queries, and reading their rows.

use std::ffi::c_char;
use std::ptr::{null, null_mut};

use xquel::{Rows, Value};

use crate::arena::Arena;
use crate::database::xquel_db;
use crate::pointer;
use crate::status::{guarded, xquel_status};
use crate::value::{numbered, xquel_value};

/// The rows of a query, computed as they are read, from the database as it was when the query started.
pub struct xquel_rows {
    rows: Rows,
    columns: Vec<*const c_char>,
    /// What `columns` points into.
    _header: Arena,
    row: Arena,
}

/// Runs statements as `xquel_execute` does, and gives the rows of the last. A set of tuples is a row
/// with one list, and a statement without a result gives no columns and no rows.
/// On failure `*rows` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_query(
    db: *const xquel_db,
    text: *const c_char,
    params: *const xquel_value,
    count: usize,
    rows: *mut *mut xquel_rows,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (handle, db, text) = unsafe {
            let handle = pointer::output(rows, null_mut(), "rows")?;
            (handle, pointer::shared(db, "db")?, pointer::text(text, "text")?)
        };
        // SAFETY: the same.
        let rows = db.database.query(text, unsafe { numbered(&db.database, params, count) }?)?;
        let [mut header, row] = [(); 2].map(|()| Arena::new(db.names.clone()));
        let columns = rows.columns().iter().map(|it| header.bytes(it.as_bytes()).cast()).collect();
        *handle = pointer::handle(xquel_rows { rows, columns, _header: header, row });
        Ok(())
    })
}

/// Gives the names of the columns and their number. They last as long as the rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_rows_columns(
    rows: *const xquel_rows,
    names: *mut *const *const c_char,
    count: *mut usize,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (names, count, rows) = unsafe {
            let names = pointer::output(names, null(), "names")?;
            (names, pointer::output(count, 0, "count")?, pointer::shared(rows, "rows")?)
        };
        (*names, *count) = (rows.columns.as_ptr(), rows.columns.len());
        Ok(())
    })
}

/// Gives the next row, as a value for each column, which lasts until the next row is asked for or the
/// rows are freed. After the last row, and on failure, `*row` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_rows_next(
    rows: *mut xquel_rows,
    row: *mut *const xquel_value,
) -> xquel_status {
    guarded(|| {
        // SAFETY: the crate's contract.
        let (row, rows) =
            unsafe { (pointer::output(row, null(), "row")?, pointer::exclusive(rows, "rows")?) };
        rows.row.clear();
        if let Some(next) = rows.rows.next_row()? {
            *row = rows.row.list(next.schema(), next.values().iter().map(Value::view));
        }
        Ok(())
    })
}

/// Frees rows, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xquel_rows_free(rows: *mut xquel_rows) {
    // SAFETY: the crate's contract.
    unsafe { pointer::free(rows) }
}
