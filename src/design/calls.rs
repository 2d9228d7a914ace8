//! Reading, setting, deciding, forgetting and diagnosing, for statements and for the host alike.

use std::sync::Arc;
use std::time::Duration;

use xquel_storage::{DefinitionKind, Reader, Transaction, differences};

use super::decider::Decider;
use super::key::Key;
use super::records::Records;
use super::why::{Reason, why};
use super::{parameters, procedure};
use crate::error::error;
use crate::params::check_foreign;
use crate::query::Functions;
use crate::query::bind::relation_named;
use crate::query::run::Run;
use crate::session::{Finish, Mode};
use crate::{Database, ErrorKind, Params, Result, TupleRef, Value};

/// A design value, by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// `@NAME`, without the `@`.
    Parameter(&'a str),
    /// A derived attribute of one tuple.
    Attribute(TupleRef, &'a str),
    /// The tuples of a generated relation. Its value is their number.
    Instances(&'a str),
}

/// One thing that is wrong with a design.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The name of the diagnosis.
    pub name: String,
    /// The tuple that it holds for, if it is `on` a variable of tuples.
    pub tuple: Option<TupleRef>,
    /// What it says.
    pub message: String,
}

impl Subject<'_> {
    pub(crate) fn key(self, reader: &mut Reader) -> Result<Key> {
        let catalog = Arc::clone(reader.catalog());
        match self {
            Self::Parameter(name) => parameters::require(reader, name).map(|_| Key::of(None, name)),
            Self::Attribute(tuple, name) => {
                let relation = reader.get(tuple)?.relation()?;
                match procedure::of_attribute(&catalog, relation.id(), name) {
                    Some(_) if relation.member(name).is_none() => Ok(Key::of(Some(tuple), name)),
                    _ => Err(error!(Name, "{} has no derived attribute {name}", relation.name())),
                }
            }
            Self::Instances(name) => {
                let relation = relation_named(&catalog, name)?;
                let key = procedure::generator(&catalog, relation.id())
                    .map(|_| Key::Instances(relation.id()));
                key.ok_or_else(|| {
                    error!(Misuse, "the tuples of {} are not generated", relation.name())
                        .with_hint(format!("name a derived attribute, as in `{name}.NAME`"))
                })
            }
        }
    }
}

/// Design values. Each call fails if its subject is not defined, or if a procedure that it needs fails.
impl Database {
    /// A design value. If it is undecided, it is decided with all that it needs, as by a query.
    pub fn derive(&self, subject: Subject<'_>) -> Result<Value> {
        self.interrupt.clear();
        self.deciding(&mut self.reader()?, |decider, reader| {
            let key = subject.key(reader)?;
            decider.decide(reader, &key)
        })
    }

    /// Decides and stores a value with all that it needs, and says how many values that was.
    pub fn decide(&self, subject: Subject<'_>) -> Result<u64> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, environment| {
            let key = subject.key(transaction.reader())?;
            decide(transaction, &Decider::new(&environment.functions), &[key])
        })
    }

    /// Erases a value and all that was decided from it, and says how many values that was.
    /// A parameter goes back to its procedure.
    pub fn forget(&self, subject: Subject<'_>) -> Result<u64> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, _| {
            let key = subject.key(transaction.reader())?;
            forget(transaction, &[key])
        })
    }

    /// Overrides a parameter's procedure until it is forgotten, and says how many values that erased.
    pub fn set_parameter(&self, name: &str, value: impl Into<Value>) -> Result<u64> {
        self.interrupt.clear();
        let value = value.into();
        check_foreign(&value)?;
        self.write(Finish::Keep, |transaction, _| set(transaction, name, value))
    }

    /// The tree of what a value was decided from, in preorder, starting with the value itself.
    pub fn why(&self, subject: Subject<'_>) -> Result<Vec<Reason>> {
        self.interrupt.clear();
        self.deciding(&mut self.reader()?, |decider, reader| {
            let key = subject.key(reader)?;
            why(decider, reader, &[key])
        })
    }

    /// What the diagnoses find, in the order in which they were defined.
    pub fn diagnose(&self) -> Result<Vec<Diagnosis>> {
        self.interrupt.clear();
        let environment = Arc::clone(&self.session()?.environment);
        self.deciding(&mut self.reader()?, |decider, reader| {
            diagnose(decider, reader, &environment.functions)
        })
    }

    /// Makes a read, and stores what it decides if that can be done at once. A read never waits for a writer.
    pub(crate) fn deciding<T>(
        &self,
        reader: &mut Reader,
        read: impl FnOnce(&Decider, &mut Reader) -> Result<T>,
    ) -> Result<T> {
        let decider = Decider::new(&self.session()?.environment.functions);
        let (output, decisions) = (read(&decider, reader)?, decider.decisions());
        let (Some(records), false) = (Records::of(reader.catalog()), decisions.is_empty()) else {
            return Ok(output);
        };
        let mut store = |transaction: &mut Transaction| {
            let is_unchanged =
                transaction.catalog().schema().declares_the_same(reader.catalog().schema())
                    && differences(reader, transaction.reader())?
                        .iter()
                        .all(|it| Records::has(Some(records), it.relation()));
            if is_unchanged { records.store(transaction, &decisions).map(drop) } else { Ok(()) }
        };
        let is_auto = matches!(self.session()?.mode, Mode::Auto);
        let stored = match is_auto {
            true => self.begin_on_branch_within(Duration::ZERO).and_then(|mut transaction| {
                store(&mut transaction)?;
                Ok(transaction.commit()?)
            }),
            false => self.write(Finish::Keep, |transaction, _| store(transaction)),
        };
        match stored {
            Err(error) if !matches!(error.kind(), ErrorKind::Busy | ErrorKind::ReadOnly) => {
                Err(error)
            }
            _ => Ok(output),
        }
    }
}

/// Stores what `decider` has decided in this very state, and these values too. It says how many were new.
pub(crate) fn decide(
    transaction: &mut Transaction,
    decider: &Decider,
    keys: &[Key],
) -> Result<u64> {
    keys.iter().try_for_each(|key| decider.decide(transaction.reader(), key).map(drop))?;
    let decisions = decider.decisions();
    if decisions.is_empty() {
        Ok(0)
    } else {
        Records::require(transaction)?.store(transaction, &decisions)
    }
}

pub(crate) fn forget(transaction: &mut Transaction, keys: &[Key]) -> Result<u64> {
    for key in keys {
        if let Key::Parameter(name) = key
            && let Some(it) = parameters::find(transaction.reader(), name)?
            && it.setting.is_some()
        {
            parameters::put(transaction, &it.name, &it.definition, None)?;
        }
    }
    Records::require(transaction)?.erase_keys(transaction, keys)
}

pub(crate) fn set(transaction: &mut Transaction, name: &str, value: Value) -> Result<u64> {
    let parameter = parameters::require(transaction.reader(), name)?;
    if parameter.setting.as_ref() == Some(&value) {
        return Ok(0);
    }
    parameters::put(transaction, &parameter.name, &parameter.definition, Some(value))?;
    Records::require(transaction)?.erase_keys(transaction, &[Key::of(None, name)])
}

pub(crate) fn diagnose(
    decider: &Decider,
    reader: &Reader,
    functions: &Functions,
) -> Result<Vec<Diagnosis>> {
    let (catalog, mut found, mut row) = (reader.catalog(), Vec::new(), Vec::new());
    for definition in &catalog.schema().definitions {
        let DefinitionKind::Diagnosis(name) = &definition.kind else { continue };
        let mut examine = || {
            let program = procedure::compile(reader, functions, &definition.text)?;
            let mut run = Run::new(program, reader.fork(), &Params::new())?
                .deriving(Arc::new(decider.clone()));
            while run.next(&mut row)? {
                run.gather(&row)?;
                let message = crate::literal::Plain::new(catalog, row[1].view()).to_string();
                found.push(Diagnosis {
                    name: name.clone(),
                    tuple: row[0].view().as_tuple(),
                    message,
                });
            }
            Ok(())
        };
        examine().map_err(|error: crate::Error| {
            error.unplaced().within(format_args!("in the diagnosis {name}"))
        })?;
    }
    Ok(found)
}
