//! Pages: checksummed, immutable byte strings in the store, owned through handles.
//!
//! Invariant: a stored page has one [`PageHandle`], shared by all the snapshots that need it. When
//! the last of them goes the page is garbage, be it replaced by a fold or written by a transaction
//! that aborted. The engine keeps all that its root names alive, so no page of that is ever garbage.
//! In a shared store a page may have several handles, and its last one only lets go of its hold.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::cache::{Cache, Evict};
use crate::directory::Run;
use crate::holds::{Hold, Holds};
use crate::records::{Layouts, Records};
use crate::segment::Segment;
use crate::{Error, PageId, Result, Store};

/// Puts a checksum before `payload`. With the page's number as `seed`, a misplaced page fails too.
pub(crate) fn seal(payload: &[u8], seed: u64) -> Vec<u8> {
    [&xxh3_64_with_seed(payload, seed).to_le_bytes(), payload].concat()
}

/// The payload of what [`seal`] made, if it is intact.
pub(crate) fn unseal(bytes: &[u8], seed: u64) -> Option<&[u8]> {
    let (checksum, payload) = bytes.split_first_chunk()?;
    (u64::from_le_bytes(*checksum) == xxh3_64_with_seed(payload, seed)).then_some(payload)
}

/// Numbers, reads and writes the pages of one store.
pub(crate) struct Pager {
    pub store: Arc<dyn Store>,
    pub cache: Cache,
    /// Only of a shared store.
    pub holds: Option<Holds>,
    layouts: Layouts,
    next_page: AtomicU64,
    garbage: Mutex<Vec<PageId>>,
}

impl Pager {
    pub fn new(store: Arc<dyn Store>, cache_bytes: usize) -> Arc<Self> {
        Arc::new(Self {
            holds: store.shared().map(|_| Holds::default()),
            store,
            cache: Cache::new(cache_bytes),
            layouts: Layouts::default(),
            next_page: AtomicU64::new(1),
            garbage: Mutex::default(),
        })
    }

    pub fn next_page(&self) -> PageId {
        PageId(self.next_page.load(Ordering::Relaxed))
    }

    /// Gives no page a number below this one.
    pub fn skip_to(&self, page: PageId) {
        self.next_page.fetch_max(page.0, Ordering::Relaxed);
    }

    pub fn write(self: &Arc<Self>, payload: &[u8]) -> Result<PageHandle> {
        // The handle comes first, so that a page half written is garbage too.
        let handle = self.adopt(PageId(self.next_page.fetch_add(1, Ordering::Relaxed)));
        let write = || self.store.write(handle.id, &seal(payload, handle.id.0));
        match write() {
            // A store may be full of the pages of a statement that it has refused.
            Err(Error::Limit(_)) => self.collect_garbage().and_then(|()| write())?,
            result => result?,
        }
        Ok(handle)
    }

    /// Reads a page's payload from the store, and verifies it.
    pub fn read(&self, id: PageId) -> Result<Vec<u8>> {
        let damaged = |how| Error::damaged(format!("page {} {how}", id.0));
        let bytes = self.store.read(id)?.ok_or_else(|| damaged("is missing"))?;
        Ok(unseal(&bytes, id.0).ok_or_else(|| damaged("fails its checksum"))?.to_vec())
    }

    /// The one handle of a stored page.
    pub fn adopt(self: &Arc<Self>, id: PageId) -> PageHandle {
        let hold = self.holds.as_ref().map(Holds::take).unwrap_or_default();
        PageHandle { id, hold, pager: Arc::clone(self) }
    }

    /// Removes the pages whose handles have been dropped.
    pub fn collect_garbage(&self) -> Result<()> {
        let garbage = std::mem::take(&mut *self.garbage.lock());
        garbage.into_iter().try_for_each(|page| self.store.remove(page))
    }
}

pub(crate) struct PageHandle {
    pub id: PageId,
    pub hold: Hold,
    pager: Arc<Pager>,
}

impl PageHandle {
    pub fn read(&self) -> Result<Vec<u8>> {
        self.pager.read(self.id)
    }
}

impl Drop for PageHandle {
    fn drop(&mut self) {
        match &self.pager.holds {
            Some(holds) => holds.release(&self.hold),
            None => self.pager.garbage.lock().push(self.id),
        }
    }
}

/// A page that holds a run, with the run's decoded forms while the cache allows.
pub(crate) struct Page<R: Run> {
    pub handle: PageHandle,
    decoded: Mutex<Decoded<R>>,
    used: AtomicBool,
}

struct Decoded<R> {
    run: Option<Arc<R>>,
    /// Only a segment has this form.
    records: Option<Arc<Records>>,
    /// What the two are charged in the cache.
    bytes: usize,
}

impl<R: Run> Page<R> {
    pub fn new(handle: PageHandle) -> Arc<Self> {
        let decoded = Mutex::new(Decoded { run: None, records: None, bytes: 0 });
        Arc::new(Self { handle, decoded, used: AtomicBool::new(false) })
    }

    /// The decoded run. It stays in memory for as long as the caller holds it.
    pub fn load(self: &Arc<Self>) -> Result<Arc<R>> {
        self.cached(
            |decoded| &mut decoded.run,
            |_| self.decode().map(|run| (run.memory_bytes(), run)),
        )
    }

    /// The decoded run for one use, which leaves the cache as it is.
    pub fn peek(&self) -> Result<Arc<R>> {
        let run = self.decoded.lock().run.clone();
        run.map_or_else(|| self.decode().map(Arc::new), Ok)
    }

    pub fn pin_limit_bytes(&self) -> usize {
        self.handle.pager.cache.pin_limit_bytes()
    }

    fn decode(&self) -> Result<R> {
        R::decode(self.handle.read()?)
    }

    /// One of the decoded forms, which `make` gives with its size if it is not there.
    #[inline]
    fn cached<T>(
        self: &Arc<Self>,
        form: impl Fn(&mut Decoded<R>) -> &mut Option<Arc<T>>,
        make: impl FnOnce(&Decoded<R>) -> Result<(usize, T)>,
    ) -> Result<Arc<T>> {
        self.used.store(true, Ordering::Relaxed);
        let mut decoded = self.decoded.lock();
        if let Some(known) = form(&mut decoded) {
            return Ok(Arc::clone(known));
        }
        let (bytes, made) = make(&decoded)?;
        let is_tracked = decoded.run.is_some() || decoded.records.is_some();
        let made = Arc::clone(form(&mut decoded).insert(Arc::new(made)));
        let cache = &self.handle.pager.cache;
        decoded.bytes += bytes;
        cache.charge(bytes);
        // Making room locks other pages, and perhaps this one.
        drop(decoded);
        cache.admit((!is_tracked).then(|| Arc::downgrade(self) as Weak<dyn Evict>));
        Ok(made)
    }
}

impl Page<Segment> {
    /// The segment decoded by row.
    pub fn load_records(self: &Arc<Self>) -> Result<Arc<Records>> {
        let layouts = &self.handle.pager.layouts;
        let make = |decoded: &Decoded<Segment>| {
            let records = match &decoded.run {
                Some(segment) => Records::of(segment, layouts)?,
                None => Records::of(&self.decode()?, layouts)?,
            };
            Ok((records.memory_bytes(), records))
        };
        self.cached(|decoded| &mut decoded.records, make)
    }
}

impl<R: Run> Evict for Page<R> {
    fn take_used(&self) -> bool {
        self.used.swap(false, Ordering::Relaxed)
    }

    fn evict(&self) {
        let mut decoded = self.decoded.lock();
        (decoded.run, decoded.records) = (None, None);
        self.handle.pager.cache.release(std::mem::take(&mut decoded.bytes));
    }
}

impl<R: Run> Drop for Page<R> {
    fn drop(&mut self) {
        self.evict();
    }
}
