//! Files that are broken: their errors, their repair, and the limits.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::syntax::archive;
use super::*;

const SAMPLE: &str = r#"#1=CARTESIAN_POINT('it''s \X2\00E4\X0\',(0.,1.E-3,-2));
#2=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.)); /* a remark */
#3=MEASURE_WITH_UNIT(LENGTH_MEASURE(2.5),#2);
#4=POLYLINE($,(#1,#5),"0FF");
#5=CARTESIAN_POINT('',());"#;

/// The kind of the error that a file ends in, and its message after the file's name.
fn refusal(bytes: impl AsRef<[u8]>) -> (ErrorKind, String) {
    let error = Database::new().import("m", bytes, &[]).unwrap_err();
    (error.kind(), error.message().split_once("file.ifc").unwrap().1[2..].to_owned())
}

#[test]
fn errors_name_the_line_and_the_instances() {
    use ErrorKind::{Cycle, Dangling, File};
    let long_line = format!("#1=A('{}');\r\n\r#2=A(1 2);", "x".repeat(502));
    for (data, kind, message) in [
        ("#1=A();\n#2=A(\n#9);", Dangling, "line 8: #2 references #9, which the file lacks"),
        ("#1=A();\n#1=B();", File, "line 7: #1 is already defined on line 6"),
        (
            "#4=A(#5);\n#7=B(#6);#6=A(#5);#5=A(#7);",
            Cycle,
            "line 7: the references form a cycle: #7 -> #6 -> #5 -> #7",
        ),
        ("#1=A((#1));", Cycle, "line 6: the references form a cycle: #1 -> #1"),
        ("#1=A(#3);\n#2=A()\n#3=A();", File, "line 8: in #2, expected `;`, found `#`"),
        ("#1=A('x);\n#2=A('y');", File, "line 7: in #1, expected `,` or `)`, found `y`"),
        ("#1=A(1,,2);", File, "line 6: in #1, expected a value, found `,`"),
        ("#1=A(-inf);", File, "line 6: in #1, expected a number, found `-`"),
        ("#1=A(NaN);", File, "line 6: in #1, expected a value, found `NaN`"),
        ("#1=(A()A());", File, "line 6: in #1, A comes twice"),
        (&long_line, File, "line 8: in #2, expected `,` or `)`, found `2`"),
    ] {
        assert_eq!(refusal(file("", data)), (kind, message.to_owned()));
    }
    assert_eq!(refusal("<?xml").1, "line 1: expected `ISO-10303-21;`, found `<`");
}

#[test]
fn legacy_bytes_need_their_encoding() {
    let text = file("", "#1=A('a\nä');");
    let (database, bytes) = (Database::new(), encoding_rs::WINDOWS_1252.encode(&text).0);
    let error = database.import("m", &bytes, &[]).unwrap_err().to_string();
    assert!(
        error.contains("line 7: in #1, a string is not UTF-8") && error.contains("with encoding")
    );
    let error = database.import("m", &bytes, &[("encoding", "euc-jp".into())]).unwrap_err();
    assert!(error.message().ends_with("line 7: the text is not EUC-JP"));
    database.import("m", &bytes, &[("encoding", "latin1".into())]).unwrap();
    assert_eq!(database.show(1), "Step_a a1='aä'");
}

#[test]
fn repair_drops_what_is_wrong_and_lists_it() {
    let data = "#1=A(#2,(#9,#3,$));\n#2=A(#1,#2);\n#3=A(#9);\n#3=B(#8);";
    let database = Database::new();
    let report = database.import("m", file("IFC4", data), &[("repair", true.into())]).unwrap();
    let repairs = [
        "line 9: dropped a second #3",
        "line 6: dropped the reference of #1 to the missing #9",
        "line 8: dropped the reference of #3 to the missing #9",
        "line 7: dropped the reference of #2 to #1, which closed a cycle",
        "line 7: dropped the reference of #2 to #2, which closed a cycle",
    ];
    assert_eq!(report.warnings()[1..], repairs);
    assert_eq!(
        [1, 2, 3].map(|number| database.show(number)),
        ["Step_a a1=#2 a2=(#3,null)", "Step_a", "Step_a"]
    );
}

#[test]
fn a_long_cycle_needs_no_stack() {
    let data: String =
        (0..50_000).map(|number| format!("#{number}=A(#{});", (number + 1) % 50_000)).collect();
    assert!(refusal(file("", &data)).1.ends_with("#11 -> (49988 more) -> #0"));
    Database::new().import("m", file("", &data), &[("repair", true.into())]).unwrap();
}

#[test]
fn what_a_file_controls_has_a_limit() {
    let numbered = |count, each: fn(usize) -> String| (0..count).map(each).collect::<String>();
    for data in [
        format!("#1=A({});", "(".repeat(100_000)),
        format!("#1=A({});", "B(".repeat(100_000)),
        format!("#1=A({}1);", "1,".repeat(256)),
        format!("#1={}();", "A".repeat(256)),
        format!("#1=({});", numbered(65, |part| format!("A{part}()"))),
        numbered(4097, |number| format!("#{number}=A{number}();")),
        "#9223372036854775808=A();".to_owned(),
    ] {
        assert_eq!(refusal(file("", &data)).0, ErrorKind::Limit, "{data:.40}");
    }
    Database::of("", &format!("#1=A({}.X.{});", "(".repeat(32), ")".repeat(32)));
}

#[test]
fn an_archive_holds_one_model_of_a_sane_size() {
    let model = file("", SAMPLE).into_bytes();
    assert_eq!(refusal(archive(&[("a.ifc", &vec![b' '; 17 << 20])])).0, ErrorKind::Limit);
    assert!(refusal(archive(&[("a.ifc", &model), ("b.ifc", &model)])).1.ends_with("holds 2"));
    let (whole, database) = (archive(&[("a.ifc", &model)]), Database::new());
    for position in 0..whole.len() {
        assert_eq!(refusal(&whole[..position]).0, ErrorKind::File);
        let mut damaged = whole.clone();
        damaged[position] ^= 0x55;
        if let Ok(report) = database.import(&position.to_string(), damaged, &[]) {
            assert_eq!(report.total(Action::Appended), 5);
        }
    }
}

#[test]
fn every_truncation_is_an_error() {
    let whole = file("CONFIG_CONTROL_DESIGN", SAMPLE);
    for length in 0..whole.len() {
        let (kind, message) = refusal(&whole[..length]);
        assert!(kind == ErrorKind::File && message.starts_with("line "), "{length}: {message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(21), ..ProptestConfig::default() })]

    #[test]
    fn a_mutated_file_imports_or_is_refused_as_a_file(
        edits in prop::collection::vec(
            (0..SAMPLE.len(), prop_oneof![any::<u8>(), prop::sample::select(&b"'();#$*,.1245\\/ "[..])]),
            1..4,
        ),
        repair in any::<bool>(),
    ) {
        let mut bytes = file("CONFIG_CONTROL_DESIGN", SAMPLE).into_bytes();
        let start = bytes.iter().position(|&byte| byte == b'#').unwrap();
        edits.into_iter().for_each(|(position, byte)| bytes[start + position] = byte);
        if let Err(error) = Database::new().import("m", bytes, &[("repair", repair.into())]) {
            let is_graph = matches!(error.kind(), ErrorKind::Dangling | ErrorKind::Cycle);
            prop_assert!(error.kind() == ErrorKind::File || is_graph && !repair, "{error}");
        }
    }

    #[test]
    fn any_graph_can_be_repaired(instances in prop::collection::vec((0..12, 0..12, 0..12), 0..16)) {
        let instance = |&(number, first, second)| format!("#{number}=A(#{first},(#{second}));");
        let text = file("", &instances.iter().map(instance).collect::<String>());
        let strict = Database::new().import("m", &text, &[]);
        let repaired = Database::new().import("m", &text, &[("repair", true.into())]).unwrap();
        // The one warning is that there is no schema.
        prop_assert_eq!(strict.is_ok(), repaired.warnings().len() == 1);
    }
}
