//! The memory that one run may hold in sorts, joins, groups, sets of distinct rows and computed values.
//!
//! What grows owns a [`Hold`], and tells it its size. A hold takes from the budget in steps, so that
//! growing by a row is one comparison, and gives all back when it is dropped.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::error;
use crate::{Error, Result, Value};

/// A hold takes a multiple of this, and has the first for free.
const STEP_BYTES: usize = 64 << 10;
/// A function's result is as large as its arguments, and is copied on its way into a tuple.
const ARGUMENT_SHARE: usize = 4;

pub(super) const OPERANDS: &str = "its intermediate values";

/// Clones count together.
#[derive(Clone)]
pub(super) struct Budget {
    limit_bytes: usize,
    taken_bytes: Arc<AtomicUsize>,
}

#[derive(Default)]
pub(super) struct Hold {
    bytes: usize,
    taken_from: Option<Arc<AtomicUsize>>,
}

impl Budget {
    pub fn new(limit_bytes: usize) -> Self {
        Self { limit_bytes, taken_bytes: Arc::default() }
    }

    /// Fails if the arguments of one function, the elements of one list or the parts of one key are too large.
    #[inline]
    pub fn admit_values(&self, bytes: usize) -> Result<()> {
        let limit_bytes = self.limit_bytes / ARGUMENT_SHARE;
        if bytes > limit_bytes { Err(refusal("these values", limit_bytes)) } else { Ok(()) }
    }
}

impl Hold {
    /// A hold of values that wait while another is evaluated.
    #[inline]
    pub fn of_operands(bytes: usize, budget: &Budget) -> Result<Self> {
        let mut hold = Self::default();
        hold.cover(bytes, budget, OPERANDS).map(|()| hold)
    }

    /// Notes that `what` has grown to so many bytes, or fails if the budget cannot bear that.
    #[inline]
    pub fn cover(&mut self, bytes: usize, budget: &Budget, what: &str) -> Result<()> {
        if bytes <= self.bytes + STEP_BYTES { Ok(()) } else { self.grow(bytes, budget, what) }
    }

    #[cold]
    fn grow(&mut self, bytes: usize, budget: &Budget, what: &str) -> Result<()> {
        let more = bytes / STEP_BYTES * STEP_BYTES - self.bytes;
        let taken = self.taken_from.get_or_insert_with(|| Arc::clone(&budget.taken_bytes));
        self.bytes += more;
        match taken.fetch_add(more, Ordering::Relaxed) + more > budget.limit_bytes {
            true => Err(refusal(&format!("with {what}, the query"), budget.limit_bytes)),
            false => Ok(()),
        }
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.taken_from.iter().for_each(|taken| _ = taken.fetch_sub(self.bytes, Ordering::Relaxed));
    }
}

/// What a value takes beside itself. A part that it holds twice counts twice, as it would be read twice.
#[inline]
pub(super) fn heap_bytes(value: &Value) -> usize {
    match value {
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Ref(_) => 0,
        Value::Text(text) => text.len(),
        _ => value.weight(usize::MAX).unwrap_or_default(),
    }
}

#[cold]
fn refusal(what: &str, limit_bytes: usize) -> Error {
    let hint = "unless a join lacks its condition, raise the limit with `--cache` or `OpenOptions::cache_bytes`";
    error!(Limit, "{what} would take more than {} MiB of memory", limit_bytes >> 20)
        .with_hint(hint.to_owned())
}
