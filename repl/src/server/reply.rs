//! Replies: lines of JSON, whole or as they come, and the one form of an error.

use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::body::{Body, Bytes, Frame, SizeHint};
use hyper::header::{self, HeaderValue};
use hyper::{Response, StatusCode};
use serde_json::json;
use tokio::sync::mpsc::Receiver;
use xquel::ErrorKind;

pub type Reply = Response<Lines>;

/// A reply's body. Dropping it, as when the client has gone, drops what was to come.
pub struct Lines {
    first: Option<Bytes>,
    rest: Option<Receiver<Result<Bytes, Failure>>>,
}

pub struct Failure {
    status: StatusCode,
    error: serde_json::Value,
}

impl Failure {
    pub fn new(status: StatusCode, code: &str, message: impl AsRef<str>) -> Self {
        Self { status, error: json!({"code": code, "message": message.as_ref()}) }
    }

    fn line(&self) -> Bytes {
        format!("{}\n", json!({"error": self.error})).into()
    }

    pub fn into_reply(self) -> Reply {
        let mut reply = whole(self.status, self.line());
        if self.status == StatusCode::UNAUTHORIZED {
            reply
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        reply
    }
}

impl From<xquel::Error> for Failure {
    fn from(error: xquel::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::ReadOnly => StatusCode::FORBIDDEN,
            ErrorKind::Conflict | ErrorKind::Locked | ErrorKind::Busy => StatusCode::CONFLICT,
            ErrorKind::Io | ErrorKind::Damaged | ErrorKind::InDoubt => {
                StatusCode::INTERNAL_SERVER_ERROR
            }
            _ => StatusCode::BAD_REQUEST,
        };
        let mut failure = Self::new(status, error.code(), error.message());
        if let Some(hint) = error.hint() {
            failure.error["hint"] = hint.into();
        }
        if let Some(place) = error.location() {
            (failure.error["line"], failure.error["column"]) =
                (place.line.into(), place.column.into());
        }
        failure
    }
}

pub fn whole(status: StatusCode, text: Bytes) -> Reply {
    typed(status, "application/json", text)
}

pub fn typed(status: StatusCode, content_type: &'static str, text: Bytes) -> Reply {
    with_headers(status, content_type, Lines { first: Some(text), rest: None })
}

/// The reply of statements that have begun to give results, or have ended well without any.
pub fn streaming(first: Option<Bytes>, rest: Receiver<Result<Bytes, Failure>>) -> Reply {
    with_headers(
        StatusCode::OK,
        "application/x-ndjson",
        Lines { rest: first.is_some().then_some(rest), first },
    )
}

fn with_headers(status: StatusCode, content_type: &'static str, body: Lines) -> Reply {
    let mut reply = Response::new(body);
    *reply.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    reply
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    reply
}

impl Body for Lines {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let next = match (self.first.take(), &mut self.rest) {
            (None, Some(rest)) => rest
                .poll_recv(context)
                .map(|next| next.map(|it| it.unwrap_or_else(|failure| failure.line()))),
            (first, _) => Poll::Ready(first),
        };
        next.map(|bytes| bytes.map(|bytes| Ok(Frame::data(bytes))))
    }

    fn size_hint(&self) -> SizeHint {
        match self.rest {
            None => SizeHint::with_exact(self.first.as_ref().map_or(0, |it| it.len() as u64)),
            Some(_) => SizeHint::default(),
        }
    }
}
