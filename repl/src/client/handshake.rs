//! Asking a server for a session.

use std::env;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use hyper::Uri;

use crate::wire::{PROTOCOL, TIME_LIMIT};

/// How long the server may take to let the shell in, and to answer beyond its own time limit.
const PATIENCE: Duration = Duration::from_secs(30);
const MAX_REPLY_BYTES: u64 = 64 << 10;

/// The two ends of the session's socket: for reading, and for writing.
pub fn open(url: &Uri, read_only: bool) -> io::Result<(BufReader<TcpStream>, TcpStream)> {
    let token = ["XQUEL_TOKEN", "XQUEL_READ_TOKEN"].into_iter().find_map(|it| env::var(it).ok());
    let token = token.as_deref().map(str::trim);
    if token.is_some_and(|token| !token.bytes().all(|byte| byte.is_ascii_graphic())) {
        return Err(io::Error::other("the token must be one word of ASCII characters"));
    }
    let (host, query) =
        (url.authority().map_or("", |it| it.as_str()), if read_only { "?read-only" } else { "" });
    let credentials =
        token.map_or(String::new(), |token| format!("Authorization: Bearer {token}\r\n"));
    let path = url.path().trim_end_matches('/');
    let request = format!(
        "GET {path}/session{query} HTTP/1.1\r\nHost: {host}\r\nConnection: upgrade\r\nUpgrade: {PROTOCOL}\r\n{credentials}\r\n"
    );

    let mut socket = dial(url)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.write_all(request.as_bytes())?;
    let mut input = BufReader::new(socket.try_clone()?);
    let limit =
        read_welcome(&mut input)?.map(|seconds| Duration::from_secs(seconds.into()) + PATIENCE);
    socket.set_read_timeout(limit)?;
    socket.set_write_timeout(limit)?;
    Ok((input, socket))
}

fn dial(url: &Uri) -> io::Result<TcpStream> {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    let mut socket = Err(io::Error::other("its name has no address"));
    for place in (host, url.port_u16().unwrap_or(80)).to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&place, PATIENCE));
    }
    socket
}

/// Reads the reply to the request for a session, and fails with its message unless it grants one.
/// It gives the server's time limit.
fn read_welcome(input: &mut BufReader<TcpStream>) -> io::Result<Option<u32>> {
    let (mut input, mut head) = (input.take(MAX_REPLY_BYTES), Vec::new());
    while !head.ends_with(b"\r\n\r\n") && input.read_until(b'\n', &mut head)? > 0 {}
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut reply = httparse::Response::new(&mut headers);
    let status = reply
        .parse(&head)
        .ok()
        .and(reply.code)
        .ok_or_else(|| io::Error::other("it does not speak HTTP"))?;
    let number = |name: &str| {
        let header = reply.headers.iter().find(|it| it.name.eq_ignore_ascii_case(name))?;
        str::from_utf8(header.value).ok()?.parse::<u32>().ok()
    };
    if status == 101 {
        return Ok(number(TIME_LIMIT));
    }
    let length = number("content-length").map(u64::from);
    let body: serde_json::Value =
        serde_json::from_reader(input.take(length.unwrap_or(0))).unwrap_or_default();
    Err(io::Error::other(match body["error"]["message"].as_str() {
        _ if status == 401 => "it needs a valid token, in XQUEL_TOKEN".to_owned(),
        Some(message) => message.to_owned(),
        None => format!("it answers with status {status}"),
    }))
}
