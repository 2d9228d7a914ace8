//! A turn to write: one transaction of PostgreSQL's, which locks the root's table against other writers.
//!
//! Invariant: its pages and its root are committed together or not at all. So a crash leaves nothing
//! behind, and any one of its pages is proof of its commit.

use std::thread;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use tokio_postgres::types::Type;

use super::address::Address;
use super::connection::{Connection, Parameters, SILENCE, column};
use super::tables::{Tables, id_of, page_of};
use crate::{Error, Interrupt, Latest, PageId, Result, Sweep};

/// Pages are sent when so many bytes of them wait.
const BATCH_BYTES: usize = 2 << 20;
/// About what a row takes beside its page.
const ROW_BYTES: usize = 100;
/// For how long the outcome of a commit is sought after its connection was lost.
const INQUIRY: Duration = Duration::from_secs(10);

const INSERT: &str = "INSERT INTO xquel_page (id, bytes) SELECT * FROM unnest($1, $2)";

pub(super) struct Turn {
    tables: Tables,
    sweep: Sweep,
    unsent: FxHashMap<PageId, Vec<u8>>,
    unsent_bytes: usize,
    written_bytes: usize,
    /// The first and the last page that was written.
    pub written: Option<(PageId, PageId)>,
    pub removed: Vec<PageId>,
}

impl Turn {
    /// The server queues those who wait for a table's lock fairly, which it does not for a row's.
    pub fn take(
        tables: Tables,
        connection: &Connection,
        patience: Duration,
        interrupt: &Interrupt,
    ) -> Result<(Self, Latest)> {
        let timeout_ms = patience.as_millis().clamp(1, i32::MAX as u128);
        let lock = format!(
            "BEGIN; SET LOCAL lock_timeout = {timeout_ms}; LOCK TABLE xquel_root IN EXCLUSIVE MODE; SET LOCAL lock_timeout = 0"
        );
        let locked = connection.run_within(&lock, patience.saturating_add(SILENCE), interrupt);
        let latest = locked
            .and_then(|()| tables.latest(connection))
            .inspect_err(|_| roll_back(connection))?;
        let (unsent, written, removed) = Default::default();
        Ok((
            Self {
                tables,
                sweep: latest.sweep,
                unsent,
                unsent_bytes: 0,
                written_bytes: 0,
                written,
                removed,
            },
            latest,
        ))
    }

    pub fn write(&mut self, connection: &Connection, page: PageId, bytes: &[u8]) -> Result<()> {
        let (first, last) = self.written.unwrap_or((page, page));
        self.written = Some((first.min(page), last.max(page)));
        self.written_bytes += bytes.len() + ROW_BYTES;
        self.unsent_bytes += bytes.len() + ROW_BYTES;
        self.unsent.insert(page, bytes.to_vec());
        if self.unsent_bytes >= BATCH_BYTES {
            self.send(connection, INSERT, &[]).map(drop)
        } else {
            Ok(())
        }
    }

    pub fn read(&self, connection: &Connection, page: PageId) -> Result<Option<Vec<u8>>> {
        self.unsent
            .get(&page)
            .map_or_else(|| self.tables.read(connection, page), |it| Ok(Some(it.clone())))
    }

    /// Runs a statement whose first two parameters are the unsent pages, and says whether it gave a row.
    fn send(
        &mut self,
        connection: &Connection,
        statement: &str,
        more: Parameters<'_>,
    ) -> Result<bool> {
        let (ids, pages): (Vec<_>, Vec<_>) =
            self.unsent.drain().map(|(page, bytes)| (id_of(page), bytes)).unzip();
        self.unsent_bytes = 0;
        let pages: Parameters<'_> = &[(&ids, Type::INT8_ARRAY), (&pages, Type::BYTEA_ARRAY)];
        // A turn that has lost pages must never commit, however the request failed.
        let rows = connection
            .rows(statement, &[pages, more].concat())
            .inspect_err(|_| connection.abandon())?;
        Ok(!rows.is_empty())
    }

    pub fn swap_root(
        &mut self,
        connection: &Connection,
        address: &Address,
        expected: Option<&[u8]>,
        root: &[u8],
    ) -> Result<bool> {
        let swap = format!(
            "WITH pages AS ({INSERT}) UPDATE xquel_root SET root = $3, written_bytes = written_bytes + $4
             WHERE root IS NOT DISTINCT FROM $5 RETURNING 1"
        );
        let written_bytes = self.written_bytes as i64;
        let more: Parameters<'_> =
            &[(&root, Type::BYTEA), (&written_bytes, Type::INT8), (&expected, Type::BYTEA)];
        if !self.send(connection, &swap, more).map_err(|cause| failed(&cause))? {
            return Ok(false);
        }
        let Err(cause) = connection.commit("COMMIT") else { return Ok(true) };
        connection.abandon();
        let deadline = Instant::now() + INQUIRY;
        loop {
            let patience = deadline.saturating_duration_since(Instant::now());
            match self.inquire(address, patience) {
                Ok(Some(true)) => return Ok(true),
                Ok(Some(false)) => return Err(failed(&cause)),
                Err(_) if !patience.is_zero() => thread::sleep(Duration::from_millis(250)),
                _ => {
                    return Err(Error::InDoubt(format!(
                        "{cause}. Its changes are wholly there or wholly absent: look before you repeat them"
                    )));
                }
            }
        }
    }

    /// Whether the commit happened, if a primary can tell. Once the turn is free, the commit is no longer under way.
    fn inquire(&self, address: &Address, patience: Duration) -> Result<Option<bool>> {
        let Some((_, proof)) = self.written else { return Ok(None) };
        let connection = Connection::open(address)?;
        let (_, latest) = Self::take(self.tables, &connection, patience, &Interrupt::default())?;
        if self.tables.read(&connection, proof)?.is_none() {
            // A sweep since then may have taken the proof away.
            return Ok((latest.sweep == self.sweep).then_some(false));
        }
        // The commit may not have reached a synchronous standby, but it has when a later one is acknowledged.
        connection.commit("UPDATE xquel_root SET sweeps = sweeps; COMMIT")?;
        Ok(Some(true))
    }

    /// The pages that no sweep has retired.
    pub fn pages(connection: &Connection) -> Result<Vec<PageId>> {
        let rows = connection.rows("SELECT id FROM xquel_page WHERE retired_by IS NULL", &[])?;
        rows.iter().map(|row| column(row, 0).map(page_of)).collect()
    }

    pub fn retire(&self, connection: &Connection) -> Result<()> {
        let sweep = self.sweep.0 + 1;
        let retire = format!(
            "UPDATE xquel_page SET retired_by = {sweep}, retired_at = clock_timestamp() WHERE id = ANY ($1)"
        );
        for pages in self.removed.chunks(10_000) {
            let ids: Vec<_> = pages.iter().copied().map(id_of).collect();
            connection.rows(&retire, &[(&ids, Type::INT8_ARRAY)])?;
        }
        connection.run(&format!(
            "UPDATE xquel_root SET sweeps = {sweep}, written_bytes = 0, kept_bytes =
                 (SELECT coalesce(sum(octet_length(bytes) + {ROW_BYTES}), 0) FROM xquel_page WHERE retired_by IS NULL);
             COMMIT"
        ))
    }
}

pub(super) fn roll_back(connection: &Connection) {
    if connection.run("ROLLBACK").is_err() {
        connection.abandon();
    }
}

fn failed(cause: &Error) -> Error {
    Error::Io(format!("the commit failed, and nothing of it was stored: {cause}"))
}
