//! Tells how far an import has come, and notices when it is cancelled.

use xquel_storage::Interrupt;

use crate::{Progress, Result};

/// How many times longer than the first pass the second takes over a byte, roughly.
const LOAD_WEIGHT: u64 = 7;
/// How many reports a long import makes.
const REPORTS: u64 = 500;
/// The least work between two reports, so that a small file makes few.
const MIN_STEP: u64 = 1 << 20;

pub(super) struct Monitor<'a> {
    pub interrupt: Interrupt,
    task: String,
    progress: &'a dyn Fn(Progress<'_>),
    text_bytes: u64,
    /// The work at which the next report is due.
    due: u64,
}

impl<'a> Monitor<'a> {
    pub fn new(
        task: String,
        text_bytes: usize,
        progress: &'a dyn Fn(Progress<'_>),
        interrupt: Interrupt,
    ) -> Self {
        Self { interrupt, task, progress, text_bytes: text_bytes as u64, due: 0 }
    }

    /// The first pass has come to `offset`.
    #[inline]
    pub fn scanned(&mut self, offset: usize) -> Result<()> {
        self.advance(offset as u64)
    }

    /// The second pass has come to `offset`.
    #[inline]
    pub fn loaded(&mut self, offset: usize) -> Result<()> {
        self.advance(self.text_bytes + offset as u64 * LOAD_WEIGHT)
    }

    pub fn finish(self) {
        self.report(self.total());
    }

    #[inline]
    fn advance(&mut self, done: u64) -> Result<()> {
        if done >= self.due {
            self.due = done + (self.total() / REPORTS).max(MIN_STEP);
            self.report(done);
        }
        Ok(self.interrupt.check()?)
    }

    fn total(&self) -> u64 {
        self.text_bytes * (1 + LOAD_WEIGHT)
    }

    fn report(&self, done: u64) {
        (self.progress)(Progress { task: &self.task, done, total: self.total() });
    }
}
