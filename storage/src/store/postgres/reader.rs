//! The session that reads, and that holds a sweep for this process.
//!
//! A hold is a shared advisory lock on (the tables' key, sweep). It needs no right to write, and ends with its process.

use std::ops::RangeInclusive;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use tokio_postgres::types::Type;

use super::address::Address;
use super::connection::{Connection, column};
use super::tables::{Tables, id_of, page_of};
use crate::{PageId, Result, Sweep};

const SMALL_PAGES: &str = "
    SELECT id, bytes FROM xquel_page WHERE id BETWEEN $1 AND $2 AND octet_length(bytes) <= 8192
    ORDER BY id DESC LIMIT 1024";

pub(super) struct Reader {
    address: Address,
    tables: Tables,
    session: Mutex<Session>,
    prefetched: Mutex<FxHashMap<PageId, Vec<u8>>>,
}

struct Session {
    connection: Arc<Connection>,
    key: u32,
    held: Sweep,
}

impl Session {
    fn start(connection: Connection, key: u32, held: Sweep) -> Result<Self> {
        let session = Self { connection: Arc::new(connection), key, held };
        session.call("pg_advisory_lock_shared", held)?;
        Ok(session)
    }

    fn call(&self, function: &str, sweep: Sweep) -> Result<()> {
        self.connection.run(&format!("SELECT {function}({}, {})", self.key, sweep.0.cast_signed()))
    }
}

impl Reader {
    pub fn new(address: Address, tables: Tables, connection: Connection) -> Result<Self> {
        let session = Mutex::new(Session::start(connection, tables.key, Sweep::default())?);
        Ok(Self { address, tables, session, prefetched: Mutex::default() })
    }

    /// Makes a request that changes nothing. If the session turns out to be lost, a new one makes it again.
    pub fn ask<T>(&self, request: impl Fn(&Connection) -> Result<T>) -> Result<T> {
        let connection = self.connection()?;
        match request(&connection) {
            Err(_) if connection.is_lost() => request(&*self.connection()?),
            answer => answer,
        }
    }

    fn connection(&self) -> Result<Arc<Connection>> {
        let mut session = self.session.lock();
        if session.connection.is_lost() {
            *session = Session::start(Connection::open(&self.address)?, session.key, session.held)?;
        }
        Ok(Arc::clone(&session.connection))
    }

    pub fn held(&self) -> Sweep {
        self.session.lock().held
    }

    pub fn hold(&self, sweep: Sweep) -> Result<()> {
        let mut session = self.session.lock();
        session.call("pg_advisory_lock_shared", sweep)?;
        let before = std::mem::replace(&mut session.held, sweep);
        session.call("pg_advisory_unlock_shared", before)
    }

    /// It is asked once, of the present session, since a commit waits for the answer.
    pub fn has_company(&self) -> bool {
        let connection = Arc::clone(&self.session.lock().connection);
        let query = format!(
            "SELECT EXISTS (SELECT FROM {} AND pid <> pg_backend_pid())",
            self.tables.holds()
        );
        !matches!(connection.value(&query, &[]), Ok(Some(false)))
    }

    pub fn prefetch(&self, pages: &RangeInclusive<PageId>) -> Result<()> {
        let (first, last) = (id_of(*pages.start()), id_of(*pages.end()));
        let rows =
            self.ask(|it| it.rows(SMALL_PAGES, &[(&first, Type::INT8), (&last, Type::INT8)]))?;
        let pages = rows.iter().map(|row| Ok((page_of(column(row, 0)?), column(row, 1)?)));
        *self.prefetched.lock() = pages.collect::<Result<_>>()?;
        Ok(())
    }

    pub fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        let known = self.prefetched.lock().get(&page).cloned();
        known.map_or_else(|| self.ask(|it| self.tables.read(it, page)), |bytes| Ok(Some(bytes)))
    }
}
