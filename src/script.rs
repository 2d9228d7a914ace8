//! Running a text, statement by statement.
//!
//! Invariant: no statement of a piece runs before the whole piece has parsed.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use xquel_grammar::{self as syntax, Parser, Piece, Span, SyntaxError};

use crate::error::error;
use crate::execute::{Execution, PlanCache};
use crate::{
    Database, Effect, Error, ErrorKind, Molecules, Outcome, Output, Params, Report, Result, Row,
    Rows,
};

/// How many statements of a piece are kept from the pass that checks it. The rest are parsed twice,
/// so that a script of a million statements is never in memory as a tree.
const KEPT_STATEMENTS: usize = 20_000;
/// Nor is more of its text kept than this, and the statement that crosses it.
const KEPT_BYTES: usize = 2 << 20;
/// The memory that parsing takes for each word, number, text or sign of a statement.
const TOKEN_BYTES: usize = 200;

/// The text and the statement that a result came from, for the errors that it may yet raise.
#[derive(Clone)]
pub(crate) struct Origin {
    pub source: Arc<str>,
    pub span: Span,
}

impl Origin {
    pub fn blame(&self, error: Error) -> Error {
        error.at(self.span).locate(&self.source)
    }
}

/// An iterator that runs a statement each time it is advanced. It ends after its first error.
#[must_use = "no statement runs until the script is iterated"]
pub struct Script<'a> {
    database: &'a Database,
    source: Arc<str>,
    params: Params,
    statements: Statements<'a>,
    /// The further outcomes of a statement that has several, as `print A, B` does.
    ready: VecDeque<Outcome>,
}

enum Statements<'a> {
    Text(Pieces),
    Prepared(std::slice::Iter<'a, (syntax::Statement, PlanCache)>),
}

/// The statements of a text.
#[derive(Default)]
pub(crate) struct Pieces {
    parsed: VecDeque<syntax::Statement>,
    /// What has been checked of the present piece, but not kept.
    unparsed: Option<Piece>,
    /// Where the next piece starts, unless the last has been reached.
    next: Option<usize>,
    max_tokens: usize,
}

impl Pieces {
    pub fn new(database: &Database) -> Self {
        let max_tokens = database.interrupt.memory_bytes() / TOKEN_BYTES;
        Self { next: Some(0), max_tokens, ..Self::default() }
    }

    pub fn next(&mut self, source: &str) -> Result<Option<syntax::Statement>> {
        self.fill(source)?;
        Ok(self.parsed.pop_front())
    }

    /// Parses until there is a statement to give, and says whether there is.
    fn fill(&mut self, source: &str) -> Result<bool> {
        while self.parsed.is_empty() {
            let (piece, is_checked) = match (self.unparsed.take(), self.next) {
                (Some(piece), _) => (piece, true),
                (None, Some(start)) => (Piece::at(source, start), false),
                (None, None) => return Ok(false),
            };
            self.next = piece.next;
            let mut parser = Parser::new(source, &piece).limited(self.max_tokens);
            let failed = |error| syntax_error(error).locate(source);
            while self.unparsed.is_none()
                && let Some(statement) = parser.next()
            {
                self.parsed.push_back(statement.map_err(failed)?);
                let is_full = self.parsed.len() == KEPT_STATEMENTS
                    || parser.position() - piece.span.start > KEPT_BYTES;
                self.unparsed = is_full.then(|| parser.rest(&piece));
            }
            if !is_checked {
                parser.try_for_each(|statement| statement.map(drop)).map_err(failed)?;
            }
        }
        Ok(true)
    }
}

fn syntax_error(error: SyntaxError) -> Error {
    let kind = if error.is_limit { ErrorKind::Limit } else { ErrorKind::Syntax };
    Error::new(kind, error.message).with_hint(error.hint).at(error.span)
}

impl<'a> Script<'a> {
    pub(crate) fn of_text(database: &'a Database, source: Arc<str>, params: Params) -> Self {
        Self::new(database, source, params, Statements::Text(Pieces::new(database)))
    }

    pub(crate) fn of_prepared(
        database: &'a Database,
        source: Arc<str>,
        params: Params,
        statements: &'a [(syntax::Statement, PlanCache)],
    ) -> Self {
        Self::new(database, source, params, Statements::Prepared(statements.iter()))
    }

    fn new(
        database: &'a Database,
        source: Arc<str>,
        params: Params,
        statements: Statements<'a>,
    ) -> Self {
        database.interrupt.clear();
        Self { database, source, params, statements, ready: VecDeque::new() }
    }

    /// The effect of the statement that gives the next outcome, without running it, or `None` at the end.
    ///
    /// It fails on a syntax error, which ends the script.
    pub fn peek(&mut self) -> Result<Option<Effect>> {
        if !self.ready.is_empty() {
            return Ok(Some(Effect::Read));
        }
        self.has_more().inspect_err(|_| self.stop())?;
        let statement = match &self.statements {
            Statements::Prepared(statements) => statements.as_slice().first().map(|it| &it.0),
            Statements::Text(pieces) => pieces.parsed.front(),
        };
        Ok(statement.map(|statement| Effect::of(&statement.kind)))
    }

    fn stop(&mut self) {
        self.statements = Statements::Text(Pieces::default());
        self.ready.clear();
    }

    fn advance(&mut self) -> Result<Option<Outcome>> {
        if let Some(outcome) = self.ready.pop_front() {
            return Ok(Some(outcome));
        }
        let parsed;
        let (statement, cache) = match &mut self.statements {
            Statements::Prepared(statements) => {
                statements.next().map(|(statement, cache)| (statement, cache)).unzip()
            }
            Statements::Text(pieces) => {
                parsed = pieces.next(&self.source)?;
                (parsed.as_ref(), None)
            }
        };
        let Some(statement) = statement else { return Ok(None) };
        let origin = Origin { source: Arc::clone(&self.source), span: statement.span };
        let execution = Execution { database: self.database, params: &self.params, origin, cache };
        execution
            .run(statement, &mut self.ready)
            .map(Some)
            .map_err(|error| execution.origin.blame(error))
    }

    /// Runs to the end, and adds up the reports.
    pub(crate) fn report(self) -> Result<Report> {
        let mut total = Report::default();
        for outcome in self {
            let Outcome { output, mut report } = outcome?;
            output.drain(&mut report)?;
            total.absorb(report);
        }
        Ok(total)
    }

    /// Runs to the end, and gives the last statement's output unread.
    fn last_output(mut self) -> Result<Output> {
        let mut last = Output::None;
        // An output is read before the next statement runs, since an error in it must stop the script.
        while self.has_more()? {
            std::mem::take(&mut last).drain(&mut Report::default())?;
            last = self.advance()?.map_or(Output::None, |outcome| outcome.output);
        }
        Ok(last)
    }

    fn has_more(&mut self) -> Result<bool> {
        Ok(!self.ready.is_empty()
            || match &mut self.statements {
                Statements::Prepared(statements) => statements.len() > 0,
                Statements::Text(pieces) => pieces.fill(&self.source)?,
            })
    }

    pub(crate) fn rows(self) -> Result<Rows> {
        let database = self.database;
        match self.last_output()? {
            Output::Rows(rows) => Ok(rows),
            Output::Molecules(sets) => Ok(Rows::of_sets(sets)),
            // It has run, so to fail now would invite the caller to repeat a change.
            Output::None => Ok(Rows::listed(database.schema()?, &[], Vec::new())),
            _ => Err(error!(Misuse, "the last statement gives no rows")),
        }
    }

    pub(crate) fn row(self) -> Result<Row> {
        self.rows()?.next().unwrap_or_else(|| Err(error!(NotFound, "the query gives no row")))
    }

    pub(crate) fn molecules(self) -> Result<Molecules> {
        match self.last_output()? {
            Output::Molecules(sets) => Ok(sets),
            _ => Err(error!(Misuse, "the last statement gives no sets of tuples")),
        }
    }
}

impl Iterator for Script<'_> {
    type Item = Result<Outcome>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.stop()).transpose()
    }
}

impl fmt::Debug for Script<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Script").finish_non_exhaustive()
    }
}
