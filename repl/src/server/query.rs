//! `POST /query` and `/mesh`: one request's statements, on a connection that lasts as long as they do.
//!
//! Invariant: once the client has gone or the time is up, the statements stop, and their transaction is rolled back.

use std::io::{self, Write};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::StatusCode;
use hyper::body::{Body, Bytes, Incoming};
use serde_json::Value as Json;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout, timeout_at};
use xquel::{Database, Interrupter, Params, Schema, Value};

use super::guard::Right;
use super::reply::{self, Failure, Reply};
use super::{MAX_QUERIES, Service, mesh};
use crate::cancel::Cancel;
use crate::output::Printer;
use crate::parameters::from_json;
use crate::stop::Stop;

const MAX_BODY_BYTES: usize = 32 << 20;
/// How many pieces of output may wait for a slow client.
const WAITING_PIECES: usize = 4;
/// How often statements that run on are looked after.
const WATCH: Duration = Duration::from_millis(50);

type Output = mpsc::Sender<Result<Bytes, Failure>>;

/// What is sent for each result.
#[derive(Clone, Copy)]
pub enum Form {
    Results,
    Meshes,
}

/// The way from the statements' thread to the task that looks after them.
struct Outlet(mpsc::Sender<Bytes>);

/// Running statements, which stop when this is dropped.
struct Running {
    cancel: Cancel,
    interrupter: Interrupter,
    pieces: mpsc::Receiver<Bytes>,
}

pub async fn answer(
    service: &Service,
    right: Right,
    form: Form,
    body: Incoming,
) -> Result<Reply, Failure> {
    let permit = Arc::clone(&service.queries).try_acquire_owned().map_err(|_| {
        Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            "busy",
            format!("the server is running {MAX_QUERIES} requests already"),
        )
    })?;
    let (limit, deadline) = (service.timeout, Instant::now() + service.timeout);
    let body = timeout_at(deadline, read(body)).await.map_err(|_| too_long(limit))??;
    let database = service.database.connect()?;
    if right == Right::Read {
        database.deny_writes()?;
    }
    let ((outlet, pieces), (output, mut lines)) = (mpsc::channel(1), mpsc::channel(WAITING_PIECES));
    let running =
        Running { cancel: Cancel::default(), interrupter: database.interrupter(), pieces };
    let cancel = running.cancel.clone();
    let work = tokio::task::spawn_blocking(move || {
        run(&database, &body, form, Printer::json(Outlet(outlet), cancel.clone()), &cancel)
    });
    tokio::spawn(supervise(running, work, output, (deadline, limit), permit));
    let first = lines.recv().await.transpose()?;
    Ok(reply::streaming(first, lines))
}

async fn read(body: Incoming) -> Result<Bytes, Failure> {
    let too_large = || {
        Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "limit",
            format!("a request can have {} MiB", MAX_BODY_BYTES >> 20),
        )
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    match Limited::new(body, MAX_BODY_BYTES).collect().await {
        Ok(body) => Ok(body.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(error) => Err(malformed(format!("the request cannot be read: {error}"))),
    }
}

/// Passes the output on until it ends, the client goes or the time is up, and then tells how the statements ended.
async fn supervise(
    mut running: Running,
    work: JoinHandle<Result<(), Failure>>,
    output: Output,
    (deadline, limit): (Instant, Duration),
    permit: OwnedSemaphorePermit,
) {
    let mut is_mid_line = false;
    let relay = async {
        while !output.is_closed() {
            let Ok(piece) = timeout(WATCH, running.pieces.recv()).await else { continue };
            let Some(piece) = piece else { return true };
            let ends_mid_line = piece.last() != Some(&b'\n');
            if output.send(Ok(piece)).await.is_ok() {
                is_mid_line = ends_mid_line;
            }
        }
        false
    };
    let is_whole = timeout_at(deadline, relay).await.unwrap_or(false);
    let mut work = pin!(work);
    let ending = loop {
        // A statement that is just starting clears the interrupt, so it is raised until they have ended.
        if !is_whole {
            running.stop();
        }
        if let Ok(ending) = timeout(WATCH, &mut work).await {
            break ending;
        }
    };
    drop(permit);
    let failure = match ending {
        _ if !is_whole => too_long(limit),
        Ok(Ok(())) => return,
        Ok(Err(failure)) => failure,
        Err(_) => Failure::new(StatusCode::INTERNAL_SERVER_ERROR, "bug", "this is a bug in xquel"),
    };
    if is_mid_line {
        let _ = output.send(Ok("\n".into())).await;
    }
    let _ = output.send(Err(failure)).await;
}

fn run(
    database: &Database,
    body: &[u8],
    form: Form,
    mut printer: Printer,
    cancel: &Cancel,
) -> Result<(), Failure> {
    let (statements, params) = parse(body, &database.schema()?)?;
    let mut outcomes = database.run(&statements, params);
    loop {
        cancel.check()?;
        let Some(outcome) = outcomes.next() else { break };
        let printed = match form {
            Form::Results => printer.print(outcome?.output, &mut Vec::new()).map(drop),
            Form::Meshes => mesh::print(database, outcome?.output, &mut printer, cancel),
        };
        match printed {
            Ok(()) => {}
            Err(Stop::Failed(diagnostic)) => {
                return Err(diagnostic
                    .cause()
                    .map_or_else(|| malformed("the result cannot be sent"), Failure::from));
            }
            Err(_) => return Err(malformed("the client has gone")),
        }
    }
    if database.in_transaction() {
        return Err(Failure::new(
            StatusCode::BAD_REQUEST,
            "misuse",
            "the request ends inside a transaction, which was rolled back",
        ));
    }
    Ok(())
}

fn parse(body: &[u8], schema: &Schema) -> Result<(String, Params), Failure> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let mut request: serde_json::Map<String, Json> = serde_json::from_slice(body)
        .map_err(|error| malformed(format!("the request is not a JSON object: {error}")))?;
    let Some(Json::String(statements)) = request.remove("statements") else {
        return Err(malformed("the request needs \"statements\", as a string"));
    };
    let named: Vec<_> = match request.remove("params").unwrap_or_default() {
        Json::Null => Vec::new(),
        Json::Object(named) => named.into_iter().collect(),
        Json::Array(values) => (1_usize..).map(|number| number.to_string()).zip(values).collect(),
        _ => return Err(malformed("\"params\" is an object, or an array for $1, $2 and so on")),
    };
    if let Some(unknown) = request.keys().next() {
        return Err(malformed(format!(
            "a request has \"statements\" and \"params\", and no {unknown:?}"
        )));
    }
    let params = named.into_iter().try_fold(Params::new(), |params, (name, json)| {
        let value = parameter(json, schema)?.ok_or_else(|| {
            malformed(format!(
                "${name} is an object, and only {{\"tuple\": \"Relation#tid\"}} can be"
            ))
        })?;
        Ok::<_, Failure>(params.set(name.trim_start_matches('$').to_owned(), value))
    });
    Ok((statements, params?))
}

/// A string is always text, so a reference has a form of its own.
fn parameter(json: Json, schema: &Schema) -> xquel::Result<Option<Value>> {
    let label = json
        .as_object()
        .filter(|it| it.len() == 1)
        .and_then(|it| it.get("tuple")?.as_str()?.rsplit_once('#'));
    match label.and_then(|(relation, tid)| Some((relation, tid.parse().ok()?))) {
        Some((relation, tid)) => Ok(Some(schema.tuple(relation, tid)?.into())),
        None => Ok(from_json(json)),
    }
}

fn malformed(message: impl AsRef<str>) -> Failure {
    Failure::new(StatusCode::BAD_REQUEST, "request", message)
}

fn too_long(limit: Duration) -> Failure {
    Failure::new(
        StatusCode::REQUEST_TIMEOUT,
        "cancelled",
        format!("the request took more than {} s, and was stopped", limit.as_secs()),
    )
}

impl Running {
    fn stop(&mut self) {
        self.cancel.request();
        self.interrupter.interrupt();
        self.pieces.close();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = self.0.blocking_send(Bytes::copy_from_slice(bytes));
        sent.map(|()| bytes.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
