//! The target `xquel`: a script is parsed and run on a small database.

use xquel::{Database, OpenOptions};

use crate::trial::attempt_soundly;

/// As in a golden script, a statement goes on over indented lines, and one that fails stops no other.
pub fn fuzz(input: &[u8]) {
    let script = String::from_utf8_lossy(input).replace("\n ", " ");
    attempt_soundly(&database(), script.lines());
}

fn database() -> Database {
    // The budget of a query follows the cache's, and a small one is reached sooner.
    let db = OpenOptions::new().cache_bytes(16 << 20).in_memory().unwrap();
    db.deny_files().unwrap();
    db.execute(include_str!("../../../examples/car_body.xq"), ()).unwrap();
    db
}
