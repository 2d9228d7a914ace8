//! The client's files, of which a server gets or writes only those that the user has named.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use xquel::OpenOptions;
use xquel::syntax::Scanner;

use crate::token::{Kind, tokens};
use crate::wire::{self, Frame, Request};

/// The statements and the parameters, in which the user may have named a file.
pub struct Named(String, Vec<String>);

impl Named {
    pub fn of(request: &Request) -> Self {
        Self(request.statements.clone(), request.parameters.clone())
    }

    /// Fails unless `name` is all of a text in quotes, or of a parameter's value.
    pub fn require(&self, name: &str) -> io::Result<()> {
        let Self(statements, parameters) = self;
        let values = parameters.iter().filter_map(|it| Some(it.split_once('=')?.1));
        let quoted = tokens(Scanner::default(), statements).filter(|it| it.kind == Kind::Quoted);
        let is_name = |text: &str| text == name || unquoted(text).is_some_and(|it| it == name);
        if values.chain(quoted.map(|token| token.text)).any(is_name) {
            return Ok(());
        }
        Err(io::Error::other("the statement does not name it"))
    }
}

/// The value of a text in quotes. Its escapes are the library's to read.
fn unquoted(literal: &str) -> Option<String> {
    let inside = |quote| literal.strip_prefix(quote)?.strip_suffix(quote);
    match (inside('\''), inside('"')) {
        (Some(text), _) => Some(text.replace("''", "'")),
        (_, Some(text)) if text.contains('\\') => {
            let database = OpenOptions::new().in_memory().ok()?;
            database.deny_files().ok()?;
            database.query_row(&format!("retrieve (name = {literal})"), ()).ok()?.get(0).ok()
        }
        (_, text) => text.map(str::to_owned),
    }
}

/// Takes a file, which replaces the old one only when it is whole. The outer error is that of the socket.
pub fn save(
    mut input: impl Read,
    name: &str,
    allowed: io::Result<()>,
) -> io::Result<Result<(), String>> {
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
        let made =
            tempfile::Builder::new().prefix(".xquel").make_in(folder, |it| File::create_new(it))?;
        existing.map_or(Ok(()), |it| made.as_file().set_permissions(it.permissions()))?;
        let (file, temporary) = made.into_parts();
        Ok((file, Some(temporary)))
    });
    let write = |bytes: &[u8]| target.as_mut().map_or(Ok(()), |(file, _)| file.write_all(bytes));
    let received = wire::receive_file(|| Frame::receive(&mut input), write)?;
    let keep = || match target? {
        (file, Some(temporary)) => file.sync_all().and_then(|()| Ok(temporary.persist(&path)?)),
        (_, None) => Ok(()),
    };
    Ok(received.and_then(|()| keep().map_err(|error: io::Error| error.to_string())))
}

/// Takes the files of a database, and backs that up to `place`, which verifies every page.
pub fn save_backup(
    mut input: impl Read,
    place: &str,
    files: &[String],
    allowed: io::Result<()>,
) -> io::Result<Result<(), String>> {
    let (directory, mut received) = (tempfile::tempdir()?, allowed.map_err(|it| it.to_string()));
    for name in files {
        let name = Path::new(name).file_name().ok_or_else(wire::unexpected)?;
        let mut file = File::create_new(directory.path().join(name))?;
        let result = wire::receive_file(|| Frame::receive(&mut input), |it| file.write_all(it))?;
        received = received.and(result);
    }
    let keep = || OpenOptions::new().read_only(true).open(&directory)?.backup(place);
    Ok(received.and_then(|()| keep().map_err(|error| error.to_string())))
}
