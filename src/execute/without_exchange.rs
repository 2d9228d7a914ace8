//! What stands in for `files` in a build without the feature `exchange`.

use std::sync::Arc;

use xquel_grammar::{Read, Write};
use xquel_storage::{Reader, Transaction};

use super::Execution;
use crate::error::error;
use crate::session::Environment;
use crate::{Error, Report, Result};

impl Execution<'_> {
    pub(super) fn read_file(
        &self,
        _: &Write,
        _: &mut Transaction,
        _: &Arc<Environment>,
    ) -> Result<Report> {
        Err(left_out())
    }

    pub(super) fn write_file(&self, _: &Read, _: Reader, _: &Arc<Environment>) -> Result<Report> {
        Err(left_out())
    }
}

fn left_out() -> Error {
    error!(Misuse, "this statement needs the feature `exchange`, which this build of xquel lacks")
}
