//! The database handle, and its text interface. The direct one is in `direct`.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use xquel_storage::{Engine, Interrupt, fold_name};

use crate::open::statement_bytes;
use crate::query::{Functions, HostFunction, Library};
use crate::session::{Environment, Mode, Session};
use crate::{
    Molecules, OpenOptions, Params, Progress, ReadTransaction, Report, Result, Row, Rows, Schema,
    Script, Statement, Transaction, Value,
};

/// A connection to a database.
///
/// A connection has its own range variables, registered functions and `begin` transaction. Outside a
/// transaction each statement or call commits by itself, and is durable when it returns.
///
/// It is `Send + Sync`. Threads may share one, or take one each with [`connect`](Self::connect).
/// Readers never wait, and one writer at a time goes ahead.
pub struct Database {
    pub(crate) engine: Arc<Engine>,
    pub(crate) interrupt: Interrupt,
    pub(crate) session: Mutex<Session>,
    #[cfg(feature = "solids")]
    pub(crate) solids: Arc<crate::solid::Cache>,
}

/// Cancels what a connection is running, from any thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Interrupt);

impl Interrupter {
    /// Makes the running statement, and the results that are being read, fail as cancelled.
    /// The connection's next call starts afresh.
    pub fn interrupt(&self) {
        self.0.raise();
    }
}

impl Database {
    /// Opens the database in a directory, creating it if the directory is missing or empty.
    /// A `postgres://` URL in place of the path opens or creates one in PostgreSQL, which processes can share.
    ///
    /// It fails if the directory holds something else, if another process has it open, or if it is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Makes an empty database that lasts as long as its connections.
    pub fn in_memory() -> Result<Self> {
        OpenOptions::new().in_memory()
    }

    /// Opens the database in a store, whose pages a fuzzer has changed.
    #[cfg(fuzzing)]
    pub fn in_store(store: Arc<dyn xquel_storage::Store>) -> Result<Self> {
        Ok(Self::new(Engine::open(store, xquel_storage::Settings::default())?))
    }

    pub(crate) fn new(engine: Arc<Engine>) -> Self {
        #[cfg(feature = "solids")]
        let solids = Arc::default();
        let libraries: Vec<Arc<dyn Library>> = vec![
            #[cfg(feature = "exchange")]
            Arc::new(crate::exchange::PropertyLibrary),
            #[cfg(feature = "solids")]
            Arc::new(crate::solid::SolidLibrary(Arc::clone(&solids))),
            #[cfg(feature = "solids")]
            Arc::new(crate::cell::CellLibrary::default()),
        ];
        let functions = Functions { libraries, ..Functions::default() };
        let environment = Arc::new(Environment { functions, ..Environment::default() });
        Self {
            interrupt: Interrupt::allowing(statement_bytes(engine.settings().cache_bytes)),
            engine,
            session: Mutex::new(Session { environment, mode: Mode::Auto, branch: None }),
            #[cfg(feature = "solids")]
            solids,
        }
    }

    /// Another connection to the same database, which starts with this one's range variables, functions and branch.
    pub fn connect(&self) -> Result<Self> {
        self.fork(Interrupt::allowing(self.interrupt.memory_bytes()), |_| Ok(Mode::Auto))
    }

    /// Runs statements, and reports what they changed. Their results are read and dropped.
    ///
    /// It stops at the first that fails. Those before it stand, unless their transaction is aborted.
    pub fn execute(&self, text: &str, params: impl Into<Params>) -> Result<Report> {
        self.run(text, params).report()
    }

    /// Runs statements, and gives the rows of the last. A set of tuples is a row with one list,
    /// and a statement without a result has no columns and no rows.
    ///
    /// It fails as [`execute`](Self::execute) does, or if the last statement gives the lines of a `dump`.
    pub fn query(&self, text: &str, params: impl Into<Params>) -> Result<Rows> {
        self.run(text, params).rows()
    }

    /// The first row of [`query`](Self::query). It fails as not found if there is none.
    pub fn query_row(&self, text: &str, params: impl Into<Params>) -> Result<Row> {
        self.run(text, params).row()
    }

    /// Runs statements, and gives the sets of the last, which is `retrieve objects(...)` or the like.
    ///
    /// It fails as [`execute`](Self::execute) does, or if the last statement gives no sets.
    pub fn molecules(&self, text: &str, params: impl Into<Params>) -> Result<Molecules> {
        self.run(text, params).molecules()
    }

    /// Runs statements one by one, as the iterator is advanced, giving the outcome of each.
    pub fn run(&self, text: &str, params: impl Into<Params>) -> Script<'_> {
        Script::of_text(self, text.into(), params.into())
    }

    /// Parses statements to run many times. Their plans are kept for as long as they stay valid.
    ///
    /// It fails on a syntax error. Names are looked up when the statements run.
    pub fn prepare(&self, text: &str) -> Result<Statement<'_>> {
        Statement::new(self, text.into())
    }

    /// Starts a transaction, which is rolled back unless it is committed.
    ///
    /// It fails if the database is read-only, if this connection is in a transaction already, or if
    /// another writer keeps it waiting past the busy timeout.
    pub fn transaction(&self) -> Result<Transaction> {
        Transaction::new(self)
    }

    /// Holds the present state still, to read it with any number of calls while others write.
    pub fn snapshot(&self) -> Result<ReadTransaction> {
        ReadTransaction::new(self)
    }

    /// Whether this connection is in a transaction.
    pub fn in_transaction(&self) -> bool {
        !self.session().is_ok_and(|session| matches!(session.mode, Mode::Auto))
    }

    /// The relations and their attributes.
    pub fn schema(&self) -> Result<Schema> {
        Ok(Schema::of(self.session()?.snapshot(&self.engine)?.catalog()))
    }

    /// Makes `name(a, b ...)` with `arity` arguments callable from XQUEL on this connection, in place
    /// of any function of that name.
    ///
    /// The function gets nulls too. It may be called any number of times, and must not use this
    /// connection. An error or a panic in it fails the statement.
    pub fn register_function(
        &self,
        name: &str,
        arity: usize,
        function: impl Fn(&[Value]) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<()> {
        let function = HostFunction { name: name.into(), arity, body: Arc::new(function) };
        Arc::make_mut(&mut self.session()?.environment)
            .functions
            .hosts
            .insert(fold_name(name), function);
        Ok(())
    }

    /// Has long imports and exports on this connection say how far they have come.
    pub fn on_progress(
        &self,
        observer: impl Fn(Progress<'_>) + Send + Sync + 'static,
    ) -> Result<()> {
        Arc::make_mut(&mut self.session()?.environment).progress = Some(Arc::new(observer));
        Ok(())
    }

    /// A handle that cancels this connection's statements, and those of its transactions.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.interrupt.clone())
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database").finish_non_exhaustive()
    }
}
