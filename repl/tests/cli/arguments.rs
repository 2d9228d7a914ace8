//! Flags, exit statuses, and which directories are opened.

use std::fs;

use crate::{Desk, PARTS};

#[test]
fn help_has_examples_and_version_a_number() {
    let desk = Desk::new();
    assert!(desk.run(&["--help"]).success().contains("Examples:"));
    assert_eq!(
        desk.run(&["--version"]).success(),
        format!("xquel {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn bad_usage_has_status_2_and_makes_nothing() {
    let desk = Desk::new();
    for (arguments, cause) in [
        (&["db", "--format", "xml"][..], "table, json, csv, list"),
        (&["db", "--param", "x"], "NAME=VALUE"),
        (&["db", "--fromat"], "--format"),
        (&["db", "-c"], "value is required"),
        (&["db", "-c", "create A ()", "-f", "missing.xq"], "cannot read missing.xq"),
        (&["db", "-f", "."], "directory"),
        (&["ftp://example.invalid/db"], "not a URL"),
        (&["db", "postgres://ann:secret@example.invalid/db"], "ann:******@"),
    ] {
        desk.run(arguments).assert_failure(2, cause);
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 0);
}

#[test]
fn inputs_run_in_order_and_share_variables_and_a_transaction() {
    let desk = Desk::new();
    desk.write("two.xq", "append to A (x = 2)");
    let first =
        "-- a comment, not a flag\nbegin create A (x = i4) range of a is A append A (x = 1)";
    let arguments = [
        "db",
        "--format=list",
        "-c",
        first,
        "-f",
        "two.xq",
        "-f",
        "-",
        "-c",
        "commit retrieve (a.x)",
    ];
    assert_eq!(desk.feed(&arguments, "append to A (x = 3)").success(), "(1)\n(2)\n(3)\n");
}

#[test]
fn the_first_failure_stops_the_rest_and_rolls_back() {
    let desk = Desk::new();
    let failing = "create A (x = i4) append A (x = 1) begin append A (x = 2) append A (x = 1 / 0)";
    desk.run(&["db", "-c", failing, "-c", "commit"]).assert_failure(1, "rolled back");
    assert_eq!(desk.run(&["db", "--format=list", "-c", "retrieve (A.x)"]).success(), "(1)\n");
}

#[test]
fn a_transaction_left_open_is_rolled_back_with_a_warning() {
    let desk = Desk::new();
    let ended = desk.run(&["db", "-c", "create A (x = i4) begin append to A (x = 1)"]);
    assert_eq!(ended.err, "appended 1 tuple: 1 A\nwarning: the open transaction was rolled back\n");
    assert_eq!(ended.success(), "");
    assert_eq!(desk.run(&["db", "--format=list", "-c", "print A"]).success(), "");
}

#[test]
fn parameters_are_values_and_never_statements() {
    let parameters = ["1=7", "code=007", "box=Box#1", "flat=Flat#1", "list=[1.5,\"a\"]", "sum=1+1"];
    let mut arguments: Vec<_> = parameters.into_iter().flat_map(|pair| ["--param", pair]).collect();
    let query =
        "retrieve (a = $1 + 1, b = $code, c = relation($box), d = $flat, e = $list, f = $sum)";
    arguments.extend(["--format=json", "-c", PARTS, "-c", query]);
    let out = Desk::new().run(&arguments).success();
    assert!(out.contains(r#"[[8,"007","Box","Flat#1",[1.5,"a"],"1+1"]]"#), "{out}");
}

#[test]
fn read_only_neither_creates_nor_changes() {
    let desk = Desk::new();
    desk.run(&["db", "--read-only", "-c", "help"]).assert_failure(1, "db");
    assert!(!desk.has("db"));
    desk.run(&["db", "-c", PARTS]).success();
    let ended = desk.run(&["db", "--read-only", "--format=list", "-c", "print Box delete Box"]);
    ended.assert_failure(1, "read-only");
    assert_eq!(ended.out, "(1 40.0)\n");
}

#[test]
fn a_directory_of_other_things_is_left_alone() {
    let desk = Desk::new();
    desk.write("notes.txt", "mine");
    desk.run(&[".", "-c", "help"]).assert_failure(1, "database");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[test]
fn a_database_in_use_is_refused() {
    let desk = Desk::new();
    let _holder = xquel::Database::open(desk.0.path().join("db")).unwrap();
    desk.run(&["db", "-c", "help"]).assert_failure(1, "in use");
}

#[test]
#[cfg(unix)]
fn bash_completes_flags_and_their_values() {
    let desk = Desk::new();
    desk.write("completions", desk.run(&["--completions", "bash"]).success());
    let complete = |previous: &str, word: &str| {
        let script = format!(
            "source ./completions; COMP_WORDS=(xquel {previous} {word}); COMP_CWORD=2
             _xquel xquel {word} {previous}; echo $COMPREPLY"
        );
        let mut bash = std::process::Command::new("bash");
        bash.args(["-c", &script]).current_dir(desk.path("")).output().unwrap().stdout
    };
    assert_eq!(complete("db", "--rea"), b"--read-only\n");
    assert_eq!(complete("--format", "j"), b"json\n");
}
