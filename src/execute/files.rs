//! The statements that read and write files in other formats, which `exchange` implements.

use std::path::Path;
use std::sync::Arc;

use xquel_grammar::{FileOption, Read, Write};
use xquel_storage::{Reader, Transaction};

use super::Execution;
use crate::error::error;
use crate::exchange::{self, Import, Options};
use crate::query::Kind;
use crate::session::Environment;
use crate::{Progress, Report, Result};

impl Execution<'_> {
    pub(super) fn read_file(
        &self,
        write: &Write,
        transaction: &mut Transaction,
        environment: &Arc<Environment>,
    ) -> Result<Report> {
        let reader = transaction.reader().fork();
        let progress = |progress: Progress<'_>| {
            environment.progress.iter().for_each(|observer| observer(progress))
        };
        match write {
            Write::Import { file, name, options } => {
                let path = self.text(file, &reader, environment)?;
                let path = Path::new(&path);
                let name = match name {
                    Some(name) => self.text(name, &reader, environment)?,
                    None => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
                };
                let options = self.options(options, &reader, environment)?;
                exchange::import(
                    transaction,
                    Import { path, name: &name, options, progress: &progress },
                )
            }
            Write::DestroyModel(name) => {
                exchange::destroy_model(transaction, &self.text(name, &reader, environment)?)
            }
            _ => Err(error!(File, "this build does not read that format")),
        }
    }

    pub(super) fn write_file(&self, _: &Read, _: Reader, _: &Arc<Environment>) -> Result<Report> {
        Err(error!(File, "this build does not write that format"))
    }

    fn options(
        &self,
        options: &[FileOption],
        reader: &Reader,
        environment: &Environment,
    ) -> Result<Options> {
        let evaluate = |option: &FileOption| {
            Ok((
                option.name.text.clone(),
                self.constant(&option.value, &Kind::Any, reader, environment)?,
            ))
        };
        Ok(Options::new(options.iter().map(evaluate).collect::<Result<_>>()?))
    }
}
