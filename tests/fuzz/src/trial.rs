//! Running statements that may fail, and may rightly take long, on a database that must stay sound.

use std::hint::black_box;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use xquel::{Database, ErrorKind, Output, Result, Value};

/// How long the statements of one input may run. What outlasts it by much does not poll its interrupt.
const PATIENCE: Duration = Duration::from_millis(500);

/// Runs each text and reads its results, until patience ends. It gives the kinds of the errors.
pub fn attempt<'a>(db: &Database, texts: impl IntoIterator<Item = &'a str>) -> Vec<ErrorKind> {
    let (interrupter, start) = (db.interrupter(), Instant::now());
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            // Each call on a connection lowers its interrupt again.
            while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                interrupter.interrupt();
            }
        });
        let _running = running;
        let texts = texts.into_iter().take_while(|_| start.elapsed() < PATIENCE);
        let errors = texts.filter_map(|text| read(db, text).err());
        errors.inspect(|error| _ = black_box(error.to_string())).map(|error| error.kind()).collect()
    })
}

fn read(db: &Database, text: &str) -> Result<()> {
    for outcome in db.run(text, ()) {
        let outcome = outcome?;
        black_box(outcome.report.to_string());
        match outcome.output {
            Output::Rows(rows) => {
                for row in rows {
                    let row = row?;
                    let show = |value: &Value| row.schema().display(value.view()).to_string();
                    black_box(row.values().iter().map(show).collect::<String>());
                }
            }
            Output::Molecules(sets) => {
                for set in sets {
                    black_box(set?.iter().map(|tuple| tuple.values().count()).sum::<usize>());
                }
            }
            Output::Lines(mut lines) => lines.try_for_each(|line| line.map(drop))?,
            _ => {}
        }
    }
    Ok(())
}

/// Like [`attempt`], where nothing may be or become damaged. It says whether all of them succeeded.
pub fn attempt_soundly<'a>(db: &Database, texts: impl IntoIterator<Item = &'a str>) -> bool {
    let errors = attempt(db, texts);
    assert!(!errors.contains(&ErrorKind::Damaged), "a sound database is called damaged");
    db.execute("abort", ()).ok();
    // A workspace may hold dangling references until it is checked in.
    db.execute("use main check", ()).expect("the database is sound");
    errors.is_empty()
}
