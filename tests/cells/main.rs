//! Cell complexes: their graphs against naive models, and their files in and out.

#![cfg(feature = "solids")]

mod faults;
mod files;
mod graphs;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::PathBuf;

use xquel::{Database, Report, Result, TupleRef, params};

type Point = [f64; 3];

/// A database with a folder for its files.
struct Desk {
    database: Database,
    folder: tempfile::TempDir,
}

impl Desk {
    fn new() -> Self {
        Self { database: Database::in_memory().unwrap(), folder: tempfile::tempdir().unwrap() }
    }

    fn path(&self, extension: &str) -> PathBuf {
        self.folder.path().join("model").with_extension(extension)
    }

    fn import(&self, extension: &str, content: impl AsRef<[u8]>) -> Result<Report> {
        fs::write(self.path(extension), content).unwrap();
        self.database.execute("import $1", params![self.path(extension).to_str()])
    }

    fn export(&self, extension: &str, source: &str) -> Result<Vec<u8>> {
        let statement = format!("export $1 from {source}");
        self.database.execute(&statement, params![self.path(extension).to_str()])?;
        Ok(fs::read(self.path(extension)).unwrap())
    }

    /// The first complex.
    fn tuple(&self) -> TupleRef {
        self.database.query_row("retrieve (c = Cell_complex#1)", ()).unwrap().get(0).unwrap()
    }

    fn measure(&self, expression: &str) -> Result<Option<f64>> {
        self.database.query_row(&format!("retrieve (x = {expression})"), ())?.get(0)
    }

    /// The faces of the first complex, in order, each from its least corner.
    fn faces(&self) -> Vec<Vec<Point>> {
        let count = self.database.complex(self.tuple()).unwrap().top_cells().len() as i64;
        let query = "range of n is $1 retrieve (n, face = corners(Cell_complex#1, n)) order by n";
        let rows = self.database.query(query, params![Vec::from_iter(1..=count)]).unwrap();
        rows.map(|row| from_least(row.unwrap().get(1).unwrap())).collect()
    }
}

fn from_least(mut face: Vec<Point>) -> Vec<Point> {
    let least = (0..face.len()).min_by(|&a, &b| face[a].partial_cmp(&face[b]).unwrap());
    face.rotate_left(least.unwrap());
    face
}

#[track_caller]
fn imported(extension: &str, content: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::new();
    desk.import(extension, content).unwrap();
    desk
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-9 * (1.0 + expected.abs()), "{actual} ≠ {expected}");
}
