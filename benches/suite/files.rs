//! Rows 5, 6, 10 and 11, and the cache's budget: what a model costs to import, to open and to keep.

use std::path::{Path, PathBuf};

use xquel::Database;

use crate::child::{self, Done};
use crate::girder::BARS;
use crate::measure::{Race, Table, median, race};
use crate::model::{SAMPLE, sample};
use crate::molecules::fetch_all;
use crate::{Bench, Result, python};

const ROUNDS: usize = 5;

/// A girder's database, which is imported if no row has needed it yet.
fn imported(bench: &Bench, bars: usize) -> Result<PathBuf> {
    let directory = bench.path(&format!("imported-{bars}"));
    if !directory.exists() {
        child::run("import", &directory, bench.girder_file(bars)?)?;
    }
    Ok(directory)
}

pub fn import_anew(bench: &Bench, bars: usize) -> Result<Done> {
    let directory = bench.path(&format!("imported-{bars}"));
    if directory.exists() {
        std::fs::remove_dir_all(&directory)?;
    }
    child::run("import", directory, bench.girder_file(bars)?)
}

/// Takes turns with IfcOpenShell, which opens the girder and counts `what`.
fn against_ifcopenshell(
    bench: &Bench,
    what: &str,
    mut ours: impl FnMut() -> Result<(u64, f64)>,
) -> Result<Race> {
    let file = bench.girder_file(BARS)?;
    let (mut our_times, mut their_times) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (our_answer, our_time) = ours()?;
        let (answer, time) = python::peer("model.py", &[&file.to_string_lossy(), what])?;
        if answer != our_answer as f64 {
            return Err(format!("the answers differ: {our_answer} and {answer}").into());
        }
        our_times.push(our_time);
        their_times.push(time);
    }
    Ok(Race { ours: median(our_times), theirs: median(their_times) })
}

pub fn import(bench: &Bench, table: &mut Table) -> Result {
    let ours = || import_anew(bench, BARS).map(|done| (done.answer, done.seconds));
    let race = against_ifcopenshell(bench, "all", ours)?;
    table.race("Import the IFC file, durably", "IfcOpenShell `open`", race);
    Ok(())
}

pub fn first_answer(bench: &Bench, table: &mut Table) -> Result {
    let directory = imported(bench, BARS)?;
    let bar = sample(&Database::open(&directory)?, "IfcReinforcingBar")?.swap_remove(0).global_id;
    let ours =
        || child::run("fetch", &directory, &bar).map(|done| (done.answer, done.process_seconds));
    let race = against_ifcopenshell(bench, &bar, ours)?;
    table.race("New process: open, fetch one molecule", "IfcOpenShell `open`", race);
    Ok(())
}

pub fn size_on_disk(bench: &Bench, table: &mut Table) -> Result {
    let (ours, text) = (size(&imported(bench, BARS)?)?, size(&bench.girder_file(BARS)?)?);
    table.sizes("Size on disk", ours, "the IFC text", text);
    Ok(())
}

pub fn ten_times(bench: &Bench, table: &mut Table) -> Result {
    let (mut large, mut small, mut peak_bytes) = (Vec::new(), Vec::new(), 0);
    for _ in 0..3 {
        let done = import_anew(bench, 10 * BARS)?;
        peak_bytes = done.peak_bytes.max(peak_bytes);
        large.push(done.seconds);
        small.push(import_anew(bench, BARS)?.seconds);
    }
    let open = |bars| -> Result<_> {
        let database = Database::open(imported(bench, bars)?)?;
        Ok((sample(&database, "IfcReinforcingBar")?, database))
    };
    let fetch = |(roots, database): &(Vec<_>, _)| Ok(fetch_all(database, roots)?.tuples);
    let (ten, one) = (open(10 * BARS)?, open(BARS)?);
    let fetches = race(41, SAMPLE, || fetch(&ten), || fetch(&one))?;
    table.growth("Ten times the girder: one molecule", "the girder", fetches);
    let imports = Race { ours: median(large), theirs: median(small) };
    table.growth("Ten times the girder: import", "the girder", imports);
    let text = size(&bench.girder_file(10 * BARS)?)?;
    table.sizes("Ten times the girder: the import's peak memory", peak_bytes, "the IFC text", text);
    Ok(())
}

pub fn small_cache(bench: &Bench, table: &mut Table) -> Result {
    let directory = imported(bench, 10 * BARS)?;
    let [small, ample] =
        [32_usize << 20, 4 << 30].map(|bytes| child::run("walk", &directory, bytes.to_string()));
    let (small, ample) = (small?, ample?);
    if small.answer != ample.answer {
        return Err(format!("the answers differ: {} and {}", small.answer, ample.answer).into());
    }
    let (work, peer) = ("Ten times the girder, 32 MiB of cache", "all cached");
    let times = Race { ours: small.seconds, theirs: ample.seconds };
    table.growth(&format!("{work}: size and fetch all molecules"), peer, times);
    table.sizes(&format!("{work}: peak memory"), small.peak_bytes, peer, ample.peak_bytes);
    Ok(())
}

/// The bytes of a file, or of all the files in a directory.
pub fn size(path: &Path) -> Result<u64> {
    if path.is_dir() {
        path.read_dir()?.map(|entry| size(&entry?.path())).sum()
    } else {
        Ok(path.metadata()?.len())
    }
}
