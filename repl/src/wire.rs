//! The talk between a shell and a server, on a socket that `GET /session` has upgraded.
//!
//! A frame is a kind (1 byte), a length (4 bytes, big-endian), and that many bytes: a [`Message`] as
//! JSON, or plain data. Data from the server is standard output, unless it follows `Deliver`.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::output::Format;
use crate::palette::Palette;
use crate::shell::Completion;
use crate::statements::Told;

/// The name and the number of this protocol, as in the header `Upgrade`.
pub const PROTOCOL: &str = "xquel/1";
/// The header in which a server says after how many seconds it stops a statement.
pub const TIME_LIMIT: &str = "xquel-timeout";
pub const MAX_FRAME_BYTES: usize = 64 << 20;
const DATA_BYTES: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
pub enum Message {
    /// The shell's statements, with how to print their results. The server ends its answer with `Done`.
    Run(Request),
    Cancel,
    /// The shell asks how a text can go on, and is answered with `Completed`.
    Complete(String),
    Completed(Completion),
    Progress {
        task: String,
        done: u64,
        total: u64,
    },
    Told(Told),
    /// The server asks for a file, which comes as data up to `End`.
    Fetch(String),
    /// It sends one in the same way, and is answered with `End`.
    Deliver(String),
    /// It sends a backup: these files of a database one after another, and is answered with one `End`.
    DeliverBackup {
        place: String,
        files: Vec<String>,
    },
    /// The end of a file, or why it failed.
    End(Option<String>),
    Done(Option<Diagnostic>, Standing),
}

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub statements: String,
    /// Each as `NAME=VALUE`.
    pub parameters: Vec<String>,
    pub format: Format,
    pub palette: Palette,
    pub starts_page: bool,
}

/// What a prompt shows of a connection.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Standing {
    /// The branch in use, unless that is `main`.
    pub branch: Option<String>,
    pub in_transaction: bool,
}

pub enum Frame {
    Message(Message),
    Data(Vec<u8>),
}

/// Sends all that is written to it as data.
pub struct Data<W>(pub W);

impl Standing {
    pub fn of(database: &xquel::Database) -> Self {
        Self {
            branch: database.branch().ok().filter(|it| it != "main"),
            in_transaction: database.in_transaction(),
        }
    }
}

impl Message {
    pub fn send(&self, socket: impl Write) -> io::Result<()> {
        send(socket, b'm', &serde_json::to_vec(self)?)
    }
}

impl Frame {
    pub fn receive(mut socket: impl Read) -> io::Result<Self> {
        let mut head = [0; 5];
        socket.read_exact(&mut head)?;
        let [kind, length @ ..] = head;
        let (length, mut bytes) = (u32::from_be_bytes(length) as usize, Vec::new());
        if length > MAX_FRAME_BYTES {
            return Err(unexpected());
        }
        if socket.take(length as u64).read_to_end(&mut bytes)? < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        match kind {
            b'm' => Ok(Self::Message(serde_json::from_slice(&bytes)?)),
            b'd' => Ok(Self::Data(bytes)),
            _ => Err(unexpected()),
        }
    }
}

impl<W: Write> Write for Data<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(DATA_BYTES)];
        send(&mut self.0, b'd', bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Sends a file as data up to `End`, which tells of a failure to read it. The error is that of the socket.
pub fn send_file(mut socket: impl Write, file: io::Result<impl Read>) -> io::Result<()> {
    let copied = file.and_then(|file| {
        io::copy(&mut io::BufReader::with_capacity(DATA_BYTES, file), &mut Data(&mut socket))
    });
    Message::End(copied.err().map(|error| error.to_string())).send(socket)
}

/// Takes data up to `End`, also after `file` has failed. The outer error is that of the socket.
pub fn receive_file(
    mut next: impl FnMut() -> io::Result<Frame>,
    mut write: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<Result<(), String>> {
    let mut written = Ok(());
    loop {
        match next()? {
            Frame::Data(bytes) => {
                written = written.and_then(|()| write(&bytes).map_err(|it| it.to_string()))
            }
            Frame::Message(Message::End(failure)) => return Ok(failure.map_or(written, Err)),
            Frame::Message(_) => return Err(unexpected()),
        }
    }
}

pub fn unexpected() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the other side does not keep to the protocol")
}

/// One write, so that frames from two threads need only a lock around it.
fn send(mut socket: impl Write, kind: u8, bytes: &[u8]) -> io::Result<()> {
    socket.write_all(&[&[kind][..], &(bytes.len() as u32).to_be_bytes(), bytes].concat())
}
