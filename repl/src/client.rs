//! The shell's end of a session on a server.

use std::env;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use hyper::Uri;

use crate::diagnostic::Diagnostic;
use crate::statements::Audience;
use crate::stop::Stop;
use crate::wire::{self, Frame, MAX_FRAME_BYTES, Message, PROTOCOL, Request, Standing};

/// How long the server may take to let the shell in.
const PATIENCE: Duration = Duration::from_secs(30);
const MAX_REPLY_BYTES: u64 = 64 << 10;

pub struct Client {
    input: BufReader<TcpStream>,
    output: Output,
    pub standing: Standing,
    starts_page: bool,
}

/// The way to the server, which Ctrl-C takes too.
#[derive(Clone)]
pub struct Output(Arc<Mutex<TcpStream>>);

impl Client {
    pub fn connect(url: &Uri, read_only: bool) -> Result<Self, Diagnostic> {
        let failed = |cause: &dyn std::fmt::Display| {
            Diagnostic::new(format!("cannot use the server {url}: {cause}"))
        };
        let token =
            ["XQUEL_TOKEN", "XQUEL_READ_TOKEN"].into_iter().find_map(|it| env::var(it).ok());
        let token = token.as_deref().map(str::trim);
        if token.is_some_and(|token| !token.bytes().all(|byte| byte.is_ascii_graphic())) {
            return Err(failed(&"the token must be one word of ASCII characters"));
        }
        let (host, query) = (
            url.authority().map_or("", |it| it.as_str()),
            if read_only { "?read-only" } else { "" },
        );
        let credentials =
            token.map_or(String::new(), |token| format!("Authorization: Bearer {token}\r\n"));
        let path = url.path().trim_end_matches('/');
        let request = format!(
            "GET {path}/session{query} HTTP/1.1\r\nHost: {host}\r\nConnection: upgrade\r\nUpgrade: {PROTOCOL}\r\n{credentials}\r\n"
        );
        let open = || {
            let mut socket = dial(url)?;
            socket.set_nodelay(true)?;
            socket.set_read_timeout(Some(PATIENCE))?;
            socket.write_all(request.as_bytes())?;
            let mut input = BufReader::new(socket.try_clone()?);
            read_welcome(&mut input)?;
            socket.set_read_timeout(None)?;
            Ok(Self {
                input,
                output: Output(Arc::new(Mutex::new(socket))),
                standing: Standing::default(),
                starts_page: false,
            })
        };
        open().map_err(|error: io::Error| failed(&error))
    }

    /// Something that cancels the statement that is running.
    pub fn interrupter(&self) -> impl Fn() + Send + use<> {
        let output = self.output.clone();
        // If the server is gone, so is the statement.
        move || _ = Message::Cancel.send(&output)
    }

    pub fn start_page(&mut self) {
        self.starts_page = true;
    }

    pub fn run(&mut self, mut request: Request, audience: &mut impl Audience) -> Result<(), Stop> {
        if request.statements.len() > MAX_FRAME_BYTES / 2 {
            let message =
                format!("a server takes {} MiB of statements at a time", MAX_FRAME_BYTES >> 21);
            return Err(Diagnostic::new(message).with_hint("end statements with ;").into());
        }
        request.starts_page = std::mem::take(&mut self.starts_page);
        self.converse(request, audience).unwrap_or_else(|error| {
            self.standing = Standing::default();
            let cause = if error.kind() == io::ErrorKind::UnexpectedEof { "it has closed it".into() } else { error.to_string() };
            Err(Diagnostic::new(format!("the connection to the server is lost: {cause}"))
                .with_hint("whether the last statement took effect is unknown, and a transaction that was not committed is rolled back")
                .into())
        })
    }

    /// The outer error is that of the socket.
    fn converse(
        &mut self,
        request: Request,
        audience: &mut impl Audience,
    ) -> io::Result<Result<(), Stop>> {
        // The server gets no file but those that the user has named.
        let named = [&[request.statements.clone()][..], &request.parameters].concat();
        let require_named = |name: &str| {
            let spellings = [
                name.to_owned(),
                name.replace('\'', "''"),
                name.replace('\\', "\\\\").replace('"', "\\\""),
            ];
            let is_named =
                named.iter().any(|text| spellings.iter().any(|it| is_whole_in(text, it)));
            if is_named { Ok(()) } else { Err(io::Error::other("the statement does not name it")) }
        };
        Message::Run(request).send(&self.output)?;
        let mut printed = Ok(());
        loop {
            match Frame::receive(&mut self.input)? {
                Frame::Data(_) if printed.is_err() => {}
                Frame::Data(bytes) => {
                    audience.prepare(true);
                    let mut output = io::stdout().lock();
                    printed = output.write_all(&bytes).and_then(|()| output.flush());
                    if printed.is_err() {
                        Message::Cancel.send(&self.output)?;
                    }
                }
                Frame::Message(Message::Told(told)) => audience.tell(told),
                Frame::Message(Message::Fetch(name)) => wire::send_file(
                    &self.output,
                    require_named(&name).and_then(|()| File::open(&name)),
                )?,
                Frame::Message(Message::Deliver(name)) => {
                    let saved = self.save(&name, require_named(&name))?;
                    Message::End(saved.err()).send(&self.output)?;
                }
                Frame::Message(Message::Done(failure, standing)) => {
                    self.standing = standing;
                    return Ok(printed
                        .map_err(Stop::from)
                        .and(failure.map_or(Ok(()), |it| Err(it.into()))));
                }
                Frame::Message(_) => return Err(wire::unexpected()),
            }
        }
    }

    /// Takes a file, which replaces the old one only when it is whole.
    fn save(&mut self, name: &str, allowed: io::Result<()>) -> io::Result<Result<(), String>> {
        let path = Path::new(name).canonicalize().unwrap_or_else(|_| name.into());
        let existing = path.metadata().ok();
        // What is no plain file, such as a pipe, is written in place.
        let is_special = existing.as_ref().is_some_and(|it| !it.is_file());
        let mut target = allowed.and_then(|()| {
            if is_special {
                return Ok((File::options().write(true).open(&path)?, None));
            }
            let folder =
                path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let made = tempfile::Builder::new()
                .prefix(".xquel")
                .make_in(folder, |it| File::create_new(it))?;
            existing.map_or(Ok(()), |it| made.as_file().set_permissions(it.permissions()))?;
            let (file, temporary) = made.into_parts();
            Ok((file, Some(temporary)))
        });
        let write =
            |bytes: &[u8]| target.as_mut().map_or(Ok(()), |(file, _)| file.write_all(bytes));
        let received = wire::receive_file(|| Frame::receive(&mut self.input), write)?;
        let keep = || match target? {
            (file, Some(temporary)) => file.sync_all().and_then(|()| Ok(temporary.persist(&path)?)),
            (_, None) => Ok(()),
        };
        Ok(received.and_then(|()| keep().map_err(|error: io::Error| error.to_string())))
    }
}

/// Whether `name` is all of a text in quotes, or of a parameter's value.
fn is_whole_in(text: &str, name: &str) -> bool {
    ['"', '\''].iter().any(|quote| text.contains(&format!("{quote}{name}{quote}")))
        || text.ends_with(&format!("={name}"))
}

impl Write for &Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
fn read_welcome(input: &mut BufReader<TcpStream>) -> io::Result<()> {
    let (mut input, mut head) = (input.take(MAX_REPLY_BYTES), Vec::new());
    while !head.ends_with(b"\r\n\r\n") && input.read_until(b'\n', &mut head)? > 0 {}
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut reply = httparse::Response::new(&mut headers);
    let status = reply
        .parse(&head)
        .ok()
        .and(reply.code)
        .ok_or_else(|| io::Error::other("it does not speak HTTP"))?;
    if status == 101 {
        return Ok(());
    }
    let length = reply.headers.iter().find(|it| it.name.eq_ignore_ascii_case("content-length"));
    let length = length.and_then(|it| str::from_utf8(it.value).ok()?.parse().ok());
    let body: serde_json::Value =
        serde_json::from_reader(input.take(length.unwrap_or(0))).unwrap_or_default();
    Err(io::Error::other(match body["error"]["message"].as_str() {
        _ if status == 401 => "it needs a valid token, in XQUEL_TOKEN".to_owned(),
        Some(message) => message.to_owned(),
        None => format!("it answers with status {status}"),
    }))
}
