//! Input that would take all memory is refused by name, in a process that may have only 2 GiB.

use std::fs::File;
use std::process::{Command, Stdio};

use crate::{Desk, Ended};

const NUMBERS: &str =
    "create N (n = i8) range of s is series(1, 50000) append N (n = s) range of a, b is N";
const HEADER: &str = "ISO-10303-21;HEADER;FILE_SCHEMA(('NONE'));";
/// A few more than a tuple can hold.
const TOO_MANY_VALUES: usize = 11_200_000;

/// Runs a line of the shell, in which `xquel` is the binary.
fn capped(desk: &Desk, line: &str) -> Ended {
    let mut shell = Command::new("sh");
    let script = format!("ulimit -v 2097152; xquel() {{ \"$XQUEL\" \"$@\"; }}; {line}");
    shell.args(["-c", &script]).env("XQUEL", env!("CARGO_BIN_EXE_xquel")).current_dir(&desk.0);
    // The cap is on addresses, of which every thread reserves some.
    shell.env("RAYON_NUM_THREADS", "2").stdout(Stdio::null()).stderr(Stdio::piped());
    Ended::of(shell.spawn().unwrap())
}

#[track_caller]
fn assert_refused(statements: &str, cause: &str) {
    let desk = Desk::new();
    desk.write("q.xq", statements);
    capped(&desk, "xquel -f q.xq").assert_failure(1, cause);
}

#[track_caller]
fn assert_file_refused(name: &str, content: impl AsRef<[u8]>, cause: &str) {
    let desk = Desk::new();
    desk.write(name, content);
    capped(&desk, &format!("xquel -c \"import '{name}'\"")).assert_failure(1, cause);
}

#[test]
fn the_default_budget_of_a_query_fits_and_the_flag_moves_it() {
    let sort = |rows: usize| {
        let text = "x".repeat(1000);
        format!(
            "{NUMBERS} retrieve (t = concat('{text}', a.n)) where b.n <= {} order by t",
            rows / 50_000
        )
    };
    assert_refused(&sort(2_500_000_000), "with its sort, the query would take more than 512 MiB");
    let desk = Desk::new();
    desk.write("q.xq", sort(50_000));
    capped(&desk, "xquel --cache 32 -f q.xq").assert_failure(1, "more than 64 MiB");
    capped(&desk, "xquel --cache 64 -f q.xq").success();
}

#[test]
fn a_stored_text_cannot_double_without_end() {
    let doubling = "replace T (s = concat(T.s, T.s));".repeat(40);
    assert_refused(&format!("create T (s = text) append T (s = 'abc') {doubling}"), "128 MiB");
}

#[test]
fn endless_input_is_refused() {
    for line in ["yes | xquel", r"(printf '\\'; cat /dev/zero | tr '\0' a) | xquel"] {
        capped(&Desk::new(), line).assert_failure(1, "more than 256 MiB follow without a `;`");
    }
    capped(&Desk::new(), "xquel -c \"import '/dev/zero' with format = csv\"")
        .assert_failure(1, "not a regular file");
}

#[test]
fn a_huge_file_is_not_read() {
    let desk = Desk::new();
    File::create(desk.path("huge")).unwrap().set_len((4 << 30) + 1).unwrap();
    for format in ["csv", "ifc", "csg", "wrl", "stl"] {
        capped(&desk, &format!("xquel -c \"import 'huge' with format = {format}\""))
            .assert_failure(1, "larger than 4096 MiB");
    }
    capped(&desk, "printf \"ISO-10303-21;HEADER;ENDSEC;\" > m.stp; xquel -c \"import 'm.stp' with schema = 'huge'\"")
        .assert_failure(1, "larger than 16 MiB");
}

#[test]
fn a_row_that_no_tuple_could_hold_is_not_built() {
    let (list, cause) = ("1,".repeat(TOO_MANY_VALUES), "the row would be larger than 256 MiB");
    assert_file_refused("t.csv", format!("a\n\"[{list}1]\""), cause);
    assert_file_refused("t.json", format!("[{{\"a\":[{list}1]}}]"), cause);
}

#[test]
fn an_instance_or_a_header_has_a_size() {
    let model = |header: &str, data: &str| {
        format!("{HEADER}{header}ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;")
    };
    let nulls = |count| "$,".repeat(count) + "$";
    let list = format!("#1=A(({}));", nulls(TOO_MANY_VALUES));
    assert_file_refused("m.stp", model("", &list), "in #1, there are more than 11184810 values");
    assert_file_refused("m.stp", model("", &format!("#1=A({});", nulls(4096))), "4096 attributes");
    assert_file_refused("m.stp", model(&"A();".repeat(1 << 20), ""), "header is longer than 4 MiB");
}

#[test]
fn a_scene_has_a_size() {
    let scene = |nodes: String| format!("#VRML V2.0 utf8\nGroup {{ {nodes} }}");
    assert_file_refused("m.wrl", scene("a 1 ".repeat(1_000_001)), "line 2: it has more fields");
    assert_file_refused("m.wrl", scene(format!("a [{}]", "A{}".repeat(4_000_000))), "more nodes");
    assert_file_refused(
        "m.wrl",
        scene(format!("a [{}]", "\"\"".repeat(25_000_001))),
        "more values",
    );
}

#[test]
fn a_gzip_bomb_is_refused() {
    let line = "head -c 513M /dev/zero | gzip -1 > m.wrz; xquel -c \"import 'm.wrz'\"";
    capped(&Desk::new(), line).assert_failure(1, "unzips to 512 MiB or more");
}

#[test]
fn a_mesh_has_a_size() {
    assert_file_refused(
        "m.obj",
        format!("f {}", "1 ".repeat(15_000_001)),
        "line 1: it has more words",
    );
    let desk = Desk::new();
    File::create(desk.path("m.stl")).unwrap().set_len(84 + 50 * 5_000_001).unwrap();
    capped(&desk, "xquel -c \"import 'm.stl'\"").assert_failure(1, "more corners than the limit");
}

#[test]
fn a_design_has_a_size() {
    assert_file_refused("m.csg", "*a();".repeat(2_000_001), "line 1: it has more nodes");
    assert_file_refused("m.csg", format!("a([{}]);", "1,".repeat(16_000_000)), "more values");
}

#[test]
fn fine_shapes_are_refused_before_they_are_built() {
    let desk = Desk::new();
    for shape in ["sphere($fn = 1400", "circle($fn = 99999"] {
        desk.write("m.csg", String::from_iter((1..2000).map(|it| format!("{shape}, r = {it});"))));
        capped(&desk, "xquel -c \"import 'm.csg' retrieve (volume(Csg_part))\"")
            .assert_failure(1, "triangles, and the limit is 2000000");
    }
}
