//! A sorted collection stored as immutable runs, and the merge that gives it new contents.
//!
//! A relation's tuples, its rings and each index are all such a collection. Invariants: no run is
//! empty, and the keys of one run all lie below those of the next.

use std::ops::Range;
use std::sync::Arc;

use crate::page::{Page, PageHandle, Pager};
use crate::{Interrupt, PageId, Result};

/// The decoded contents of one page: entries in key order.
pub(crate) trait Run: Sized + Send + Sync + 'static {
    type Key: Ord + Clone + Send + Sync;
    type Builder: RunBuilder<Self>;

    /// Into how many stretches of a segment's length the Tids of one run may well reach.
    const STRETCHES: usize = 1;

    fn decode(payload: Vec<u8>) -> Result<Self>;

    fn keys(&self) -> impl Iterator<Item = Self::Key>;

    /// What the run is charged in the cache.
    fn memory_bytes(&self) -> usize;
}

/// Collects entries, given in key order, into a page.
pub(crate) trait RunBuilder<R: Run>: Default {
    /// What an entry holds beside its key.
    type Item<'a>;

    fn push(&mut self, key: R::Key, item: Self::Item<'_>);

    /// Adds the entries `keys`, which stand in `run` from `start` on.
    fn copy(&mut self, keys: &[R::Key], run: &R, start: usize) -> Result<()>;

    /// How full the run is, in hundredths of the size it should have.
    fn fill_percent(&self) -> usize;

    /// The first key and the payload, unless there are no entries.
    fn finish(self) -> Option<(R::Key, Vec<u8>)>;
}

/// An entry to put, or with `None` to remove.
pub(crate) type Edit<'a, R> =
    (<R as Run>::Key, Option<<<R as Run>::Builder as RunBuilder<R>>::Item<'a>>);

/// The runs of a collection, by their first keys.
pub(crate) struct Directory<R: Run> {
    first_keys: Vec<R::Key>,
    pages: Vec<Arc<Page<R>>>,
}

impl<R: Run> Default for Directory<R> {
    fn default() -> Self {
        Self { first_keys: Vec::new(), pages: Vec::new() }
    }
}

impl<R: Run> Clone for Directory<R> {
    fn clone(&self) -> Self {
        Self { first_keys: self.first_keys.clone(), pages: self.pages.clone() }
    }
}

impl<R: Run> Directory<R> {
    pub fn of((first_keys, pages): (Vec<R::Key>, Vec<Arc<Page<R>>>)) -> Self {
        Self { first_keys, pages }
    }

    pub fn listing(&self) -> Vec<(R::Key, PageId)> {
        self.first_keys.iter().cloned().zip(self.handles().map(|page| page.id)).collect()
    }

    pub fn handles(&self) -> impl Iterator<Item = &PageHandle> {
        self.pages.iter().map(|page| &page.handle)
    }

    pub fn first_keys(&self) -> &[R::Key] {
        &self.first_keys
    }

    pub fn pages(&self) -> &[Arc<Page<R>>] {
        &self.pages
    }

    /// The position of the first run that can hold `key` or anything above it.
    #[inline]
    pub fn position(&self, key: &R::Key) -> usize {
        self.first_keys.partition_point(|first| first <= key).saturating_sub(1)
    }

    /// The runs that can hold keys from `low` to `high`, both included.
    pub fn between(&self, low: &R::Key, high: &R::Key) -> &[Arc<Page<R>>] {
        let start = self.position(low);
        let count = self.first_keys[start..].iter().take_while(|first| *first <= high).count();
        &self.pages[start..start + count]
    }

    /// Writes what a builder has finished as the last run.
    pub fn append(
        &mut self,
        (first_key, payload): (R::Key, Vec<u8>),
        pager: &Arc<Pager>,
    ) -> Result<()> {
        self.pages.push(Page::new(pager.write(&payload)?));
        self.first_keys.push(first_key);
        Ok(())
    }

    /// The same collection in runs that are full.
    pub fn repack(&self, pager: &Arc<Pager>, interrupt: &Interrupt) -> Result<Self> {
        let mut merged = Merged { runs: Self::default(), builder: R::Builder::default(), pager };
        for page in &self.pages {
            interrupt.check()?;
            let run = page.peek()?;
            let keys: Vec<_> = run.keys().collect();
            merged.copy(&run, &keys, 0..keys.len(), |_| 100)?;
        }
        merged.cut()?;
        Ok(merged.runs)
    }

    /// This collection after `edits`, which come in key order. Runs that no edit touches are shared.
    pub fn merge<'a>(
        &self,
        edits: impl Iterator<Item = Edit<'a, R>>,
        pager: &Arc<Pager>,
    ) -> Result<Self> {
        let mut merged = Merged { runs: Self::default(), builder: R::Builder::default(), pager };
        let mut edits = edits.peekable();
        for (position, page) in self.pages.iter().enumerate() {
            let next_run = self.first_keys.get(position + 1);
            let in_run = |(key, _): &Edit<'a, R>| next_run.is_none_or(|next| key < next);
            if !edits.peek().is_some_and(in_run) {
                merged.cut()?;
                merged.runs.first_keys.push(self.first_keys[position].clone());
                merged.runs.pages.push(Arc::clone(page));
                continue;
            }
            let run = page.peek()?;
            let keys: Vec<_> = run.keys().collect();
            // A cut near the end of a run would leave a sliver each time the run gains an entry.
            let cut_percent = |entry| if entry <= keys.len() / 2 { 100 } else { 150 };
            let is_within = |edit: &Edit<'a, R>| match next_run {
                Some(next) => edit.0 < *next,
                None => keys.last().is_some_and(|last| edit.0 <= *last),
            };
            let mut copied = 0;
            while let Some(edit) = edits.next_if(is_within) {
                let end = copied + keys[copied..].partition_point(|key| *key < edit.0);
                merged.copy(&run, &keys, copied..end, cut_percent)?;
                copied = end + usize::from(keys.get(end) == Some(&edit.0));
                merged.apply(edit, 150)?;
            }
            merged.copy(&run, &keys, copied..keys.len(), cut_percent)?;
        }
        edits.try_for_each(|edit| merged.apply(edit, 100))?;
        merged.cut()?;
        Ok(merged.runs)
    }
}

/// The output of a merge.
struct Merged<'p, R: Run> {
    runs: Directory<R>,
    builder: R::Builder,
    pager: &'p Arc<Pager>,
}

impl<R: Run> Merged<'_, R> {
    fn apply(&mut self, (key, item): Edit<'_, R>, cut_percent: usize) -> Result<()> {
        if let Some(item) = item {
            self.cut_at(cut_percent)?;
            self.builder.push(key, item);
        }
        Ok(())
    }

    /// Copies entries a few at a time, cutting wherever the run is as full as `cut_percent` says.
    fn copy(
        &mut self,
        run: &R,
        keys: &[R::Key],
        entries: Range<usize>,
        cut_percent: impl Fn(usize) -> usize,
    ) -> Result<()> {
        let step = (keys.len() / 16).max(1);
        for start in entries.clone().step_by(step) {
            self.cut_at(cut_percent(start))?;
            self.builder.copy(&keys[start..entries.end.min(start + step)], run, start)?;
        }
        Ok(())
    }

    fn cut_at(&mut self, percent: usize) -> Result<()> {
        if self.builder.fill_percent() >= percent { self.cut() } else { Ok(()) }
    }

    fn cut(&mut self) -> Result<()> {
        let finished = std::mem::take(&mut self.builder).finish();
        finished.map_or(Ok(()), |run| self.runs.append(run, self.pager))
    }
}
