//! One session with PostgreSQL, for callers that block. No wait is without end.
//!
//! The socket is driven by a thread of its own. So a host may call from within its own async runtime,
//! and threads can share the session.

use std::error::Error as _;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use futures_util::future::{AbortHandle, Abortable};
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSqlOwned, ToSql, Type};
use tokio_postgres::{AsyncMessage, Client, Config, Row};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::Address;
use crate::{Error, Interrupt, Result};

/// A server that leaves a request unanswered for so long is taken to be gone.
pub(super) const SILENCE: Duration = Duration::from_secs(30);

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A commit must be durable whatever the server's default. And a host that vanishes must soon lose its turn.
const SESSION_SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET default_transaction_isolation = 'read committed';
    SET statement_timeout = 0;
    SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3";

pub(super) type Parameters<'a> = &'a [(&'a (dyn ToSql + Sync), Type)];

pub(super) struct Connection {
    client: Client,
    driver: AbortHandle,
    is_abandoned: AtomicBool,
    /// A commit whose wait for a standby is cancelled succeeds, with nothing but a warning.
    is_unreplicated: Arc<AtomicBool>,
}

impl Connection {
    /// Connects to the first server that will do.
    pub fn open(address: &Address) -> Result<Self> {
        let mut failures = Vec::new();
        for server in &address.servers {
            match Self::connect(server.config.clone(), address.tls.clone()) {
                Ok(connection) => return connection.run(SESSION_SETTINGS).map(|()| connection),
                Err(cause) if cause == "database does not allow writes" => {
                    failures.push(format!(
                        "{}: it is a standby, or read-only for this role: open it read-only",
                        server.name
                    ));
                }
                Err(cause) => failures.push(format!("{}: {cause}", server.name)),
            }
        }
        Err(Error::Io(format!("cannot connect to PostgreSQL at {}", failures.join("; nor at "))))
    }

    /// The time limit is for the login too, since a server that hangs may still accept connections.
    fn connect(config: Config, tls: MakeRustlsConnect) -> std::result::Result<Self, String> {
        let patience = config.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT);
        let ((sender, receiver), (driver, registration)) =
            (mpsc::channel(), AbortHandle::new_pair());
        let is_unreplicated = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_unreplicated);
        let session = async move {
            let mut socket = match config.connect(tls).await {
                Ok((client, socket)) => sender.send(Ok(client)).ok().map(|()| socket)?,
                Err(error) => return sender.send(Err(describe(&error))).ok(),
            };
            // The client learns of a failure when its request is not answered.
            while let Some(Ok(message)) = poll_fn(|context| socket.poll_message(context)).await {
                let cuts_wait = |code| {
                    [&SqlState::QUERY_CANCELED, &SqlState::ADMIN_SHUTDOWN, &SqlState::WARNING]
                        .contains(&code)
                };
                if matches!(&message, AsyncMessage::Notice(notice) if cuts_wait(notice.code())) {
                    flag.store(true, Ordering::SeqCst);
                }
            }
            None
        };
        let drive = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.map(|runtime| runtime.block_on(Abortable::new(session, registration))).ok();
        };
        thread::Builder::new()
            .name("xquel-postgres".into())
            .spawn(drive)
            .map_err(|it| it.to_string())?;
        let answer = receiver.recv_timeout(patience).inspect_err(|_| driver.abort());
        let client = answer.map_err(|_| "it does not answer")??;
        Ok(Self { client, driver, is_abandoned: AtomicBool::new(false), is_unreplicated })
    }

    /// Runs statements that end with `COMMIT`. It fails unless the synchronous standbys have that too.
    pub fn commit(&self, statements: &str) -> Result<()> {
        self.is_unreplicated.store(false, Ordering::SeqCst);
        self.run(statements)?;
        if self.is_unreplicated.load(Ordering::SeqCst) {
            return Err(Error::Io("the wait for a synchronous standby was cancelled".into()));
        }
        Ok(())
    }

    /// Runs statements that take no parameters.
    pub fn run(&self, statements: &str) -> Result<()> {
        self.run_within(statements, SILENCE, &Interrupt::default())
    }

    /// The same for statements that may rightly take long. It is the end of the session if they are given up.
    pub fn run_within(
        &self,
        statements: &str,
        patience: Duration,
        interrupt: &Interrupt,
    ) -> Result<()> {
        self.wait(self.client.batch_execute(statements), patience, interrupt)
    }

    pub fn rows(&self, query: &str, parameters: Parameters<'_>) -> Result<Vec<Row>> {
        self.wait(self.client.query_typed(query, parameters), SILENCE, &Interrupt::default())
    }

    /// The first column of the first row, if there is a row.
    pub fn value<T: FromSqlOwned>(
        &self,
        query: &str,
        parameters: Parameters<'_>,
    ) -> Result<Option<T>> {
        self.rows(query, parameters)?.first().map(|row| column(row, 0)).transpose()
    }

    pub fn is_lost(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed) || self.client.is_closed()
    }

    /// Closes the socket, which rolls back what is open.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
        self.driver.abort();
    }

    fn wait<T>(
        &self,
        request: impl Future<Output = std::result::Result<T, tokio_postgres::Error>>,
        patience: Duration,
        interrupt: &Interrupt,
    ) -> Result<T> {
        /// How often a waiting caller looks at its interrupt.
        const POLL: Duration = Duration::from_millis(100);
        let (start, mut request) = (Instant::now(), pin!(request));
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        loop {
            if let Poll::Ready(answer) = request.as_mut().poll(&mut Context::from_waker(&waker)) {
                return answer.map_err(|error| self.classify(&error));
            }
            interrupt.check().inspect_err(|_| self.abandon())?;
            if start.elapsed() > patience {
                self.abandon();
                return Err(Error::Io(format!(
                    "PostgreSQL has not answered for {} s",
                    patience.as_secs()
                )));
            }
            thread::park_timeout(POLL);
        }
    }

    fn classify(&self, error: &tokio_postgres::Error) -> Error {
        match error.as_db_error().filter(|refusal| {
            refusal.parsed_severity() == Some(tokio_postgres::error::Severity::Error)
        }) {
            Some(refusal) if *refusal.code() == SqlState::LOCK_NOT_AVAILABLE => Error::Busy,
            Some(refusal) => Error::Io(format!("PostgreSQL refused: {}", refusal.message())),
            None => {
                self.abandon();
                Error::Io(format!("the connection to PostgreSQL was lost ({})", describe(error)))
            }
        }
    }
}

/// It fails only if someone has altered the tables.
pub(super) fn column<T: FromSqlOwned>(row: &Row, index: usize) -> Result<T> {
    row.try_get(index).map_err(|error| {
        Error::damaged(format!("its tables are not as xquel made them: {}", describe(&error)))
    })
}

/// The cause, which the error's own text leaves to its source.
pub(super) fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => cause.to_string(),
        (None, None) => error.to_string(),
    }
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
