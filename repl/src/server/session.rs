//! `GET /session`: a shell's connection, which lasts as long as its socket.
//!
//! One thread runs the statements, and another listens, so that a cancel or a closed socket is seen at once.
//! The files that statements name are the shell's. They pass through a temporary directory of the session's own.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hyper::body::Incoming;
use hyper::header::{CONNECTION, HeaderValue, UPGRADE};
use hyper::{Request, StatusCode};
use hyper_util::rt::TokioIo;
use tempfile::TempDir;
use xquel::{Database, Error, ErrorKind, Files, Interrupter, Progress};

use super::guard::Right;
use super::reply::{self, Failure, Reply};
use super::{MAX_SESSIONS, Service};
use crate::cancel::Cancel;
use crate::diagnostic::Diagnostic;
use crate::output::Printer;
use crate::shell::complete_name;
use crate::statements::{self, Audience, Told};
use crate::stop::Stop;
use crate::wire::{self, Data, Frame, Message, PROTOCOL, Standing, TIME_LIMIT};

const MAX_FILE_BYTES: usize = u32::MAX as usize;
/// How often a session is looked after.
const WATCH: Duration = Duration::from_millis(50);

struct Session {
    socket: TcpStream,
    frames: Mutex<Receiver<Frame>>,
    cancel: Cancel,
    limit: Duration,
    /// When the statements that are running must have ended.
    deadline: Mutex<Option<Instant>>,
    /// The directory of each file that they have named, with that name.
    staged: Mutex<Vec<(TempDir, String)>>,
}

/// Ends a session when it is dropped, as when the server stops.
struct Watch(Arc<Session>, Interrupter);

pub fn answer(
    service: &Service,
    right: Right,
    request: Request<Incoming>,
) -> Result<Reply, Failure> {
    if request.headers().get(UPGRADE).is_none_or(|it| it != PROTOCOL) {
        return Err(Failure::new(
            StatusCode::UPGRADE_REQUIRED,
            "request",
            format!("/session is for a shell that speaks {PROTOCOL}"),
        ));
    }
    let permit = Arc::clone(&service.sessions).try_acquire_owned().map_err(|_| {
        Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            "busy",
            format!("the server has {MAX_SESSIONS} sessions already"),
        )
    })?;
    let (database, limit) = (service.database.connect()?, service.timeout);
    if right == Right::Read || request.uri().query() == Some("read-only") {
        database.deny_writes()?;
    }
    tokio::spawn(async move {
        // A session that cannot be set up ends as a closed socket.
        let _ = supervise(request, database, limit).await;
        drop(permit);
    });
    let mut reply = reply::whole(StatusCode::SWITCHING_PROTOCOLS, "".into());
    reply.headers_mut().extend(
        [(CONNECTION, "upgrade"), (UPGRADE, PROTOCOL)]
            .map(|(name, it)| (name, HeaderValue::from_static(it))),
    );
    reply.headers_mut().insert(TIME_LIMIT, limit.as_secs().into());
    Ok(reply)
}

async fn supervise(
    request: Request<Incoming>,
    database: Database,
    limit: Duration,
) -> io::Result<()> {
    let upgraded = hyper::upgrade::on(request).await.map_err(io::Error::other)?;
    let parts =
        upgraded.downcast::<TokioIo<tokio::net::TcpStream>>().map_err(|_| wire::unexpected())?;
    let socket = parts.io.into_inner().into_std()?;
    socket.set_nonblocking(false)?;
    socket.set_write_timeout(Some(limit))?;
    let input = BufReader::new(io::Cursor::new(parts.read_buf).chain(socket.try_clone()?));
    let (sender, frames) = mpsc::sync_channel(4);
    let session = Arc::new(Session {
        socket,
        frames: Mutex::new(frames),
        cancel: Cancel::default(),
        limit,
        deadline: Mutex::default(),
        staged: Mutex::default(),
    });
    let (watch, cancel) =
        (Watch(Arc::clone(&session), database.interrupter()), session.cancel.clone());
    thread::Builder::new().spawn(move || listen(input, &sender, &cancel))?;
    let mut work = std::pin::pin!(tokio::task::spawn_blocking(move || session.serve(&database)));
    while tokio::time::timeout(WATCH, &mut work).await.is_err() {
        let Watch(session, interrupter) = &watch;
        if session.is_overdue() {
            session.cancel.request();
        }
        // A statement that is just starting clears the interrupt, so it is raised until they have ended.
        if session.cancel.check().is_err() && lock(&session.deadline).is_some() {
            interrupter.interrupt();
        }
    }
    Ok(())
}

fn listen(mut input: impl Read, frames: &mpsc::SyncSender<Frame>, cancel: &Cancel) {
    while let Ok(frame) = Frame::receive(&mut input) {
        match frame {
            Frame::Message(Message::Cancel) => cancel.request(),
            frame => {
                if matches!(frame, Frame::Message(Message::Run(_))) {
                    cancel.withdraw();
                }
                if frames.send(frame).is_err() {
                    break;
                }
            }
        }
    }
    cancel.request();
}

impl Session {
    fn serve(self: &Arc<Self>, database: &Database) -> io::Result<()> {
        database.redirect_files(Arc::clone(self) as _).map_err(io::Error::other)?;
        let session = Mutex::new(Arc::clone(self));
        let report = move |Progress { task, done, total, .. }: Progress<'_>| {
            // Several threads of an import report, and their frames must not mix.
            let session = lock(&session);
            let _ = Message::Progress { task: session.unstaged(task), done, total }
                .send(&session.socket);
        };
        database.on_progress(report).map_err(io::Error::other)?;
        let mut printer = Printer::json(Data(self.socket.try_clone()?), self.cancel.clone());
        let mut has_rolled_back = false;
        loop {
            // A transaction keeps all other writers waiting, so it may not be left idle for ever.
            let frame = match lock(&self.frames).recv_timeout(self.limit) {
                Err(RecvTimeoutError::Timeout) => {
                    has_rolled_back |= database.execute("abort", ()).is_ok();
                    continue;
                }
                frame => frame.map_err(io::Error::other)?,
            };
            let request = match frame {
                Frame::Message(Message::Run(_)) if std::mem::take(&mut has_rolled_back) => {
                    let message = format!(
                        "the server rolled back the transaction, which was idle for {} s",
                        self.limit.as_secs()
                    );
                    let failure =
                        Diagnostic::new(message).with_hint("these statements were not run");
                    Message::Done(Some(failure), Standing::of(database)).send(&self.socket)?;
                    continue;
                }
                Frame::Message(Message::Run(request)) => request,
                Frame::Message(Message::Complete(text)) => {
                    Message::Completed(complete_name(database, &text)).send(&self.socket)?;
                    continue;
                }
                _ => return Err(wire::unexpected()),
            };
            let parameters: Result<Vec<_>, _> =
                request.parameters.iter().map(|it| it.parse()).collect();
            let parameters = parameters.map_err(|_| wire::unexpected())?;
            printer.restyle(request.format, request.palette);
            if request.starts_page {
                printer.start_page();
            }
            *lock(&self.deadline) = Some(Instant::now() + self.limit);
            let failure = match statements::run(
                database,
                (&request.statements, &parameters),
                &mut printer,
                &self.cancel,
                &mut &**self,
            ) {
                Ok(()) => None,
                Err(Stop::Failed(_)) if self.is_overdue() => Some(Diagnostic::new(format!(
                    "the statements took more than the server's {} s, and were stopped",
                    self.limit.as_secs()
                ))),
                Err(Stop::Failed(diagnostic)) => {
                    Some(diagnostic.reworded(|text| self.unstaged(text)))
                }
                Err(_) => return Ok(()),
            };
            *lock(&self.deadline) = None;
            lock(&self.staged).clear();
            Message::Done(failure, Standing::of(database)).send(&self.socket)?;
        }
    }

    fn is_overdue(&self) -> bool {
        lock(&self.deadline).is_some_and(|deadline| deadline < Instant::now())
    }

    fn next(&self) -> io::Result<Frame> {
        let patience = lock(&self.deadline)
            .map_or(self.limit, |it| it.saturating_duration_since(Instant::now()));
        lock(&self.frames).recv_timeout(patience).map_err(io::Error::other)
    }

    /// A message with the names that the shell gave in the place of the paths of their copies.
    fn unstaged(&self, text: &str) -> String {
        lock(&self.staged).iter().fold(text.to_owned(), |text, (directory, name)| {
            text.replace(&*copy_in(directory, name).to_string_lossy(), name)
        })
    }

    /// The outcome of a transfer. After a failure of the socket, the two sides no longer agree on where they are.
    fn transferred(&self, result: io::Result<Result<(), String>>, what: &str) -> xquel::Result<()> {
        let result = result.unwrap_or_else(|error| {
            let _ = self.socket.shutdown(Shutdown::Both);
            Err(error.to_string())
        });
        result.map_err(|cause| Error::new(ErrorKind::File, format!("cannot {what}: {cause}")))
    }
}

impl Files for Session {
    fn fetch(&self, name: &str) -> xquel::Result<PathBuf> {
        let (path, mut size) = (self.stage(name)?, 0);
        let mut file = File::create(&path).map_err(cannot_stage)?;
        let write = |bytes: &[u8]| {
            size += bytes.len();
            if size > MAX_FILE_BYTES {
                Err(io::Error::other("a server takes files of up to 4 GiB"))
            } else {
                file.write_all(bytes)
            }
        };
        let received = Message::Fetch(name.to_owned())
            .send(&self.socket)
            .and_then(|()| wire::receive_file(|| self.next(), write));
        self.transferred(received, &format!("read {name}")).map(|()| path)
    }

    fn stage(&self, name: &str) -> xquel::Result<PathBuf> {
        let directory = TempDir::with_prefix("xquel").map_err(cannot_stage)?;
        let path = copy_in(&directory, name);
        lock(&self.staged).push((directory, name.to_owned()));
        Ok(path)
    }

    fn deliver(&self, name: &str, staged: &Path) -> xquel::Result<()> {
        let send = || {
            let (message, paths) = if staged.is_dir() {
                let entries = fs::read_dir(staged)?.map(|entry| Ok(entry?.path()));
                let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
                paths.retain(|path| path.is_file());
                let names = paths.iter().filter_map(|path| path.file_name());
                let files = names.map(|name| name.to_string_lossy().into_owned()).collect();
                (Message::DeliverBackup { place: name.to_owned(), files }, paths)
            } else {
                (Message::Deliver(name.to_owned()), vec![staged.to_owned()])
            };
            message.send(&self.socket)?;
            for path in paths {
                wire::send_file(&self.socket, File::open(&path))?;
                let _ = fs::remove_file(path);
            }
            wire::receive_file(|| self.next(), |_| Ok(()))
        };
        self.transferred(send(), &format!("write {name}"))
    }
}

impl Audience for &Session {
    fn tell(&mut self, mut told: Told) {
        told.warnings.iter_mut().for_each(|warning| *warning = self.unstaged(warning));
        // If the shell is gone, the listener has seen that too.
        let _ = Message::Told(told).send(&self.socket);
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.cancel.request();
        self.1.interrupt();
        let _ = self.0.socket.shutdown(Shutdown::Both);
    }
}

/// Only the last part of a name is used, and so the copy cannot lie outside the directory.
fn copy_in(directory: &TempDir, name: &str) -> PathBuf {
    directory.path().join(Path::new(name).file_name().unwrap_or("file".as_ref()))
}

fn cannot_stage(error: io::Error) -> Error {
    Error::new(
        ErrorKind::File,
        format!("the server cannot make a temporary file: {}", error.kind()),
    )
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
