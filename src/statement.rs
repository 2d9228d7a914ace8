//! Prepared statements.

use std::fmt;
use std::sync::Arc;

use crate::execute::PlanCache;
use crate::script::Pieces;
use crate::{Database, Molecules, Params, Report, Result, Row, Rows, Script};

/// Statements that are parsed once and planned once, from [`Database::prepare`].
///
/// A plan is made again when the schema, a range variable or the type of a parameter has changed.
/// Each method does what the [`Database`] method of its name does, and fails for the same reasons.
pub struct Statement<'a> {
    database: &'a Database,
    source: Arc<str>,
    statements: Vec<(xquel_grammar::Statement, PlanCache)>,
}

impl<'a> Statement<'a> {
    pub(crate) fn new(database: &'a Database, source: Arc<str>) -> Result<Self> {
        let (mut pieces, mut statements) = (Pieces::new(database), Vec::new());
        while let Some(statement) = pieces.next(&source)? {
            statements.push((statement, PlanCache::default()));
        }
        Ok(Self { database, source, statements })
    }

    /// Runs the statements, and reports what they changed.
    pub fn execute(&self, params: impl Into<Params>) -> Result<Report> {
        self.run(params).report()
    }

    /// Runs the statements, and gives the rows of the last.
    pub fn query(&self, params: impl Into<Params>) -> Result<Rows> {
        self.run(params).rows()
    }

    /// Runs the statements, and gives the first row of the last.
    pub fn query_row(&self, params: impl Into<Params>) -> Result<Row> {
        self.run(params).row()
    }

    /// Runs the statements, and gives the sets of the last.
    pub fn molecules(&self, params: impl Into<Params>) -> Result<Molecules> {
        self.run(params).molecules()
    }

    /// Runs the statements one by one, as the iterator is advanced.
    pub fn run(&self, params: impl Into<Params>) -> Script<'_> {
        Script::of_prepared(
            self.database,
            Arc::clone(&self.source),
            params.into(),
            &self.statements,
        )
    }
}

impl fmt::Debug for Statement<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Statement").field(&self.source).finish()
    }
}
