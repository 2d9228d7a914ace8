//! What stands in for `files` in a build without the feature `exchange`.

use std::sync::Arc;

use xquel_grammar::{Read, Write};
use xquel_storage::{Catalog, Reader, Transaction};

use super::Execution;
use crate::error::error;
use crate::molecule::Copies;
use crate::session::Environment;
use crate::{Error, Report, Result, TupleRef};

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

/// Without the feature, the instances of a model are edited as any other tuples.
pub(super) struct Editor;

impl Editor {
    pub fn new(_: &Arc<Catalog>) -> Self {
        Self
    }

    pub fn appended(
        &mut self,
        _: &mut Transaction,
        _: &[TupleRef],
        _: Option<TupleRef>,
    ) -> Result<()> {
        Ok(())
    }

    pub fn shared(&self, _: &mut Reader, _: TupleRef) -> Result<fn(TupleRef) -> bool> {
        Ok(|_| false)
    }

    pub fn renew(&mut self, _: &mut Transaction, _: &Copies) -> Result<()> {
        Ok(())
    }

    pub fn copied(
        &mut self,
        _: &mut Transaction,
        _: &mut Reader,
        _: TupleRef,
        _: &Copies,
        _: &mut Report,
    ) -> Result<()> {
        Ok(())
    }

    pub fn doom_parts(
        &mut self,
        _: &mut Transaction,
        _: &mut Vec<TupleRef>,
        _: &mut Report,
    ) -> Result<()> {
        Ok(())
    }

    pub fn finish(self, _: &mut Transaction, _: &mut Report) -> Result<()> {
        Ok(())
    }
}

pub(super) fn assigned(
    _: &mut Reader,
    _: TupleRef,
    _: xquel_storage::Slot,
    value: crate::Value,
) -> Result<crate::Value> {
    Ok(value)
}

fn left_out() -> Error {
    error!(Misuse, "this statement needs the feature `exchange`, which this build of xquel lacks")
}
