//! A store in PostgreSQL, which any number of processes have open at once.
//!
//! A process has one session that reads, and one that writes from its first turn on. So no reader
//! waits for a writer. Either is replaced when it is lost, but never in the course of a turn.

mod address;
mod connection;
mod reader;
mod tables;
mod tls;
mod turn;

use std::ops::RangeInclusive;
use std::time::Duration;

use parking_lot::Mutex;

use self::address::Address;
use self::connection::Connection;
use self::reader::Reader;
use self::tables::Tables;
use self::turn::{Turn, roll_back};
use super::{Latest, PageId, SharedStore, Store, Sweep};
use crate::{Error, Interrupt, Result};

/// Pages and a root in the tables `xquel_page` and `xquel_root`.
pub struct PostgresStore {
    address: Address,
    tables: Tables,
    reader: Reader,
    writer: Mutex<Writer>,
}

#[derive(Default)]
struct Writer {
    connection: Option<Connection>,
    turn: Option<Turn>,
    /// The first and the last page of the latest turn that wrote some in vain.
    rolled_back: Option<(PageId, PageId)>,
}

impl PostgresStore {
    /// Connects to a `postgres://` URL. A writer needs a primary, and makes the tables if they are missing.
    pub fn open(url: &str, is_writer: bool) -> Result<Self> {
        let address = Address::parse(url, is_writer)?;
        let connection = Connection::open(&address)?;
        let tables = match Tables::find(&connection)? {
            None if is_writer => Tables::create(&connection)?,
            Some(tables) if !is_writer && tables.latest(&connection)?.root.is_none() => None,
            found => found,
        };
        let is_empty =
            || Error::NotADatabase("what the URL names".into(), "nothing has been stored there");
        let tables = tables.ok_or_else(is_empty)?;
        let reader = Reader::new(address.clone(), tables, connection)?;
        Ok(Self { address, tables, reader, writer: Mutex::default() })
    }

    /// Calls `action` with the turn.
    fn in_turn<T>(&self, action: impl FnOnce(&mut Turn, &Connection) -> Result<T>) -> Result<T> {
        match &mut *self.writer.lock() {
            Writer { connection: Some(connection), turn: Some(turn), .. } => {
                action(turn, connection)
            }
            _ => Err(Error::Io("it is not this process's turn to write".into())),
        }
    }

    /// Why a page is missing, unless that is damage.
    fn explain_absence(&self, page: PageId) -> Result<()> {
        let rolled_back = self.writer.lock().rolled_back;
        if rolled_back.is_some_and(|(first, last)| (first..=last).contains(&page)) {
            return Err(Error::Io(
                "the transaction that these results came from has been rolled back".into(),
            ));
        }
        if self.latest()?.sweep > self.reader.held() {
            return Err(Error::Io(
                "the state being read is too old: PostgreSQL has dropped it while this process had no session \
                 with the primary. Start the read again".into(),
            ));
        }
        Ok(())
    }
}

impl Writer {
    /// Makes a request outside a turn. If the session turns out to be lost, a new one makes it again.
    fn ask<T>(
        &mut self,
        address: &Address,
        request: impl Fn(&Connection) -> Result<T>,
    ) -> Result<T> {
        if let Some(connection) = self.connection.as_ref().filter(|it| !it.is_lost()) {
            match request(connection) {
                Err(Error::Io(_)) if connection.is_lost() => {}
                answer => return answer,
            }
        }
        request(self.connection.insert(Connection::open(address)?))
    }
}

impl Store for PostgresStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        Ok(self.latest()?.root)
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        let result = self.in_turn(|turn, it| turn.swap_root(it, &self.address, expected, root));
        match result {
            Ok(true) => self.writer.lock().turn = None,
            _ => self.end_turn(),
        }
        result
    }

    /// Only the session that writes sees the pages of its turn. It is asked last, since it may be busy.
    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        if let Some(bytes) = self.reader.read(page)? {
            return Ok(Some(bytes));
        }
        if let Writer { connection: Some(connection), turn: Some(turn), .. } = &*self.writer.lock()
            && let Some(bytes) = turn.read(connection, page)?
        {
            return Ok(Some(bytes));
        }
        // The turn may have been committed meanwhile.
        match self.reader.read(page)? {
            None => self.explain_absence(page).map(|()| None),
            found => Ok(found),
        }
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.in_turn(|turn, connection| turn.write(connection, page, bytes))
    }

    fn remove(&self, page: PageId) -> Result<()> {
        self.in_turn(|turn, _| {
            turn.removed.push(page);
            Ok(())
        })
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        self.in_turn(|_, connection| Turn::pages(connection))
    }

    /// `VACUUM FULL` would give back more, but would stop every reader.
    fn compact(&self) -> Result<()> {
        let vacuum = |it: &Connection| {
            it.run_within("VACUUM xquel_page", Duration::from_secs(3600), &Interrupt::default())
        };
        self.writer.lock().ask(&self.address, vacuum)
    }

    fn shared(&self) -> Option<&dyn SharedStore> {
        Some(self)
    }
}

impl SharedStore for PostgresStore {
    fn latest(&self) -> Result<Latest> {
        self.reader.ask(|it| self.tables.latest(it))
    }

    fn prefetch(&self, pages: RangeInclusive<PageId>) -> Result<()> {
        self.reader.prefetch(&pages)
    }

    fn has_company(&self) -> bool {
        self.reader.has_company()
    }

    fn take_turn(&self, patience: Duration, interrupt: &Interrupt) -> Result<Latest> {
        let mut writer = self.writer.lock();
        let (turn, latest) =
            writer.ask(&self.address, |it| Turn::take(self.tables, it, patience, interrupt))?;
        writer.turn = Some(turn);
        Ok(latest)
    }

    fn end_turn(&self) {
        let mut writer = self.writer.lock();
        if let Some(turn) = writer.turn.take() {
            writer.rolled_back = turn.written.or(writer.rolled_back);
            writer.connection.iter().for_each(roll_back);
        }
    }

    fn retire(&self) -> Result<()> {
        self.in_turn(|turn, connection| turn.retire(connection))?;
        self.writer.lock().turn = None;
        Ok(())
    }

    fn hold(&self, sweep: Sweep) -> Result<()> {
        self.reader.hold(sweep)
    }

    /// The holds of a standby's readers cannot be seen from the primary, so they get an hour instead.
    fn purge(&self) -> Result<()> {
        let holds = self.tables.holds();
        let purge = format!(
            "DELETE FROM xquel_page WHERE id IN (
                 SELECT id FROM xquel_page
                 WHERE retired_by <= (SELECT min(objid::bigint) FROM {holds})
                 AND (retired_at < now() - interval '1 hour'
                      OR NOT EXISTS (SELECT FROM pg_stat_replication) AND NOT EXISTS (SELECT FROM pg_replication_slots))
                 LIMIT 2000 FOR UPDATE SKIP LOCKED)
             RETURNING 1"
        );
        let mut writer = self.writer.lock();
        while !writer.ask(&self.address, |it| it.rows(&purge, &[]))?.is_empty() {}
        Ok(())
    }
}
