//! What the test programs share.

#![allow(dead_code, reason = "each test program uses its own part")]

#[cfg(unix)]
pub mod postgres;
pub mod stl;

use std::path::{Path, PathBuf};

use xquel::{Database, OpenOptions, Value};

/// Where a database under test lives.
#[derive(Clone, Copy, Debug)]
pub enum Backend {
    Memory,
    Disk,
    /// On disk with no cache to speak of, so that every change is folded into segments at once.
    Folding,
    /// On the server at this port.
    #[cfg(unix)]
    Postgres(u16),
}

/// A database that can be closed and opened again.
pub struct Fixture {
    database: Option<Database>,
    backend: Backend,
    place: PathBuf,
    pub directory: tempfile::TempDir,
}

impl Fixture {
    pub fn new(backend: Backend) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let place = match backend {
            #[cfg(unix)]
            Backend::Postgres(port) => postgres::new_database(port).into(),
            _ => directory.path().join("database"),
        };
        let mut fixture = Self { database: None, backend, place, directory };
        fixture.reopen();
        fixture
    }

    pub fn path(&self) -> PathBuf {
        self.place.clone()
    }

    pub fn close(&mut self) {
        self.database = None;
    }

    /// A database in memory stays as it is.
    pub fn reopen(&mut self) {
        let options = match self.backend {
            Backend::Memory if self.database.is_some() => return,
            Backend::Memory => return self.database = Some(Database::in_memory().unwrap()),
            Backend::Folding => OpenOptions::new().cache_bytes(0),
            _ => OpenOptions::new(),
        };
        self.close();
        self.database = Some(options.open(self.path()).unwrap());
    }
}

impl std::ops::Deref for Fixture {
    type Target = Database;

    fn deref(&self) -> &Database {
        self.database.as_ref().unwrap()
    }
}

pub fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A database in memory after some statements.
#[track_caller]
pub fn database(statements: &str) -> Database {
    let database = Database::in_memory().unwrap();
    run(&database, statements);
    database
}

#[track_caller]
pub fn run(database: &Database, statements: &str) {
    if let Err(error) = database.execute(statements, ()) {
        panic!("{error}\nin: {}", statements.chars().take(2000).collect::<String>());
    }
}

#[track_caller]
pub fn rows(database: &Database, query: &str) -> Vec<Vec<Value>> {
    let rows = database
        .query(query, ())
        .and_then(|rows| rows.map(|row| Ok(row?.values().to_vec())).collect());
    rows.unwrap_or_else(|error| panic!("{error}\nin: {query}"))
}

/// The one integer that a query gives.
#[track_caller]
pub fn number(database: &Database, query: &str) -> i64 {
    match &rows(database, query)[..] {
        [row] => row[0].view().as_int().unwrap_or_else(|| panic!("{query} gives {row:?}")),
        rows => panic!("{query} gives {} rows", rows.len()),
    }
}

pub fn dump(database: &Database) -> String {
    let xquel::Output::Lines(lines) = database.run("dump", ()).next().unwrap().unwrap().output
    else {
        panic!("dump gives no lines");
    };
    lines.map(|line| line.unwrap() + "\n").collect()
}

/// Loads a database's dump into a new one, which must dump to the same text.
#[track_caller]
pub fn reload(original: &Database) -> Database {
    let text = dump(original);
    let copy = database(&text);
    assert!(dump(&copy) == text, "the dump of the loaded dump differs");
    run(&copy, "check");
    copy
}

/// The seeds of a random test: a few, or with `XQUEL_SEEDS=FROM..TO` those.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("XQUEL_SEEDS") else { return 0..count };
    let (from, to) = range.split_once("..").expect("XQUEL_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}
