//! Libraries: functions that a feature adds to the language, and that may read the database.
//!
//! The query engine knows nothing of solids or buildings. It knows only what a library declares here.

use std::fmt;
use std::sync::Arc;

use xquel_storage::Reader;

use super::{Kind, Signature};
use crate::{Result, Value};

pub(crate) trait Library: Send + Sync {
    /// The names of its functions.
    fn names(&self) -> &'static [&'static str];

    /// What the function of one of those names takes and gives.
    fn declaration(&self, name: &str) -> Declaration;

    /// Starts answering the calls of one run, all of which read the same snapshot.
    fn start(&self) -> Box<dyn Calls>;
}

pub(crate) trait Calls: Send + Sync {
    /// Calls a function with arguments that fit its signature, and of which none is null.
    fn call(&mut self, name: &str, reader: &mut Reader, arguments: &[Value]) -> Result<Value>;

    /// What the user should know of the answers so far.
    fn warning(&self) -> Option<String> {
        None
    }
}

pub(crate) struct Declaration {
    pub signature: Signature,
    pub result: Kind,
    /// For a function of two things that is 0 unless their boxes meet: the function that gives a
    /// thing's box, as `[[x, y, z], [x, y, z]]`. The planner then finds the pairs by their boxes.
    pub bounded_by: Option<&'static str>,
}

/// One function of a library.
#[derive(Clone)]
pub(crate) struct LibraryFunction {
    pub library: Arc<dyn Library>,
    pub name: &'static str,
}

impl LibraryFunction {
    pub fn declaration(&self) -> Declaration {
        self.library.declaration(self.name)
    }
}

impl PartialEq for LibraryFunction {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for LibraryFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
