//! Reading heads from the store, so that a page has one owner however many heads share it.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Base, CatalogPage, Head, Manifest, Stored, TableListing};
use crate::codec::{Input, decode_record, malformed};
use crate::directory::{Directory, Run};
use crate::page::{Page, Pager};
use crate::snapshot::{Runs, Table};
use crate::{Catalog, Links, PageId, Result, Snapshot};

/// The owners of the pages that it has read or been told of.
#[derive(Default)]
pub(crate) struct Adopter {
    owners: FxHashMap<PageId, Arc<dyn Any + Send + Sync>>,
    /// For each manifest, the last log record of the head that was learnt last.
    logs: FxHashMap<PageId, PageId>,
}

impl Adopter {
    /// Reads the manifest, the catalog and the chain of a head, but none of its runs.
    pub fn stored(&mut self, head: Head, pager: &Arc<Pager>) -> Result<Stored> {
        let base = self.owner(head.manifest, |adopter| adopter.base(head.manifest, pager))?;
        if let (Some(store), Some(last)) = (pager.store.shared(), head.log)
            && !self.has(last)
        {
            let unknown = self.logs.get(&head.manifest).filter(|known| **known < last);
            store.prefetch(unknown.copied().unwrap_or(head.manifest)..=last)?;
        }
        let (mut next, mut later) = (head.log, Vec::new());
        while let Some(id) = next.filter(|id| !self.owners.contains_key(id)) {
            later.push(id);
            next =
                Some(PageId(Input(&pager.read(id)?).varint()?)).filter(|previous| previous.0 > 0);
            if next >= Some(id) {
                return Err(malformed());
            }
        }
        let log = next.map(|id| self.owner(id, |_| Err(malformed()))).transpose()?;
        let mut stored = Stored { base, log };
        for id in later.into_iter().rev() {
            stored = stored.followed_by(pager.adopt(id));
            self.owners.extend(stored.log.clone().map(|record| (id, record as _)));
        }
        Ok(stored)
    }

    /// Takes in the owners of a head that is in memory, so that their decoded pages serve other heads too.
    pub fn learn(&mut self, stored: &Stored) {
        let mut records = std::iter::successors(stored.log.clone(), |it| it.previous.clone());
        records.all(|record| self.owners.insert(record.page.id, record).is_none());
        let Base { page, catalog, snapshot } = &*stored.base;
        self.logs.extend(stored.head().log.map(|last| (page.id, last)));
        if self.owners.insert(page.id, stored.base.clone()).is_none() {
            self.owners.insert(catalog.page.id, catalog.clone());
            for (_, table) in snapshot.runs.tables() {
                self.learn_runs(&table.segments);
                self.learn_runs(&table.rings);
            }
            snapshot.runs.indexes.values().for_each(|index| self.learn_runs(index));
        }
    }

    fn learn_runs<R: Run>(&mut self, directory: &Directory<R>) {
        self.owners
            .extend(directory.pages().iter().map(|page| (page.handle.id, page.clone() as _)));
    }

    /// Whether some head that has been read holds this page.
    pub fn has(&self, page: PageId) -> bool {
        self.owners.contains_key(&page)
    }

    fn base(&mut self, id: PageId, pager: &Arc<Pager>) -> Result<Arc<Base>> {
        let manifest: Manifest = decode_record(&pager.read(id)?)?;
        let page = self.owner(manifest.catalog, |_| {
            let catalog = Catalog::new(decode_record(&pager.read(manifest.catalog)?)?)
                .map_err(|_| malformed())?;
            Ok(Arc::new(CatalogPage {
                page: pager.adopt(manifest.catalog),
                catalog: Arc::new(catalog),
            }))
        })?;
        let mut runs = Runs::default();
        for TableListing { relation, segments, rings } in manifest.tables {
            page.catalog.relation(relation).map_err(|_| malformed())?;
            *runs.table_mut(relation) = Table {
                segments: self.directory(segments, pager)?,
                rings: self.directory(rings, pager)?,
            };
        }
        for (index, listing) in manifest.indexes {
            runs.indexes.insert(index, Arc::new(self.directory(listing, pager)?));
        }
        let snapshot = Snapshot {
            links: Arc::new(Links::new(&manifest.links, &page.catalog)),
            catalog: Arc::clone(&page.catalog),
            runs: Arc::new(runs),
            counters: manifest.counters.into_iter().collect(),
            ..Snapshot::default()
        };
        Ok(Arc::new(Base { page: pager.adopt(id), catalog: page, snapshot: Arc::new(snapshot) }))
    }

    fn directory<R: Run>(
        &mut self,
        listing: Vec<(R::Key, PageId)>,
        pager: &Arc<Pager>,
    ) -> Result<Directory<R>> {
        let adopt = |(key, id)| Ok((key, self.owner(id, |_| Ok(Page::new(pager.adopt(id))))?));
        Ok(Directory::of(listing.into_iter().map(adopt).collect::<Result<_>>()?))
    }

    fn owner<T: Any + Send + Sync>(
        &mut self,
        id: PageId,
        make: impl FnOnce(&mut Self) -> Result<Arc<T>>,
    ) -> Result<Arc<T>> {
        if let Some(known) = self.owners.get(&id) {
            return Arc::clone(known).downcast().map_err(|_| malformed());
        }
        let made = make(self)?;
        self.owners.insert(id, made.clone());
        Ok(made)
    }
}
