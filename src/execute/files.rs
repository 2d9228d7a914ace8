//! The statements that read and write files in other formats, which `exchange` implements.

use std::path::PathBuf;
use std::sync::Arc;

use xquel_grammar::{CopyTable, Expression, FileOption, Name, Read, Write};
use xquel_storage::{Reader, Transaction};

use super::compile::{Compiled, Task};
use super::source::Source;
use super::{Execution, integrity};
use crate::error::error;
use crate::exchange::{self, CopyFormat, Export, Import, Options, Selection};
use crate::query::bind::{Binder, find_relation};
use crate::query::{Domain, Kind, Output, Select};
use crate::session::Environment;
use crate::{Molecules, Progress, Report, Result};

pub(super) use crate::exchange::{Editor, assigned};

impl Execution<'_> {
    pub(super) fn read_file(
        &self,
        write: &Write,
        transaction: &mut Transaction,
        environment: &Arc<Environment>,
    ) -> Result<Report> {
        let reader = &transaction.reader().fork();
        let progress = &|progress: Progress<'_>| environment.report(progress);
        let verify = &|transaction: &mut Transaction| integrity::verify(transaction, environment);
        match write {
            Write::Import { file, name, options } => {
                let path = &self.readable(file, reader, environment)?;
                let name = &match name {
                    Some(name) => self.text(name, reader, environment)?,
                    None => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
                };
                let options = self.options(options, reader, environment)?;
                exchange::import(transaction, Import { path, name, options, progress, verify })
            }
            Write::CopyFrom(copy) => {
                let name = find_relation(reader.catalog(), &copy.relation)?.name();
                let path = &self.readable(&copy.file, reader, environment)?;
                let request = Import { path, name, options: Options::default(), progress, verify };
                exchange::copy_from(transaction, request, &CopyFormat::new(copy)?)
            }
            Write::DestroyModel(name) => {
                exchange::destroy_model(transaction, &self.text(name, reader, environment)?)
            }
            _ => Err(error!(Misuse, "this statement reads no file")),
        }
    }

    pub(super) fn write_file(
        &self,
        read: &Read,
        reader: Reader,
        environment: &Arc<Environment>,
    ) -> Result<Report> {
        let progress = &|progress: Progress<'_>| environment.report(progress);
        match read {
            Read::Export(export) => {
                let name = self.text(&export.file, &reader, environment)?;
                let options = self.options(&export.options, &reader, environment)?;
                let source = Source { execution: self, export, reader, environment };
                environment.denials.write(&name, |path| {
                    exchange::export(Export { path, options, progress }, source)
                })
            }
            Read::CopyInto(copy) => {
                let name = self.text(&copy.file, &reader, environment)?;
                let format = CopyFormat::new(copy)?;
                let compiled =
                    self.compile(&reader, environment, |binder| copied(binder, copy, &format))?;
                environment.denials.write(&name, |path| {
                    let request = Export { path, options: Options::default(), progress };
                    exchange::copy_into(request, &format, self.selection(&compiled, reader)?)
                })
            }
            _ => Err(error!(Misuse, "this statement writes no file")),
        }
    }

    pub(super) fn selection(&self, compiled: &Compiled, reader: Reader) -> Result<Selection> {
        let mut run = self.start_reading(compiled, reader.fork())?;
        if let Task::Sets(operator) = compiled.task {
            let reader = run.results().fork();
            return Selection::of_sets(Molecules::new(run, operator, self.origin.clone()), reader);
        }
        // Most exports give about a row for each tuple of their largest relation.
        let sizes = compiled.program.main.variables.iter().map(|variable| match &variable.domain {
            Domain::Relation { members, .. } => {
                members.iter().map(|&member| reader.snapshot().count(member)).sum()
            }
            _ => 1,
        });
        Ok(Selection::of_query(run, compiled.columns.to_vec(), sizes.max().unwrap_or(1)))
    }

    fn readable(
        &self,
        file: &Expression,
        reader: &Reader,
        environment: &Environment,
    ) -> Result<PathBuf> {
        environment.denials.readable(&self.text(file, reader, environment)?)
    }

    fn options(
        &self,
        options: &[FileOption],
        reader: &Reader,
        environment: &Environment,
    ) -> Result<Options> {
        let evaluate = |option: &FileOption| {
            let mut value = self.constant(&option.value, &Kind::Any, reader, environment)?;
            // The one option that names a file.
            if let Some(name) = value.view().as_str().filter(|_| option.name.is("schema")) {
                value = environment.denials.readable(name)?.to_string_lossy().as_ref().into();
            }
            Ok((option.name.text.clone(), value))
        };
        Ok(Options::new(options.iter().map(evaluate).collect::<Result<_>>()?))
    }
}

impl Environment {
    fn report(&self, progress: Progress<'_>) {
        self.progress.iter().for_each(|observer| observer(progress));
    }
}

/// The query of the attributes that a `copy` writes.
fn copied(
    binder: &mut Binder<'_>,
    copy: &CopyTable,
    format: &CopyFormat,
) -> Result<(Select, Task)> {
    let select = binder.query(None, |binder| {
        let tuple = binder.relation_variable(&copy.relation)?;
        let column = |name: &Name| binder.column_named(&tuple, name.text.clone(), name);
        let columns = format.attributes().map(column).collect::<Result<_>>()?;
        Ok(Output { columns, ..Output::default() })
    })?;
    Ok((select, Task::Rows))
}
