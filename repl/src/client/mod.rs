//! The shell's end of a session on a server.

mod files;
mod handshake;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use hyper::Uri;

use self::files::Named;
use crate::diagnostic::Diagnostic;
use crate::shell::Completion;
use crate::statements::Audience;
use crate::stop::Stop;
use crate::wire::{self, Frame, MAX_FRAME_BYTES, Message, Request, Standing};

pub struct Client {
    input: BufReader<TcpStream>,
    output: Output,
    /// Where the results go, which the server has formatted.
    results: Box<dyn Write>,
    pub standing: Standing,
    starts_page: bool,
    /// How often the present statement has been cancelled.
    cancels: Arc<AtomicU32>,
}

/// The way to the server, which Ctrl-C takes too.
#[derive(Clone)]
pub struct Output(Arc<Mutex<TcpStream>>);

impl Client {
    pub fn connect(
        url: &Uri,
        read_only: bool,
        results: Box<dyn Write>,
    ) -> Result<Self, Diagnostic> {
        let (input, socket) = handshake::open(url, read_only)
            .map_err(|cause| Diagnostic::new(format!("cannot use the server {url}: {cause}")))?;
        let output = Output(Arc::new(Mutex::new(socket)));
        Ok(Self {
            input,
            output,
            results,
            standing: Standing::default(),
            starts_page: false,
            cancels: Arc::default(),
        })
    }

    /// Something that cancels the statement that is running. If the server has ignored that twice, it hangs up.
    pub fn interrupter(&self) -> impl Fn() + Send + use<> {
        let (output, cancels) = (self.output.clone(), Arc::clone(&self.cancels));
        // If the server is gone, so is the statement.
        move || match cancels.fetch_add(1, Ordering::Relaxed) {
            0 | 1 => _ = Message::Cancel.send(&output),
            _ => _ = output.0.lock().map(|socket| socket.shutdown(Shutdown::Both)),
        }
    }

    /// The server's completion of a name. If it is gone, the next statement will say so.
    pub fn complete(&mut self, text: &str) -> Completion {
        let asked = Message::Complete(text.to_owned()).send(&self.output);
        match asked.and_then(|()| Frame::receive(&mut self.input)) {
            Ok(Frame::Message(Message::Completed(completion))) => completion,
            _ => Completion::default(),
        }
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
        self.cancels.store(0, Ordering::Relaxed);
        self.converse(request, audience).unwrap_or_else(|error| {
            self.standing = Standing::default();
            let cause = match error.kind() {
                io::ErrorKind::UnexpectedEof => "it has been closed".into(),
                io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "it does not answer".into(),
                _ => error.to_string(),
            };
            let hint = "whether the last statement took effect is unknown, and a transaction that was not committed is rolled back";
            Err(Stop::Lost(Diagnostic::new(format!("the connection to the server is lost: {cause}")).with_hint(hint)))
        })
    }

    /// The outer error is that of the socket.
    fn converse(
        &mut self,
        request: Request,
        audience: &mut impl Audience,
    ) -> io::Result<Result<(), Stop>> {
        let named = Named::of(&request);
        Message::Run(request).send(&self.output)?;
        let mut printed = Ok(());
        loop {
            match Frame::receive(&mut self.input)? {
                Frame::Data(_) if printed.is_err() => {}
                Frame::Data(bytes) => {
                    audience.prepare(true);
                    printed = self.results.write_all(&bytes).and_then(|()| self.results.flush());
                    if printed.is_err() {
                        Message::Cancel.send(&self.output)?;
                    }
                }
                Frame::Message(Message::Told(told)) => audience.tell(told),
                Frame::Message(Message::Fetch(name)) => wire::send_file(
                    &self.output,
                    named.require(&name).and_then(|()| File::open(&name)),
                )?,
                Frame::Message(Message::Deliver(name)) => {
                    let saved = files::save(&mut self.input, &name, named.require(&name))?;
                    Message::End(saved.err()).send(&self.output)?;
                }
                Frame::Message(Message::DeliverBackup { place, files }) => {
                    let saved =
                        files::save_backup(&mut self.input, &place, &files, named.require(&place))?;
                    Message::End(saved.err()).send(&self.output)?;
                }
                Frame::Message(Message::Progress { task, done, total }) => {
                    audience.progress(&task, done, total)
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
}

impl Write for &Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
