//! One open connection, without Python: its prepared statements, and the transactions that open by themselves.
//!
//! Invariant: between calls, the connection has the writer's turn only if it is in a transaction.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::{ArcMutexGuard, Mutex, RawMutex};
use rustc_hash::FxHashMap;
use xquel::{
    Action, Database, Effect, Error, ErrorKind, Outcome, Output, Params, Result, Script, Statement,
};

use crate::cancel::Cancel;
use crate::directory::{Opened, Share};
use crate::function::Calls;
use crate::result::Stream;

/// How often a wait looks for a cancellation.
pub const POLL: Duration = Duration::from_millis(50);
const MAX_PREPARED: usize = 128;
/// A longer text is a script, which runs once and is better parsed as it goes.
const MAX_PREPARED_BYTES: usize = 8 << 10;

self_cell::self_cell!(
    struct Prepared {
        owner: Arc<Database>,
        #[covariant]
        dependent: Statement,
    }
);

/// The fields drop in order, and the share must go last.
pub struct Connection {
    prepared: FxHashMap<Box<str>, Prepared>,
    /// The results that are still being read. Each holds a snapshot, and so the directory.
    streams: Vec<Weak<Mutex<Stream>>>,
    runner: Runner,
    _share: Share,
}

struct Runner {
    database: Arc<Database>,
    turn: Arc<Mutex<()>>,
    held_turn: Option<ArcMutexGuard<RawMutex, ()>>,
    timeout: Duration,
    is_read_only: bool,
    /// Whether the present transaction opened by itself.
    is_implicit: bool,
}

/// Which statements open a transaction if there is none.
#[derive(Clone, Copy)]
pub struct Opening {
    pub changes: bool,
    pub definitions: bool,
}

/// What a text has done, with the output of its last statement unread.
#[derive(Default)]
pub struct Executed {
    pub output: Output,
    /// How many tuples were appended, replaced or deleted, if any statement was a change.
    pub changed: Option<u64>,
    pub warnings: Vec<String>,
}

/// What a running text consults beside the database.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub opening: Opening,
    pub cancel: &'a Cancel,
    pub calls: &'a Calls,
}

impl Connection {
    pub fn new(opened: Opened, timeout: Duration, is_read_only: bool) -> Self {
        let Opened { database, turn, share } = opened;
        let runner = Runner {
            database: Arc::new(database),
            turn,
            held_turn: None,
            timeout,
            is_read_only,
            is_implicit: false,
        };
        Self { prepared: FxHashMap::default(), streams: Vec::new(), runner, _share: share }
    }

    pub fn database(&self) -> &Database {
        &self.runner.database
    }

    pub fn execute(&mut self, text: &str, params: Params, context: Context) -> Result<Executed> {
        let database = Arc::clone(&self.runner.database);
        if text.len() <= MAX_PREPARED_BYTES && !self.prepared.contains_key(text) {
            if self.prepared.len() == MAX_PREPARED {
                self.prepared.clear();
            }
            // A text with a syntax error still runs as far as the piece that has it.
            let prepared = Prepared::try_new(Arc::clone(&database), |it| it.prepare(text));
            self.prepared.extend(prepared.map(|prepared| (text.into(), prepared)));
        }
        let script = match self.prepared.get(text) {
            Some(prepared) => prepared.borrow_dependent().run(params),
            None => database.run(text, params),
        };
        let executed = self.runner.run(script, context);
        self.runner.yield_turn();
        executed
    }

    /// Commits or aborts the transaction, if there is one.
    pub fn end(&mut self, commit: bool) -> Result<()> {
        self.runner.end(commit)
    }

    /// Has a result end when the connection closes.
    pub fn watch(&mut self, stream: &Arc<Mutex<Stream>>) {
        if self.streams.len() == self.streams.capacity() {
            self.streams.retain(|stream| stream.strong_count() > 0);
            self.streams.reserve(self.streams.len());
        }
        self.streams.push(Arc::downgrade(stream));
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.streams.iter().filter_map(Weak::upgrade).for_each(|stream| stream.lock().close());
    }
}

impl Runner {
    fn run(&mut self, mut script: Script<'_>, context: Context) -> Result<Executed> {
        let mut executed = Executed::default();
        while let Some(effect) = script.peek()? {
            // An error that waits in an output must stop the statements after it.
            executed.warnings.extend(Stream::new(std::mem::take(&mut executed.output)).drain()?);
            let has_opened = self.make_way(effect, context)?;
            context.calls.follow(&self.database);
            let outcome = context.cancel.check().and_then(|()| script.next().transpose());
            if outcome.is_err() && has_opened {
                // There is nothing in it, and it would keep other writers out.
                self.end(false)?;
            }
            let Outcome { output, report, .. } = outcome?.unwrap_or_default();
            self.yield_turn();
            executed.output = output;
            executed.warnings.extend_from_slice(report.warnings());
            if effect == Effect::Change {
                let actions = [Action::Appended, Action::Replaced, Action::Deleted];
                *executed.changed.get_or_insert(0) +=
                    actions.map(|action| report.total(action)).iter().sum::<u64>();
            }
        }
        Ok(executed)
    }

    /// Begins or commits what a statement needs begun or committed, and says whether it began.
    fn make_way(&mut self, effect: Effect, context: Context) -> Result<bool> {
        if self.is_implicit && matches!(effect, Effect::Begin | Effect::Apart) {
            self.end(true)?;
        }
        let opens = match effect {
            Effect::Change => context.opening.changes,
            Effect::Define => context.opening.definitions,
            Effect::Begin => false,
            _ => return Ok(false),
        };
        if self.database.in_transaction() || !self.can_write()? {
            return Ok(false);
        }
        self.await_turn(context.cancel)?;
        if opens {
            self.database.execute("begin", ())?;
            self.is_implicit = true;
        }
        Ok(opens)
    }

    fn can_write(&self) -> Result<bool> {
        let branch = self.database.branch()?;
        let is_version =
            branch != "main" && self.database.versions()?.iter().any(|it| it.name == branch);
        Ok(!self.is_read_only && !is_version)
    }

    fn await_turn(&mut self, cancel: &Cancel) -> Result<()> {
        let start = Instant::now();
        loop {
            let patience = self.timeout.saturating_sub(start.elapsed());
            self.held_turn = self.turn.try_lock_arc_for(patience.min(POLL));
            if self.held_turn.is_some() {
                return Ok(());
            }
            cancel.check()?;
            if patience <= POLL {
                let message = "the database is busy: another connection has not committed";
                return Err(Error::new(ErrorKind::Busy, message));
            }
        }
    }

    fn yield_turn(&mut self) {
        if self.held_turn.is_some() && !self.database.in_transaction() {
            (self.held_turn, self.is_implicit) = (None, false);
        }
    }

    fn end(&mut self, commit: bool) -> Result<()> {
        if !self.database.in_transaction() {
            return Ok(());
        }
        let ended = self.database.execute(if commit { "commit" } else { "abort" }, ());
        self.yield_turn();
        ended.map(drop)
    }
}
