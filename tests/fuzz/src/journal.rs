//! The target `journal`: a database on disk is opened after a crash, with a journal that has valid checksums.
//!
//! An input is records without their checksums, each after its length in two bytes.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use xquel::Database;

use crate::sample::{CHECKSUM_BYTES, SCRIPT, exercise, seal};

const JOURNAL: &str = "journal";

/// The files of the sample database, as a crash would leave them.
static FILES: LazyLock<Vec<(PathBuf, Vec<u8>)>> = LazyLock::new(|| {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    db.execute(SCRIPT, ()).unwrap();
    let entries = fs::read_dir(directory.path()).unwrap().map(Result::unwrap);
    let files = entries.filter(|entry| entry.path().is_file());
    files.map(|entry| (entry.file_name().into(), fs::read(entry.path()).unwrap())).collect()
});

pub fn seeds() -> Vec<Vec<u8>> {
    let (_, journal) = FILES.iter().find(|(name, _)| name.ends_with(JOURNAL)).unwrap();
    let (mut rest, mut seed) = (&journal[..], Vec::new());
    while let Some((length, after)) = rest.split_first_chunk().filter(|(it, _)| **it != [0; 4]) {
        let (sealed, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        let record = &sealed[CHECKSUM_BYTES..];
        seed.extend((record.len() as u16).to_le_bytes());
        seed.extend(record);
        rest = after;
    }
    vec![seed]
}

pub fn fuzz(mut input: &[u8]) {
    let mut journal = Vec::new();
    while let Some((length, rest)) = input.split_first_chunk() {
        let (record, rest) = rest.split_at(rest.len().min(u16::from_le_bytes(*length).into()));
        let sealed = seal(record, 0);
        journal.extend((sealed.len() as u32).to_le_bytes());
        journal.extend(sealed);
        input = rest;
    }
    let directory = tempfile::tempdir().unwrap();
    for (name, bytes) in FILES.iter() {
        let bytes = if name.ends_with(JOURNAL) { &journal } else { bytes };
        fs::write(directory.path().join(name), bytes).unwrap();
    }
    if let Ok(db) = Database::open(directory.path()) {
        exercise(&db);
    }
}
