//! The peers that come from PyPI. Each has a script in `peers`, which times it without the
//! interpreter's start.

use std::process::Command;

use crate::{Bench, Result};

/// Runs a script, which prints its answer and its seconds.
pub fn peer(script: &str, arguments: &[&str]) -> Result<(f64, f64)> {
    const NEEDS: &str = "this row needs Python with the packages of .ci/requirements.txt";
    let script = format!("{}/benches/suite/peers/{script}", env!("CARGO_MANIFEST_DIR"));
    let python = std::env::var_os("XQUEL_PYTHON").unwrap_or("python3".into());
    let output = Command::new(python).arg(script).args(arguments).output();
    let output = output.map_err(|cause| format!("{NEEDS} ({cause})"))?;
    match String::from_utf8(output.stdout)?.trim().split_once(' ') {
        Some((answer, seconds)) => Ok((answer.parse()?, seconds.parse()?)),
        None => Err(format!("{NEEDS} ({})", String::from_utf8_lossy(&output.stderr).trim()).into()),
    }
}

/// DuckDB's seconds for a query on the files `TABLE.csv`. Over its rows, the products of the
/// columns must add up to `digest`.
pub fn duckdb(bench: &Bench, sql: &str, tables: &[&str], digest: i64) -> Result<f64> {
    let file = |table| bench.path(&format!("{table}.csv")).to_string_lossy().into_owned();
    let files: Vec<_> = tables.iter().map(file).collect();
    let arguments: Vec<_> =
        ["9", sql].into_iter().chain(files.iter().map(String::as_str)).collect();
    match peer("query.py", &arguments)? {
        (theirs, seconds) if theirs == digest as f64 => Ok(seconds),
        (theirs, _) => Err(format!("the answers differ: {digest} and {theirs}").into()),
    }
}
