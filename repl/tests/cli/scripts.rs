//! Encodings, line ends and backslash commands in scripts.

use crate::{Desk, printed};

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let desk = Desk::new();
    let script = "-- 車\n\\format list\nretrieve (a = '車体');\n\nprint Nothing\n";
    for (mark, end) in [("", "\n"), ("", "\r"), ("", "\r\n"), ("\u{FEFF}", "\r\n")] {
        let text = format!("{mark}{}", script.replace('\n', end));
        let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [little, big, text.into_bytes()] {
            desk.write("a.xq", &bytes);
            for ended in [desk.run(&["-f", "a.xq"]), desk.feed(&[], &bytes)] {
                ended.assert_failure(1, ":5:7\n");
                assert_eq!(ended.out, "(車体)\n");
            }
        }
    }
}

#[test]
fn invalid_utf8_names_its_line_and_its_piece_does_not_run() {
    let script = b"retrieve (a = 1);\nretrieve (a = 2)\nretrieve (a = 'caf\xe9');";
    let ended = Desk::new().feed(&["--format=list"], script);
    ended.assert_failure(1, "not valid UTF-8\n --> <stdin>:3:19");
    assert_eq!(ended.out, "(1)\n");
}

#[test]
fn lines_are_counted_through_a_long_script() {
    let desk = Desk::new();
    let appends = "append to A (x = ';');\r\n".repeat(10_000);
    desk.write("a.xq", format!("create A (x = text)\r\n{appends}print B"));
    let ended = desk.run(&["-f", "a.xq"]);
    ended.assert_failure(1, "a.xq:10002:7");
    assert_eq!(ended.err.matches("appended").count(), 10_000);
}

#[test]
fn a_piece_with_a_syntax_error_runs_nothing() {
    let ended =
        Desk::new().feed(&["--format=list"], "retrieve (a = 1); retrieve (a = 2)\nretrieve (");
    assert_eq!((ended.status, ended.out.as_str()), (1, "(1)\n"));
}

#[test]
fn commands_take_effect_in_the_order_written() {
    let script =
        "retrieve (a = 1)\n\\format csv\nretrieve (a = 2)\\g\nnonsense\n\\p\n  \\r\n\\q\nprint B";
    assert_eq!(printed("list", script), "(1)\na\n2\nnonsense\n");
}

#[test]
fn a_backslash_in_quotes_or_a_comment_is_no_command() {
    assert_eq!(printed("csv", "/*\n\\q\n*/ retrieve (a = '\n\\q\n')"), "a\n\"\n\\q\n\"\n");
}

#[test]
fn an_included_script_has_its_own_lines() {
    let desk = Desk::new();
    desk.write("in ner.xq", "print A;\nprint B");
    desk.feed(&[], "create A ()\n\n\n\\i in ner.xq").assert_failure(1, "in ner.xq:2:7");
    desk.feed(&[], "\n\\i missing.xq").assert_failure(1, "<stdin>:2:1");
}

#[test]
fn a_script_that_includes_itself_is_stopped() {
    let desk = Desk::new();
    desk.write("a.xq", "\\i a.xq\n");
    desk.run(&["-f", "a.xq"]).assert_failure(1, "nests more than");
}

#[test]
fn a_mistaken_command_fails_the_script() {
    let desk = Desk::new();
    desk.feed(&[], "\\x").assert_failure(1, "there is no command \\x");
    desk.feed(&[], "\\format xml").assert_failure(1, "table|json|csv|list");
}
