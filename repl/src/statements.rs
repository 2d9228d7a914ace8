//! Running statements and printing their results, in the shell's process or in a server's.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use xquel::{Database, Outcome, Output};

use crate::cancel::Cancel;
use crate::output::Printer;
use crate::parameters::{self, Parameter};
use crate::stop::Stop;

/// What there is to tell of a statement beside its result.
#[derive(Serialize, Deserialize)]
pub struct Told {
    pub warnings: Vec<String>,
    pub report: String,
    pub tally: Option<String>,
    /// How long it took, unless its result could not be printed.
    pub time: Option<Duration>,
}

pub trait Audience {
    /// A statement has run, and perhaps has a result to print.
    fn prepare(&mut self, _has_result: bool) {}

    /// A statement on a server has done so much of its task.
    fn progress(&mut self, _task: &str, _done: u64, _total: u64) {}

    fn tell(&mut self, told: Told);
}

/// A result is printed to its end before the next statement starts, so that an error in it, or a
/// closed pipe, stops what follows.
pub fn run(
    database: &Database,
    (text, parameters): (&str, &[Parameter]),
    printer: &mut Printer,
    cancel: &Cancel,
    audience: &mut impl Audience,
) -> Result<(), Stop> {
    let mut outcomes = database.run(text, parameters::bind(parameters, database)?);
    loop {
        cancel.check()?;
        let started = Instant::now();
        let Some(outcome) = outcomes.next() else { return Ok(()) };
        audience.prepare(outcome.as_ref().is_ok_and(|it| !matches!(it.output, Output::None)));
        let Outcome { output, report, .. } = outcome?;
        let mut warnings = report.warnings().to_vec();
        let printed = printer.print(output, &mut warnings);
        // What a statement changed stays changed, and is told, even if its result went unread.
        audience.tell(Told {
            warnings,
            report: report.to_string(),
            tally: printed.as_ref().ok().and_then(|tally| Some(tally.as_ref()?.to_string())),
            time: printed.is_ok().then(|| started.elapsed()),
        });
        printed?;
    }
}
