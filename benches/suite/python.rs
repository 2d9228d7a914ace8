//! The peers that come from PyPI. Each has a script in `peers`, which times it without the
//! interpreter's start.

use std::process::Command;

use crate::Result;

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
