//! `--serve`: one database, shared over HTTP.
//!
//! One thread does all the talking. A request that the `guard` admits is read as a `query`, whose
//! statements run on a thread and a connection of their own, and stream into a `reply`.

mod guard;
mod mesh;
mod page;
mod query;
mod reply;
mod session;

use std::convert::Infallible;
use std::net::{TcpListener, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::{Notify, Semaphore};
use xquel::Database;

use crate::diagnostic::Diagnostic;
use guard::{Guard, Right};
use query::Form;
use reply::{Failure, Reply};

/// Further clients wait until one has left.
const MAX_CLIENTS: usize = 512;
const MAX_QUERIES: usize = 64;
const MAX_SESSIONS: usize = 128;
const MAX_HEADER_BYTES: usize = 64 << 10;
/// How long a client may take over a request's header, or stay idle.
const HEADER_TIME: Duration = Duration::from_secs(30);
const STACK_BYTES: usize = 8 << 20;

/// An address that has been taken, with its rules.
pub struct Server {
    listener: TcpListener,
    guard: Guard,
    timeout: Duration,
}

/// What all requests share.
struct Service {
    database: Database,
    guard: Guard,
    timeout: Duration,
    queries: Arc<Semaphore>,
    sessions: Arc<Semaphore>,
}

impl Server {
    pub fn bind(address: &str, timeout: Duration) -> Result<Self, Diagnostic> {
        let failed =
            |error: std::io::Error| Diagnostic::new(format!("cannot serve at {address}: {error}"));
        let places = address.to_socket_addrs().map_err(|error| {
            failed(error).with_hint("an address is HOST:PORT, and DB goes before --serve")
        })?;
        let places: Vec<_> = places.collect();
        let guard = Guard::new(address, places.iter().all(|place| place.ip().is_loopback()))?;
        Ok(Self { listener: TcpListener::bind(&places[..]).map_err(failed)?, guard, timeout })
    }

    pub fn url(&self) -> std::io::Result<String> {
        Ok(format!("http://{}", self.listener.local_addr()?))
    }

    /// Serves until Ctrl-C, which cancels the requests that are running.
    pub fn run(self, database: Database) -> Result<(), Diagnostic> {
        let failed = |error: std::io::Error| Diagnostic::new(format!("cannot serve: {error}"));
        let url = self.url().map_err(failed)?;
        let Self { listener, guard, timeout } = self;
        database.deny_files()?;
        let service = Arc::new(Service {
            database,
            guard,
            timeout,
            queries: Arc::new(Semaphore::new(MAX_QUERIES)),
            sessions: Arc::new(Semaphore::new(MAX_SESSIONS)),
        });
        let mut builder = tokio::runtime::Builder::new_current_thread();
        let runtime =
            builder.enable_all().thread_stack_size(STACK_BYTES).build().map_err(failed)?;
        let stop = Arc::new(Notify::new());
        let stopper = Arc::clone(&stop);
        // If no handler can be set, Ctrl-C ends the process, which loses nothing that was committed.
        let _ = ctrlc::set_handler(move || stopper.notify_one());
        let serve = async {
            listener.set_nonblocking(true)?;
            let listener = tokio::net::TcpListener::from_std(listener)?;
            eprintln!("serving at {url}");
            tokio::spawn(accept(listener, service));
            stop.notified().await;
            Ok(())
        };
        runtime.block_on(serve).map_err(failed)
    }
}

async fn accept(listener: tokio::net::TcpListener, service: Arc<Service>) {
    let clients = Arc::new(Semaphore::new(MAX_CLIENTS));
    while let Ok(place) = Arc::clone(&clients).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            // The process may be out of descriptors, until some client leaves.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let _ = stream.set_nodelay(true);
        let service = Arc::clone(&service);
        let answer = service_fn(move |request| {
            let service = Arc::clone(&service);
            async move {
                Ok::<_, Infallible>(
                    route(&service, request).await.unwrap_or_else(Failure::into_reply),
                )
            }
        });
        tokio::spawn(async move {
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new())
                .header_read_timeout(HEADER_TIME)
                .max_buf_size(MAX_HEADER_BYTES);
            // A client that breaks off, or speaks no HTTP, concerns nobody else.
            let _ = http.serve_connection(TokioIo::new(stream), answer).with_upgrades().await;
            drop(place);
        });
    }
}

async fn route(service: &Service, request: Request<Incoming>) -> Result<Reply, Failure> {
    service.guard.check_origin(request.headers())?;
    if matches!(*request.method(), Method::GET | Method::HEAD)
        && let Some(file) = page::file(request.uri().path())
    {
        return Ok(file);
    }
    match (request.uri().path(), request.method()) {
        ("/health", &Method::GET | &Method::HEAD) => {
            Ok(reply::whole(StatusCode::OK, "{\"status\":\"ok\"}\n".into()))
        }
        ("/session", &Method::GET) => {
            session::answer(service, service.guard.right(request.headers())?, request)
        }
        ("/query", &Method::POST) => {
            let right = service.guard.right(request.headers())?;
            query::answer(service, right, Form::Results, request.into_body()).await
        }
        ("/mesh", &Method::POST) => {
            service.guard.right(request.headers())?;
            query::answer(service, Right::Read, Form::Meshes, request.into_body()).await
        }
        (path @ ("/" | "/health" | "/query" | "/mesh"), method) => Err(Failure::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "request",
            format!("{path} takes no {method}"),
        )),
        _ => Err(Failure::new(
            StatusCode::NOT_FOUND,
            "not_found",
            "there are only GET /, POST /query, POST /mesh and GET /health",
        )),
    }
}
