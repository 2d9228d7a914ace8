//! What one statement gives: rows, molecules or text, and a report of what it changed.

use std::fmt;

use crate::execute::Dump;
use crate::molecule::{Arcs, Operator};
use crate::query::run::Run;
use crate::script::Origin;
use crate::{Molecule, Report, Result, Rows, Schema, TupleRef, Value};

/// The result of one statement of a [`Script`](crate::Script).
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// What it has to show.
    pub output: Output,
    /// What it changed, and what it warns of.
    pub report: Report,
}

/// What a statement has to show. Each kind is computed as it is read, and may yet fail.
#[derive(Debug, Default)]
#[non_exhaustive]
pub enum Output {
    /// Nothing.
    #[default]
    None,
    /// A table.
    Rows(Rows),
    /// Sets of tuples, from `retrieve objects(...)` and the other operators.
    Molecules(Molecules),
    /// A script, from `dump`.
    Lines(Lines),
}

/// An iterator over the sets that a molecule operator gives. Like [`Rows`], it holds no lock.
pub struct Molecules {
    /// The query of the operator's arguments, until it ends or fails.
    run: Option<Box<Run>>,
    operator: Operator,
    origin: Origin,
    schema: Schema,
    arguments: Vec<Value>,
    set: Vec<TupleRef>,
}

/// An iterator over lines of text, without their ends.
pub struct Lines(pub(crate) Box<Dump>);

impl Output {
    /// Reads to the end, for the errors that may be waiting there.
    pub(crate) fn drain(self, report: &mut Report) -> Result<()> {
        match self {
            Self::None => {}
            Self::Rows(mut rows) => {
                while rows.next_row()?.is_some() {}
                rows.warnings().iter().for_each(|warning| report.warn(warning.clone()));
            }
            Self::Molecules(mut sets) => while sets.next_ids()?.is_some() {},
            Self::Lines(mut lines) => lines.try_for_each(|line| line.map(drop))?,
        }
        Ok(())
    }
}

#[doc(hidden)]
impl From<Report> for Outcome {
    fn from(report: Report) -> Self {
        Self { output: Output::None, report }
    }
}

#[doc(hidden)]
impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self { output, report: Report::default() }
    }
}

impl Molecules {
    pub(crate) fn new(mut run: Run, operator: Operator, origin: Origin) -> Self {
        let schema = Schema::of(run.results().catalog());
        Self {
            run: Some(Box::new(run)),
            operator,
            origin,
            schema,
            arguments: Vec::new(),
            set: Vec::new(),
        }
    }

    /// The schema that the sets are read under.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Which tuples the next set has, without reading their values. It fails as the statement does.
    pub fn next_ids(&mut self) -> Result<Option<&[TupleRef]>> {
        let found = self.advance(Self::evaluate)?;
        Ok(found.map(|()| &self.set[..]))
    }

    /// The tuples of all the sets, each once, in the order in which they first come.
    #[cfg(feature = "exchange")]
    pub(crate) fn union(mut self) -> Result<Vec<TupleRef>> {
        let (mut tuples, mut seen) = (Vec::new(), xquel_storage::TupleSet::default());
        while let Some(set) = self.next_ids()? {
            tuples.extend(set.iter().copied().filter(|&tuple| seen.insert(tuple)));
        }
        Ok(tuples)
    }

    /// Moves to the next binding of the arguments, and calls `read` for it.
    fn advance<T>(
        &mut self,
        read: impl FnOnce(&mut Self, &mut Run) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(mut run) = self.run.take() else { return Ok(None) };
        let found = run
            .next(&mut self.arguments)
            .and_then(|found| found.then(|| read(self, &mut run)).transpose());
        self.run = matches!(found, Ok(Some(_))).then_some(run);
        found.map_err(|error| self.origin.blame(error))
    }

    fn evaluate(&mut self, run: &mut Run) -> Result<()> {
        self.set.clear();
        run.set(self.operator, &self.arguments, &mut self.set)
    }

    fn read(&mut self, run: &mut Run) -> Result<Molecule> {
        let arcs = if let Operator::Closure(arcs) = self.operator { Some(arcs) } else { None };
        if let (Some(Arcs::Down), [Value::Ref(root)]) = (arcs, &self.arguments[..])
            && !run.results().snapshot().is_relaxed()
        {
            let reader = run.results();
            return Molecule::fetch(reader.snapshot(), reader.interrupt(), *root);
        }
        self.evaluate(run)?;
        Molecule::read(run.results().snapshot(), &self.set, arcs)
    }
}

impl Iterator for Molecules {
    type Item = Result<Molecule>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance(Self::read).transpose()
    }
}

impl Iterator for Lines {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl fmt::Debug for Molecules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Molecules").finish_non_exhaustive()
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines").finish_non_exhaustive()
    }
}
