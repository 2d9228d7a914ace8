//! The two tables that hold a database, in the session's current schema.

use std::time::SystemTime;

use tokio_postgres::types::Type;
use xxhash_rust::xxh3::xxh3_64;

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
        made timestamptz NOT NULL DEFAULT clock_timestamp(),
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
    FROM xquel_root WHERE made = $1";

const SCHEMA: &str = "
    SELECT nspname::text FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE pg_class.oid = to_regclass('xquel_root')";

/// One database. Tables that are made anew in its place hold another, whose pages may have the same numbers.
#[derive(Clone, Copy)]
pub(super) struct Tables {
    /// Tells its locks from those of other schemas. A restored dump keeps it, as it would not an OID.
    pub key: u32,
    made: SystemTime,
}

impl Tables {
    pub fn find(connection: &Connection) -> Result<Option<Self>> {
        let Some(schema) = connection.value::<String>(SCHEMA, &[])? else { return Ok(None) };
        let made = connection.value("SELECT made FROM xquel_root", &[])?;
        let made = made.ok_or_else(|| Error::damaged("the table xquel_root is empty"))?;
        Ok(Some(Self { key: (xxh3_64(schema.as_bytes()) >> 33) as u32, made }))
    }

    /// Makes the tables, unless another process is first.
    pub fn create(connection: &Connection) -> Result<Option<Self>> {
        connection.run(&format!("SELECT pg_advisory_lock({CREATION})"))?;
        if Self::find(connection)?.is_none() {
            connection.run(CREATE)?;
        }
        connection.run(&format!("SELECT pg_advisory_unlock({CREATION})"))?;
        Self::find(connection)
    }

    pub fn latest(self, connection: &Connection) -> Result<Latest> {
        let rows = connection.rows(LATEST, &[(&self.made, Type::TIMESTAMPTZ)])?;
        let replaced =
            || Error::Io("the database has been replaced by another: open it again".into());
        let row = rows.first().ok_or_else(replaced)?;
        Ok(Latest {
            root: column(row, 0)?,
            sweep: Sweep(column::<i32>(row, 1)?.cast_unsigned()),
            is_sweep_due: column(row, 2)?,
            unused_page: page_of(column(row, 3)?),
        })
    }

    pub fn read(self, connection: &Connection, page: PageId) -> Result<Option<Vec<u8>>> {
        let query =
            "SELECT bytes FROM xquel_page WHERE id = $1 AND (SELECT made FROM xquel_root) = $2";
        connection.value(query, &[(&id_of(page), Type::INT8), (&self.made, Type::TIMESTAMPTZ)])
    }

    /// What follows `FROM` to give the holds of all processes. A hold's sweep is its `objid`.
    pub fn holds(self) -> String {
        format!(
            "pg_locks WHERE locktype = 'advisory' AND objsubid = 2 AND classid = {}
             AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
            self.key
        )
    }
}

pub(super) fn id_of(page: PageId) -> i64 {
    page.0.cast_signed()
}

pub(super) fn page_of(id: i64) -> PageId {
    PageId(id.cast_unsigned())
}
