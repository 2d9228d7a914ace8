//! The two tables that hold a database, in the session's current schema.

use tokio_postgres::types::Type;

use super::connection::{Connection, column};
use crate::{Error, Latest, PageId, Result, Sweep};

/// The key of the lock under which tables are made. Its bytes spell `xquel`.
const CREATION: i64 = 0x78_71_75_65_6c;

/// Pages are compressed already, which `EXTERNAL` tells the server.
const CREATE: &str = "
    CREATE TABLE xquel_page (
        id bigint PRIMARY KEY,
        bytes bytea NOT NULL,
        retired_by integer,
        retired_at timestamptz
    );
    CREATE TABLE xquel_root (
        one boolean PRIMARY KEY DEFAULT true CHECK (one),
        root bytea,
        sweeps integer NOT NULL DEFAULT 0,
        kept_bytes bigint NOT NULL DEFAULT 0,
        written_bytes bigint NOT NULL DEFAULT 0
    );
    ALTER TABLE xquel_page ALTER bytes SET STORAGE EXTERNAL;
    INSERT INTO xquel_root DEFAULT VALUES";

/// A sweep reads the number of every page, so it is due when half as much has been written as the last one kept.
/// Pages are numbered by the server's clock, in microseconds, since a failover may take any counter back.
const LATEST: &str = "
    SELECT root, sweeps, written_bytes > greatest(kept_bytes / 2, 4194304),
           (extract(epoch FROM clock_timestamp()) * 1000000)::bigint
    FROM xquel_root";

/// The number by which the server knows the root's table, if there is one. It tells this database's locks from others.
pub(super) fn identify(connection: &Connection) -> Result<Option<i32>> {
    Ok(connection
        .value::<Option<i32>>("SELECT to_regclass('xquel_root')::oid::integer", &[])?
        .flatten())
}

/// Makes the tables, unless another process is first.
pub(super) fn create(connection: &Connection) -> Result<()> {
    connection.run(&format!("SELECT pg_advisory_lock({CREATION})"))?;
    if identify(connection)?.is_none() {
        connection.run(CREATE)?;
    }
    connection.run(&format!("SELECT pg_advisory_unlock({CREATION})"))
}

pub(super) fn latest(connection: &Connection) -> Result<Latest> {
    let rows = connection.rows(LATEST, &[])?;
    let row = rows.first().ok_or_else(|| Error::damaged("the table xquel_root is empty"))?;
    Ok(Latest {
        root: column(row, 0)?,
        sweep: Sweep(column::<i32>(row, 1)?.cast_unsigned()),
        is_sweep_due: column(row, 2)?,
        unused_page: page_of(column(row, 3)?),
    })
}

pub(super) fn read(connection: &Connection, page: PageId) -> Result<Option<Vec<u8>>> {
    connection.value("SELECT bytes FROM xquel_page WHERE id = $1", &[(&id_of(page), Type::INT8)])
}

pub(super) fn id_of(page: PageId) -> i64 {
    page.0.cast_signed()
}

pub(super) fn page_of(id: i64) -> PageId {
    PageId(id.cast_unsigned())
}
