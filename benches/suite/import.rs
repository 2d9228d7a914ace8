//! Importing the girder, in a process of its own so that its peak memory can be read.

use std::path::Path;
use std::process::Command;

use xquel::{Database, params};

use crate::measure::{Table, duration, megabytes, seconds, significant};
use crate::{Bench, Result, girder};

/// The argument that makes this program the child.
pub const CHILD: &str = "import-child";

/// Imports a file, and prints the seconds and the peak bytes of memory that it took.
pub fn child(directory: &str, file: &str) -> Result {
    let database = Database::open(directory)?;
    let seconds = seconds(|| Ok(database.execute("import $1", params![file])?))?;
    drop(database);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
    });
    println!("{seconds} {}", peak.ok_or("peak memory is read from Linux's /proc")? * 1024);
    Ok(())
}

pub fn girder(bench: &Bench, table: &mut Table) -> Result {
    let (file, directory) = (bench.girder_file(girder::BARS)?, bench.path("imported"));
    let output =
        Command::new(std::env::current_exe()?).arg(CHILD).arg(&directory).arg(&file).output()?;
    let text = String::from_utf8(output.stdout)?;
    let (seconds, peak) = text
        .trim()
        .split_once(' ')
        .ok_or_else(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
    let text_bytes = file.metadata()?.len();
    table.line("Import the girder, durably", &duration(seconds.parse()?), "", "", "");
    for (work, bytes) in
        [("Its peak memory", peak.parse()?), ("Its size on disk", size(&directory)?)]
    {
        let ratio = format!("{}× its size", significant(bytes as f64 / text_bytes as f64));
        table.line(work, &megabytes(bytes), "the IFC text", &megabytes(text_bytes), &ratio);
    }
    Ok(())
}

fn size(path: &Path) -> Result<u64> {
    if path.is_dir() {
        path.read_dir()?.map(|entry| size(&entry?.path())).sum()
    } else {
        Ok(path.metadata()?.len())
    }
}
