//! The small database that the targets of the stored formats damage, and what they then ask of it.

use std::sync::LazyLock;

use xquel::Database;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::image::Image;
use crate::trial::attempt;

pub const SCRIPT: &str = include_str!("../sample.xq");
pub const CHECKSUM_BYTES: usize = 8;

pub static SAMPLE: LazyLock<Image> = LazyLock::new(|| {
    let image = Image::after(SCRIPT);
    assert_eq!(
        exercise(&image.open().unwrap()),
        0,
        "the exercises succeed where nothing is damaged"
    );
    image
});

/// Puts a valid checksum before a payload, so that damage reaches the decoders.
pub fn seal(payload: &[u8], seed: u64) -> Vec<u8> {
    [&xxh3_64_with_seed(payload, seed).to_le_bytes(), payload].concat()
}

/// Reads the database in every way and then changes it, and counts the statements that fail.
pub fn exercise(db: &Database) -> usize {
    let statements = [
        "check",
        "dump",
        "retrieve (T.all, T.twice) print W help T",
        "retrieve (x = sum(T.d by T.s), y = max(T.f), T.p.s) where T.n > 1",
        "retrieve (T.n) where T.s = 'one' retrieve (U.t.n) where U.k > 1",
        "retrieve objects(U) retrieve (T.n, U.k) where U.t = T retrieve contents(T)",
        "diff one main diff main ann history T#3",
        "append T (n = 8, s = 'eight', p = T#3) replace V (k = 9) delete T#5 set @x = 3",
        "use ann checkin",
        "use main destroy version one alter T add (z = i1) compact",
    ];
    attempt(db, statements).len()
}
