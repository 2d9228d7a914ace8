//! Golden scripts: statements, each with its answer below it on lines that start with `-->`.
//!
//! The scripts of `tests/golden`, the examples that show answers, and the `xquel` blocks of the manual
//! all run on every backend. Each ends with `check`, and with a dump that must load and dump alike.
//! `XQUEL_BLESS=1` writes the answers into the files instead of comparing them.
//!
//! A statement starts at the left margin and goes on over indented lines. Two comments are orders:
//! `-- include FILE` runs a script in silence, and `-- reopen` closes and opens the database.

mod support;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use support::{Backend, Fixture, project_path};
use xquel::{Database, Outcome, Output};

const ANSWER: &str = "-->";

fn files(directory: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project_path(directory)).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn check_all(backend: Backend) {
    let paths = [
        files("tests/golden", "xq"),
        files("examples", "xq"),
        files("docs", "md"),
        files("", "md"),
    ]
    .concat();
    let blessing = std::env::var_os("XQUEL_BLESS").is_some();
    let (mut checked, mut failures) = (0, String::new());
    for path in paths {
        let expected = fs::read_to_string(&path).unwrap();
        if !expected.contains(ANSWER) && !path.starts_with(project_path("tests")) {
            continue;
        }
        checked += 1;
        let actual = replay(&path, &expected, backend);
        if blessing {
            fs::write(&path, actual).unwrap();
        } else if actual != expected {
            let mut lines = expected
                .lines()
                .chain(["(the end)"])
                .zip(actual.lines().chain(["(the end)"]))
                .zip(1..);
            let ((expected, actual), line) =
                lines.find(|((expected, actual), _)| expected != actual).unwrap();
            writeln!(
                failures,
                "{}:{line}\n  expected {expected}\n  but got  {actual}",
                path.display()
            )
            .unwrap();
        }
    }
    assert!(checked > 0 && failures.is_empty(), "{checked} scripts on {backend:?}:\n{failures}");
}

/// The text of a file with the answers that its statements give now.
fn replay(path: &Path, text: &str, backend: Backend) -> String {
    let mut database = Fixture::new(backend);
    let is_manual = path.extension().is_some_and(|extension| extension == "md");
    let (mut in_script, mut output) = (!is_manual, String::new());
    let mut lines = text.lines().peekable();
    while let Some(line) = lines.next() {
        if in_script && line.starts_with(ANSWER) {
            continue;
        }
        writeln!(output, "{line}").unwrap();
        if is_manual && line.starts_with("```") {
            in_script = line == "```xquel";
        } else if !in_script {
        } else if let Some(file) = line.strip_prefix("-- include ") {
            support::run(&database, &fs::read_to_string(project_path(file)).unwrap());
        } else if line == "-- reopen" {
            database.reopen();
        } else {
            let mut statement = line.to_owned();
            while let Some(more) = lines.next_if(|more| more.starts_with(' ')) {
                writeln!(output, "{more}").unwrap();
                write!(statement, "\n{more}").unwrap();
            }
            for answer in answers(&database, &statement) {
                writeln!(
                    output,
                    "{}",
                    format!("{ANSWER} {}", answer.replace('\n', "\\n")).trim_end()
                )
                .unwrap();
            }
        }
    }
    support::run(&database, "check");
    support::reload(&database);
    output
}

fn answers(database: &Database, statement: &str) -> Vec<String> {
    let mut lines = Vec::new();
    if let Err(error) =
        database.run(statement, ()).try_for_each(|outcome| describe(outcome?, &mut lines))
    {
        lines.push(format!("{} error: {error}", error.code()));
    }
    lines
}

fn describe(outcome: Outcome, lines: &mut Vec<String>) -> xquel::Result<()> {
    match outcome.output {
        Output::Rows(rows) => {
            lines.push(rows.columns().join(" | "));
            for row in rows {
                let row = row?;
                let cells: Vec<_> = row
                    .values()
                    .iter()
                    .map(|value| row.schema().display(value.view()).to_string())
                    .collect();
                lines.push(cells.join(" | "));
            }
        }
        Output::Molecules(sets) => {
            for set in sets {
                let set = set?;
                let labels: Vec<_> =
                    set.ids().map(|tuple| set.schema().label(tuple).to_string()).collect();
                lines.push(format!("({})", labels.join(" ")));
            }
        }
        Output::Lines(text) => lines.extend(text.collect::<xquel::Result<Vec<_>>>()?),
        _ => {}
    }
    lines.extend(Some(outcome.report.to_string()).filter(|report| !report.is_empty()));
    lines.extend(outcome.report.warnings().iter().map(|warning| format!("warning: {warning}")));
    Ok(())
}

#[test]
fn in_memory() {
    check_all(Backend::Memory);
}

#[test]
fn on_disk() {
    check_all(Backend::Disk);
}

#[test]
fn folding_every_change() {
    check_all(Backend::Folding);
}

#[test]
#[cfg(unix)]
#[ignore = "needs PostgreSQL"]
fn in_postgres() {
    let cluster = support::postgres::Cluster::start();
    check_all(Backend::Postgres(cluster.port));
}
