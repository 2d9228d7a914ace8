//! How an error is shown.

use std::fs;

use crate::{Desk, PARTS};

#[test]
fn an_error_has_its_cause_place_line_and_hint() {
    let desk = Desk::new();
    desk.write(
        "a.xq",
        "create Box (Width = f8);\n\\format json\n\nprint Box; retrieve (Box.Widht)",
    );
    let expected = "\
error: Box has no attribute Widht
 --> a.xq:4:26
4 | print Box; retrieve (Box.Widht)
  |                          ^^^^^
hint: did you mean Width?
";
    assert_eq!(desk.run(&["-f", "a.xq"]).err, expected);
}

#[test]
fn the_mark_allows_for_tabs_and_wide_characters() {
    let ended = Desk::new().run(&["-c", "\tretrieve (名 = '車', b = 幅)"]);
    let excerpt = "\
1 |     retrieve (名 = '車', b = 幅)
  |                              ^^
";
    ended.assert_failure(1, excerpt);
}

#[test]
fn a_long_line_is_shown_around_the_mark() {
    let text = "x".repeat(5000);
    let ended =
        Desk::new().run(&["-c", &format!("retrieve (a = '{text}', b = oops, c = '{text}')")]);
    ended.assert_failure(1, "<command>:1:5023");
    let lines: Vec<_> = ended.err.lines().collect();
    assert_eq!(lines[2].find("oops"), lines[3].find("^^^^"));
    assert!(ended.err.len() < 500);
}

#[test]
fn no_escape_sequence_gets_through() {
    let ended = Desk::new().run(&["-c", "print `\x1b[2J`"]);
    ended.assert_failure(1, "\\u{1b}[2J");
    assert!(!ended.err.contains('\x1b'));
}

#[test]
fn a_damaged_file_never_shows_a_panic() {
    for stride in [7, 61, 509] {
        let desk = Desk::new();
        desk.run(&["db", "-c", PARTS]).success();
        let mut bytes = fs::read(desk.0.path().join("db/db")).unwrap();
        bytes.iter_mut().skip(20).step_by(stride).for_each(|byte| *byte ^= 0x55);
        desk.write("db/db", bytes);
        let ended = desk.run(&["db", "-c", "print Box"]);
        ended.assert_failure(1, "error: ");
        assert!(!ended.err.contains("panic"), "{ended:?}");
    }
}
