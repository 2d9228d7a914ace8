//! How a snapshot is stored: a manifest, and a chain of log records that build the overlay on it.
//!
//! A [`Head`] is two page numbers that fix a whole state, so naming a snapshot copies nothing.

mod adopter;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::codec::{Input, decode_record, encode_record, put_varint};
use crate::index::Entry;
use crate::overlay::Change;
use crate::page::{PageHandle, Pager};
use crate::snapshot::Counters;
use crate::{Catalog, IndexId, Link, PageId, Referrer, RelationId, Result, Snapshot, Tid};

pub(crate) use adopter::Adopter;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Head {
    pub manifest: PageId,
    pub log: Option<PageId>,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    catalog: PageId,
    counters: Vec<(RelationId, Counters)>,
    links: Vec<Link>,
    tables: Vec<TableListing>,
    indexes: Vec<(IndexId, Vec<(Entry, PageId)>)>,
}

#[derive(Serialize, Deserialize)]
struct TableListing {
    relation: RelationId,
    segments: Vec<(Tid, PageId)>,
    rings: Vec<((Tid, Referrer), PageId)>,
}

/// The pages of a head, which stay in the store for as long as this is held.
#[derive(Clone)]
pub(crate) struct Stored {
    base: Arc<Base>,
    log: Option<Arc<LogRecord>>,
}

/// A manifest, and the snapshot without an overlay that it lists.
struct Base {
    page: PageHandle,
    catalog: Arc<CatalogPage>,
    snapshot: Arc<Snapshot>,
}

struct CatalogPage {
    page: PageHandle,
    catalog: Arc<Catalog>,
}

struct LogRecord {
    page: PageHandle,
    previous: Option<Arc<LogRecord>>,
    /// How many records the chain has up to here.
    count: usize,
}

impl Drop for LogRecord {
    /// A loop, since a chain is too long for the stack.
    fn drop(&mut self) {
        let mut next = self.previous.take();
        while let Some(mut record) = next.and_then(Arc::into_inner) {
            next = record.previous.take();
        }
    }
}

impl Stored {
    /// Folds a snapshot and writes its manifest. It shares the catalog's page with `previous` if it can.
    pub fn checkpoint(
        mut snapshot: Snapshot,
        previous: Option<&Self>,
        pager: &Arc<Pager>,
    ) -> Result<(Self, Arc<Snapshot>)> {
        snapshot.fold(pager)?;
        let catalog = match previous.map(|previous| &previous.base.catalog) {
            Some(known) if Arc::ptr_eq(&known.catalog, &snapshot.catalog) => Arc::clone(known),
            _ => Arc::new(CatalogPage {
                page: pager.write(&encode_record(snapshot.catalog.schema())?)?,
                catalog: Arc::clone(&snapshot.catalog),
            }),
        };
        let tables = snapshot.runs.tables().map(|(relation, table)| TableListing {
            relation,
            segments: table.segments.listing(),
            rings: table.rings.listing(),
        });
        let manifest = Manifest {
            catalog: catalog.page.id,
            counters: snapshot.counters.iter().map(|(&id, &counters)| (id, counters)).collect(),
            links: snapshot.links.all().to_vec(),
            tables: tables.collect(),
            indexes: snapshot.runs.indexes.iter().map(|(&id, runs)| (id, runs.listing())).collect(),
        };
        let (page, snapshot) = (pager.write(&encode_record(&manifest)?)?, Arc::new(snapshot));
        let base = Base { page, catalog, snapshot: Arc::clone(&snapshot) };
        Ok((Self { base: Arc::new(base), log: None }, snapshot))
    }

    /// Writes a log record of changes to this snapshot.
    pub fn append(&self, changes: &[Change], pager: &Arc<Pager>) -> Result<Self> {
        let mut payload = Vec::new();
        put_varint(&mut payload, self.head().log.map_or(0, |previous| previous.0));
        payload.extend(encode_record(&changes)?);
        Ok(self.followed_by(pager.write(&payload)?))
    }

    fn followed_by(&self, page: PageHandle) -> Self {
        let record = LogRecord { page, previous: self.log.clone(), count: self.log_records() + 1 };
        Self { base: Arc::clone(&self.base), log: Some(Arc::new(record)) }
    }

    /// The snapshot, by replaying the log from the latest head on its way that `known` has.
    pub fn replay(&self, known: impl Fn(Head) -> Option<Arc<Snapshot>>) -> Result<Arc<Snapshot>> {
        let (mut snapshot, mut later) = (Arc::clone(&self.base.snapshot), Vec::new());
        for record in self.records() {
            if let Some(start) = known(Head { log: Some(record.page.id), ..self.head() }) {
                snapshot = start;
                break;
            }
            later.push(record);
        }
        for record in later.into_iter().rev() {
            let payload = record.page.read()?;
            let mut input = Input(&payload);
            input.varint()?;
            let (changes, snapshot) =
                (decode_record::<Vec<Change>>(input.0)?, Arc::make_mut(&mut snapshot));
            changes.into_iter().for_each(|change| drop(snapshot.apply(change)));
        }
        Ok(snapshot)
    }

    pub fn head(&self) -> Head {
        Head { manifest: self.base.page.id, log: self.log.as_ref().map(|record| record.page.id) }
    }

    pub fn log_records(&self) -> usize {
        self.log.as_ref().map_or(0, |record| record.count)
    }

    /// The newest first.
    fn records(&self) -> impl Iterator<Item = &LogRecord> {
        std::iter::successors(self.log.as_deref(), |record| record.previous.as_deref())
    }

    /// Calls `visit` with the pages that it says are new. What lies behind one that is not is left out.
    pub fn for_each_page(&self, mut visit: impl FnMut(&PageHandle) -> bool) {
        self.records().all(|record| visit(&record.page));
        if visit(&self.base.page) {
            visit(&self.base.catalog.page);
            self.base.snapshot.runs.handles().for_each(|page| _ = visit(page));
        }
    }
}
