//! `GET /`: the page, whose files are built in and hold no data, so that they need no token.
//!
//! Invariants: the scripts put stored words into the document only as text, and into statements
//! only as backquoted names and as parameters. The policy lets the page reach nothing but this server.

use hyper::StatusCode;
use hyper::body::Bytes;
use hyper::header::{CONTENT_SECURITY_POLICY, HeaderValue, REFERRER_POLICY};

use super::reply::{self, Reply};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The file of the page that a URL's path names, if any.
pub fn file(path: &str) -> Option<Reply> {
    let (content_type, text) = match path {
        "/" => ("text/html; charset=utf-8", include_str!("page.html")),
        "/page/page.css" => ("text/css; charset=utf-8", include_str!("page.css")),
        "/page/icon.svg" => ("image/svg+xml", include_str!("icon.svg")),
        // The viewer of exported pages, whose names the modules here see as globals.
        "/page/viewer.js" => (SCRIPT, xquel::VIEWER_SCRIPT),
        "/page/catalog.js" => (SCRIPT, include_str!("catalog.js")),
        "/page/client.js" => (SCRIPT, include_str!("client.js")),
        "/page/elements.js" => (SCRIPT, include_str!("elements.js")),
        "/page/graph.js" => (SCRIPT, include_str!("graph.js")),
        "/page/inspector.js" => (SCRIPT, include_str!("inspector.js")),
        "/page/main.js" => (SCRIPT, include_str!("main.js")),
        "/page/results.js" => (SCRIPT, include_str!("results.js")),
        "/page/scene.js" => (SCRIPT, include_str!("scene.js")),
        "/page/solids.js" => (SCRIPT, include_str!("solids.js")),
        "/page/versions.js" => (SCRIPT, include_str!("versions.js")),
        _ => return None,
    };
    let mut reply = reply::typed(StatusCode::OK, content_type, Bytes::from_static(text.as_bytes()));
    let headers = [(CONTENT_SECURITY_POLICY, POLICY), (REFERRER_POLICY, "same-origin")];
    reply
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    Some(reply)
}
