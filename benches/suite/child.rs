//! Work in a process of its own, whose start and peak memory are then its alone.

use std::ffi::OsStr;
use std::process::Command;
use std::time::Instant;

use xquel::{Database, OpenOptions, params};

use crate::Result;
use crate::measure::seconds;
use crate::walks::SUM_OF_SIZES;

/// The argument that makes this program a child.
pub const ARGUMENT: &str = "child";

/// What a child did.
pub struct Done {
    pub answer: u64,
    /// The time of the work alone.
    pub seconds: f64,
    /// The time from the start of the process to its end.
    pub process_seconds: f64,
    pub peak_bytes: u64,
}

/// Starts a child on one of the tasks of [`work`], and waits for it.
pub fn run(task: &str, directory: impl AsRef<OsStr>, argument: impl AsRef<OsStr>) -> Result<Done> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args([ARGUMENT, task]).arg(directory).arg(argument);
    let start = Instant::now();
    let output = command.output()?;
    let process_seconds = start.elapsed().as_secs_f64();
    match String::from_utf8(output.stdout)?.split_whitespace().collect::<Vec<_>>()[..] {
        [answer, seconds, peak] => Ok(Done {
            answer: answer.parse()?,
            seconds: seconds.parse()?,
            process_seconds,
            peak_bytes: peak.parse()?,
        }),
        _ => Err(String::from_utf8_lossy(&output.stderr).into()),
    }
}

/// Does a task, and prints its answer, its seconds and the peak bytes of memory.
pub fn work(task: &str, directory: &str, argument: &str) -> Result {
    let mut answer = 0;
    let seconds = seconds(|| {
        answer = match task {
            "import" => import(directory, argument)?,
            "fetch" => fetch(directory, argument)?,
            _ => walk_all(directory, argument.parse()?)?,
        };
        Ok(())
    })?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
    });
    println!("{answer} {seconds} {}", peak.ok_or("peak memory is read from Linux's /proc")? * 1024);
    Ok(())
}

fn import(directory: &str, file: &str) -> Result<u64> {
    let report = Database::open(directory)?.execute("import $1", params![file])?;
    Ok(report.total(xquel::Action::Appended))
}

fn fetch(directory: &str, global_id: &str) -> Result<u64> {
    let text = "range of b is IfcReinforcingBar retrieve objects(b) where b.GlobalId = $1";
    let found = Database::open(directory)?.molecules(text, params![global_id])?.next();
    Ok(found.ok_or("there is no such bar")??.len() as u64)
}

/// Sizes every molecule, and then fetches each with its values.
fn walk_all(directory: &str, cache_bytes: usize) -> Result<u64> {
    let database = OpenOptions::new().cache_bytes(cache_bytes).open(directory)?;
    let mut tuples: u64 = database.query_row(SUM_OF_SIZES, ())?.get(0)?;
    for molecule in database.molecules("retrieve objects(b)", ())? {
        tuples += molecule?.len() as u64;
    }
    Ok(tuples)
}
