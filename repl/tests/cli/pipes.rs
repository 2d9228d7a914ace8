//! Working with another program at the far end of a pipe.

use std::io::{BufRead, BufReader, Read, Write};

use crate::{Desk, Ended, numbers};

#[test]
fn a_driver_gets_each_answer_before_it_asks_again() {
    let desk = Desk::new();
    let mut child = desk.spawn(&["--format=list"]);
    let mut questions = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut reports = BufReader::new(child.stderr.take().unwrap()).lines();
    write!(questions, "create A (x = i4);").unwrap();
    for (number, terminator) in [(1, ";\n"), (2, ";"), (3, "\n\\g")] {
        write!(questions, "append to A (x = {number}){terminator}").unwrap();
        assert_eq!(reports.next().unwrap().unwrap(), "appended 1 tuple: 1 A");
        write!(questions, "retrieve (n = max(A.x)){terminator}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), format!("({number})"));
    }
    drop(questions);
    assert!(child.wait().unwrap().success());
}

/// Reads the start of a result that would take days, and goes away.
fn walk_away(desk: &Desk, format: &str, before: &str) -> Ended {
    let statements = format!("{before} retrieve (a.n, m = b.n + c.n + d.n) commit");
    let mut child = desk.spawn(&["db", "--format", format, "-c", &statements]);
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    Ended::of(child)
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for format in ["table", "json", "csv", "list"] {
        let ended = walk_away(&Desk::new(), format, &numbers());
        assert_eq!((ended.status, ended.err.as_str()), (0, "appended 1000 tuples: 1000 N\n"));
    }
}

#[test]
fn a_closed_pipe_commits_nothing() {
    let desk = Desk::new();
    assert_eq!(walk_away(&desk, "csv", &format!("begin {}", numbers())).status, 1);
    assert_eq!(desk.run(&["db", "--format=list", "-c", "help"]).success(), "");
}

#[test]
fn a_closed_standard_error_stops_nothing() {
    let desk = Desk::new();
    let mut child = desk.spawn(&["--format=list"]);
    drop(child.stderr.take());
    write!(child.stdin.take().unwrap(), "create A (x = i4) append A (x = 1) print A").unwrap();
    assert_eq!(Ended::of(child).success(), "(1)\n");
}
