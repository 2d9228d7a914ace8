//! The golden scripts, through a server. `tests/golden.rs` of the library holds a database of this
//! process to their answers, so here each statement must tell a client what it tells such a one.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;
use std::{env, fs, thread};

use xquel::Database;

use super::*;
use crate::cancel::Cancel;
use crate::output::{Format, Printer};
use crate::palette::Palette;
use crate::server::Server;
use crate::statements::{self, Told};

/// All that the user gets to see.
#[derive(Clone, Default)]
struct Transcript(Rc<RefCell<Vec<u8>>>);

impl Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Audience for Transcript {
    fn tell(&mut self, told: Told) {
        writeln!(self, "{:?}", (told.warnings, told.report, told.tally)).unwrap();
    }
}

impl Transcript {
    fn ending_with(&self, result: Result<(), Stop>) -> String {
        let text = String::from_utf8(self.0.take()).unwrap();
        match result {
            Err(Stop::Failed(error)) => text + &error.render(Palette::default()),
            _ => text,
        }
    }
}

/// A statement starts at the left margin, and goes on over indented lines.
fn statements_of(script: &str) -> Vec<String> {
    let mut statements: Vec<String> = Vec::new();
    for line in script.lines() {
        match (line.strip_prefix("-- include "), statements.last_mut()) {
            (Some(file), _) => statements.push(fs::read_to_string(file).unwrap()),
            (_, Some(last)) if line.starts_with(' ') => last.extend(["\n", line]),
            _ if line.starts_with("-->") => {}
            _ => statements.push(line.to_owned()),
        }
    }
    statements
}

#[test]
fn golden_scripts_run_alike_through_a_server() {
    // The scripts name files from the project's root, and other tests need this process to stay where it is.
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    if env::current_dir().unwrap() != root.canonicalize().unwrap() {
        let mut command = std::process::Command::new(env::current_exe().unwrap());
        let output = command.arg("golden_scripts").current_dir(root).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        return assert!(text.contains("ok. 1 passed"), "{text}");
    }
    let mut compared = 0;
    for path in fs::read_dir("tests/golden").unwrap().map(|entry| entry.unwrap().path()) {
        let server = Server::bind("127.0.0.1:0", Duration::from_secs(300)).unwrap();
        let url = server.url().unwrap().parse().unwrap();
        thread::spawn(|| server.run(Database::in_memory().unwrap()));
        let (mut transcript, cancel) = (Transcript::default(), Cancel::default());
        let connect = || Client::connect(&url, false, Box::new(transcript.clone())).unwrap();
        let (mut client, database) = (connect(), Database::in_memory().unwrap());
        let mut printer = Printer::json(transcript.clone(), cancel.clone());
        for statements in statements_of(&fs::read_to_string(&path).unwrap()) {
            let result = statements::run(
                &database,
                (&statements, &[]),
                &mut printer,
                &cancel,
                &mut transcript,
            );
            let expected = transcript.ending_with(result);
            let place = format!("{}: {statements}", path.display());
            let (format, palette, parameters) = (Format::Json, Palette::default(), Vec::new());
            let request = Request { statements, parameters, format, palette, starts_page: false };
            let result = client.run(request, &mut transcript);
            assert_eq!(transcript.ending_with(result), expected, "{place}");
            compared += usize::from(!expected.is_empty());
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn a_server_completes_its_own_names_and_never_its_files() {
    let server = Server::bind("127.0.0.1:0", Duration::from_secs(300)).unwrap();
    let url = server.url().unwrap().parse().unwrap();
    let database = Database::in_memory().unwrap();
    database.execute("create Comp (name = text)", ()).unwrap();
    thread::spawn(|| server.run(database));
    let mut client = Client::connect(&url, false, Box::new(io::sink())).unwrap();
    assert_eq!(client.complete("retrieve (Comp.n").candidates, ["name"]);
    assert!(client.complete("import 'Cargo").candidates.is_empty());
    assert!(client.complete("\\i Cargo").candidates.is_empty());
}
