//! How a snapshot is stored: the root, the manifest and the log.
//!
//! The root names a [`Head`]: a manifest, and the last of a chain of log records that build the
//! overlay on it. A head is 16 bytes that fix a whole state, so naming a snapshot copies nothing.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::codec::{decode_record, encode_record, malformed};
use crate::directory::Directory;
use crate::index::Entry;
use crate::overlay::Change;
use crate::page::{PageHandle, Pager, seal, unseal};
use crate::snapshot::{Counters, Runs, Table};
use crate::{
    Catalog, Error, IndexId, Link, Links, PageId, Referrer, RelationId, Result, Snapshot, Tid,
};

const MAGIC: &[u8; 8] = b"xquel\0db";
/// The number of the format that this release writes.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Root {
    /// No page of any head has this number, or a higher one.
    pub next_page: PageId,
    pub main: Head,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Head {
    manifest: PageId,
    log: Option<PageId>,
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

#[derive(Serialize, Deserialize)]
struct LogRecord {
    previous: Option<PageId>,
    changes: Vec<Change>,
}

impl Root {
    pub fn encode(&self) -> Result<Vec<u8>> {
        Ok([&MAGIC[..], &FORMAT.to_le_bytes(), &seal(&encode_record(self)?, 0)].concat())
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::damaged("the root fails its checksum");
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(damaged)?;
        let (format, sealed) = rest.split_first_chunk().ok_or_else(damaged)?;
        match u32::from_le_bytes(*format) {
            FORMAT => decode_record(unseal(sealed, 0).ok_or_else(damaged)?),
            0 => Err(damaged()),
            found => Err(Error::NewerFormat { found, supported: FORMAT }),
        }
    }
}

/// A snapshot, with the pages beside its runs that make it durable.
#[derive(Clone)]
pub(crate) struct Stored {
    pub snapshot: Arc<Snapshot>,
    catalog: Arc<PageHandle>,
    manifest: Arc<PageHandle>,
    log: imbl::Vector<Arc<PageHandle>>,
}

impl Stored {
    /// Reads the manifest, the catalog and the log of a head, but none of its runs.
    pub fn load(head: Head, pager: &Arc<Pager>) -> Result<Self> {
        let manifest_page = Arc::new(pager.adopt(head.manifest));
        let manifest: Manifest = decode_record(&manifest_page.read()?)?;
        let catalog_page = Arc::new(pager.adopt(manifest.catalog));
        let catalog =
            Catalog::new(decode_record(&catalog_page.read()?)?).map_err(|_| malformed())?;

        let mut runs = Runs::default();
        for TableListing { relation, segments, rings } in manifest.tables {
            catalog.relation(relation).map_err(|_| malformed())?;
            *runs.table_mut(relation) = Table {
                segments: Directory::adopt(segments, pager),
                rings: Directory::adopt(rings, pager),
            };
        }
        for (index, listing) in manifest.indexes {
            runs.indexes.insert(index, Arc::new(Directory::adopt(listing, pager)));
        }
        let mut snapshot = Snapshot {
            links: Arc::new(Links::new(&manifest.links, &catalog)),
            catalog: Arc::new(catalog),
            runs: Arc::new(runs),
            counters: manifest.counters.into_iter().collect(),
            overlay: Default::default(),
        };

        let mut log = imbl::Vector::new();
        let mut newest_first = Vec::new();
        let mut next = head.log;
        while let Some(id) = next {
            let page = Arc::new(pager.adopt(id));
            let record: LogRecord = decode_record(&page.read()?)?;
            if record.previous >= next {
                return Err(malformed());
            }
            log.push_front(page);
            newest_first.push(record.changes);
            next = record.previous;
        }
        newest_first.into_iter().rev().flatten().for_each(|change| drop(snapshot.apply(change)));
        Ok(Self {
            snapshot: Arc::new(snapshot),
            catalog: catalog_page,
            manifest: manifest_page,
            log,
        })
    }

    /// Folds a snapshot and writes its manifest. It shares the catalog's page with `previous` if it can.
    pub fn checkpoint(
        mut snapshot: Snapshot,
        previous: Option<&Self>,
        pager: &Arc<Pager>,
    ) -> Result<Self> {
        snapshot.fold(pager)?;
        let catalog = match previous {
            Some(previous) if Arc::ptr_eq(&previous.snapshot.catalog, &snapshot.catalog) => {
                Arc::clone(&previous.catalog)
            }
            _ => Arc::new(pager.write(&encode_record(snapshot.catalog.schema())?)?),
        };
        let tables = snapshot.runs.tables().map(|(relation, table)| TableListing {
            relation,
            segments: table.segments.listing(),
            rings: table.rings.listing(),
        });
        let manifest = Manifest {
            catalog: catalog.id,
            counters: snapshot.counters.iter().map(|(&id, &counters)| (id, counters)).collect(),
            links: snapshot.links.all().to_vec(),
            tables: tables.collect(),
            indexes: snapshot.runs.indexes.iter().map(|(&id, runs)| (id, runs.listing())).collect(),
        };
        let manifest = Arc::new(pager.write(&encode_record(&manifest)?)?);
        Ok(Self { snapshot: Arc::new(snapshot), catalog, manifest, log: imbl::Vector::new() })
    }

    /// Writes the log record that leads from this snapshot to `snapshot`.
    pub fn append(
        &self,
        snapshot: Arc<Snapshot>,
        changes: Vec<Change>,
        pager: &Arc<Pager>,
    ) -> Result<Self> {
        let record = LogRecord { previous: self.head().log, changes };
        let mut next = Self { snapshot, ..self.clone() };
        next.log.push_back(Arc::new(pager.write(&encode_record(&record)?)?));
        Ok(next)
    }

    pub fn head(&self) -> Head {
        Head { manifest: self.manifest.id, log: self.log.last().map(|page| page.id) }
    }

    pub fn log_records(&self) -> usize {
        self.log.len()
    }

    /// The pages beside the runs.
    pub fn own_pages(&self) -> impl Iterator<Item = &Arc<PageHandle>> {
        [&self.catalog, &self.manifest].into_iter().chain(&self.log)
    }
}
