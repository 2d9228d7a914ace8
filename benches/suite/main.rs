//! The benchmark suite: `cargo bench -p xquel [-- ROW ...]` prints the table of `docs/benchmarks.md`.
//!
//! Each figure stands beside a peer's from the same run, and is given only once both have been seen
//! to give the same answer. `cargo bench -p xquel -- girder FILE [BARS]` just writes the girder.

mod cells;
mod child;
mod files;
mod flat;
mod girder;
mod growth;
mod measure;
mod model;
mod molecules;
mod python;
mod sharing;
mod solids;
mod stair;
mod versions;
mod walks;
mod writes;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use measure::Table;
use model::Model;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Benchmark = fn(&Bench, &mut Table) -> Result;

const ROWS: [(&str, Benchmark); 22] = [
    ("1", molecules::by_reference),
    ("2", molecules::by_global_id),
    ("3", walks::upwards),
    ("3", writes::cascades),
    ("4", walks::all_molecules),
    ("5", files::import),
    ("6", files::first_answer),
    ("7", stair::extraction),
    ("8", flat::queries),
    ("9", writes::commits),
    ("10", files::size_on_disk),
    ("11", files::ten_times),
    ("12", solids::evaluation),
    ("real", walks::real_files),
    ("wear", writes::wear),
    ("cache", files::small_cache),
    ("threads", writes::readers),
    ("versions", versions::costs),
    ("growth", growth::joins),
    ("cells", cells::ten_times),
    ("server", sharing::requests),
    ("postgres", sharing::postgres),
];

/// What the rows share. The girder is made when a row first needs it.
struct Bench {
    directory: tempfile::TempDir,
    girder: OnceCell<Model>,
}

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn girder_file(&self, bars: usize) -> Result<PathBuf> {
        let path = self.path(&format!("girder-{bars}.ifc"));
        if !path.exists() {
            girder::write(&path, bars)?;
        }
        Ok(path)
    }

    fn girder(&self) -> Result<&Model> {
        if let Some(model) = self.girder.get() {
            return Ok(model);
        }
        let model = Model::load(
            &self.girder_file(girder::BARS)?,
            &self.path("girder"),
            "IfcReinforcingBar",
        )?;
        Ok(self.girder.get_or_init(|| model))
    }
}

fn main() -> Result {
    let arguments: Vec<_> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["girder", file] => Ok(girder::write(Path::new(file), girder::BARS)?),
        ["girder", file, bars] => Ok(girder::write(Path::new(file), bars.parse()?)?),
        [child::ARGUMENT, task, directory, argument] => child::work(task, directory, argument),
        wanted => {
            if let Some(unknown) =
                wanted.iter().find(|wanted| ROWS.iter().all(|(row, _)| row != *wanted))
            {
                return Err(format!(
                    "there is no row {unknown}; there are {:?}",
                    ROWS.map(|(row, _)| row)
                )
                .into());
            }
            // The system's temporary folder may be in memory, where a sync costs nothing.
            let bench = Bench {
                directory: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?,
                girder: OnceCell::new(),
            };
            let mut table = Table::start();
            for (row, benchmark) in
                ROWS.into_iter().filter(|(row, _)| wanted.is_empty() || wanted.contains(row))
            {
                table.row = row;
                benchmark(&bench, &mut table)?;
            }
            Ok(())
        }
    }
}
