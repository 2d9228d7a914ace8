//! Tells how far an import or an export has come, and notices when it is cancelled.

use std::path::Path;

use xquel_storage::Interrupt;

use crate::{Progress, Result};

/// How many times longer than the first pass the second takes over a byte, roughly.
const LOAD_WEIGHT: u64 = 7;
/// How many reports a long import makes.
const REPORTS: u64 = 500;
/// The least work between two reports, so that a small file makes few.
const MIN_STEP: u64 = 1 << 20;
/// The work of exporting a row.
const ROW_WEIGHT: u64 = 64;

pub(super) struct Monitor<'a> {
    pub interrupt: Interrupt,
    task: String,
    progress: &'a dyn Fn(Progress<'_>),
    first_pass: u64,
    total: u64,
    /// The work at which the next report is due.
    due: u64,
}

impl<'a> Monitor<'a> {
    /// A monitor of two passes over a file's text.
    pub fn importing(
        path: &Path,
        text_bytes: usize,
        progress: &'a dyn Fn(Progress<'_>),
        interrupt: Interrupt,
    ) -> Self {
        let task = format!("importing {}", path.file_name().unwrap_or_default().display());
        let first_pass = text_bytes as u64;
        Self {
            interrupt,
            task,
            progress,
            first_pass,
            total: first_pass * (1 + LOAD_WEIGHT),
            due: 0,
        }
    }

    /// A monitor of rows whose number is only an estimate.
    pub fn exporting(
        path: &Path,
        expected_rows: u64,
        progress: &'a dyn Fn(Progress<'_>),
        interrupt: Interrupt,
    ) -> Self {
        let task = format!("exporting {}", path.file_name().unwrap_or_default().display());
        Self { interrupt, task, progress, first_pass: 0, total: expected_rows * ROW_WEIGHT, due: 0 }
    }

    /// A monitor of solids, each of which is slow enough to deserve a report.
    #[cfg(feature = "solids")]
    pub fn exporting_solids(
        path: &Path,
        solids: u64,
        progress: &'a dyn Fn(Progress<'_>),
        interrupt: Interrupt,
    ) -> Self {
        Self { total: solids * MIN_STEP, ..Self::exporting(path, 0, progress, interrupt) }
    }

    /// An export has evaluated this many solids.
    #[cfg(feature = "solids")]
    pub fn evaluated(&mut self, solids: u64) -> Result<()> {
        self.advance(solids * MIN_STEP)
    }

    /// The first pass has come to `offset`.
    #[inline]
    pub fn scanned(&mut self, offset: usize) -> Result<()> {
        self.advance(offset as u64)
    }

    /// The second pass has come to `offset`.
    #[inline]
    pub fn loaded(&mut self, offset: usize) -> Result<()> {
        self.advance(self.first_pass + offset as u64 * LOAD_WEIGHT)
    }

    /// An export has written this many rows.
    #[inline]
    pub fn wrote(&mut self, rows: u64) -> Result<()> {
        let done = rows * ROW_WEIGHT;
        if done > self.total {
            self.total = 2 * done;
        }
        self.advance(done)
    }

    pub fn finish(self) {
        self.report(self.total);
    }

    #[inline]
    fn advance(&mut self, done: u64) -> Result<()> {
        if done >= self.due {
            self.due = done + (self.total / REPORTS).max(MIN_STEP);
            self.report(done);
        }
        Ok(self.interrupt.check()?)
    }

    fn report(&self, done: u64) {
        (self.progress)(Progress { task: &self.task, done, total: self.total });
    }
}
