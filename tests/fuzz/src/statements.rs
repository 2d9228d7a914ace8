//! The targets `xquel`, which runs a script on a small database, and `syntax`, which only parses it.

use std::sync::LazyLock;

use xquel::Database;

use crate::image::Image;
use crate::trial::attempt_soundly;

static CAR_BODY: LazyLock<Image> = LazyLock::new(|| {
    Image::after(concat!(include_str!("../../../examples/car_body.xq"), " compact"))
});

/// As in a golden script, a statement goes on over indented lines, and one that fails stops no other.
pub fn fuzz(input: &[u8]) {
    let (db, script) =
        (CAR_BODY.open().unwrap(), String::from_utf8_lossy(input).replace("\n ", " "));
    db.deny_files().unwrap();
    attempt_soundly(&db, script.lines());
}

pub fn syntax(input: &[u8]) {
    static EMPTY: LazyLock<Database> = LazyLock::new(|| Database::in_memory().unwrap());
    if let Err(error) = EMPTY.prepare(&String::from_utf8_lossy(input)) {
        assert!(error.location().is_some(), "{error} has no place");
    }
}
