//! The fuzz targets, as one libFuzzer program. `XQUEL_FUZZ_TARGET` chooses one, and `run` starts it.
//!
//! A finding is a panic, a hang, a huge allocation, or accepted input that leaves a database unsound.

#![no_main]

mod files;
mod image;
mod journal;
mod pages;
mod sample;
mod statements;
mod trial;

use std::path::Path;
use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    // libFuzzer's hook aborts even at a panic of the geometry kernel, which xquel turns into an error.
    drop(std::panic::take_hook());
    let name = std::env::var("XQUEL_FUZZ_TARGET").expect("XQUEL_FUZZ_TARGET names a target");
    // The seeds of the stored formats come from a database, so only this program can make them.
    if let Some(directory) = std::env::var_os("XQUEL_FUZZ_WRITE_SEEDS") {
        let seeds = match name.as_str() {
            "pages" => pages::seeds(),
            "journal" => journal::seeds(),
            _ => Vec::new(),
        };
        for (number, seed) in seeds.iter().enumerate() {
            std::fs::write(Path::new(&directory).join(format!("seed-{number}")), seed).unwrap();
        }
    }
    match name.as_str() {
        "xquel" => statements::fuzz,
        "syntax" => statements::syntax,
        "part21" => files::part21,
        "express" => files::express,
        "csg" => files::csg,
        "vrml" => files::vrml,
        "meshes" => files::meshes,
        "tables" => files::tables,
        "pages" => pages::fuzz,
        "journal" => journal::fuzz,
        _ => panic!("there is no target {name}"),
    }
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| TARGET(input));
