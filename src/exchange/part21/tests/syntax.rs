//! The many ways in which one file can be written.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// How the one attribute of an instance reads.
fn read(written: &str) -> String {
    let (database, _) = Database::of("", &format!("#1=A({written});"));
    database.show_value(database.value(database.instance(1), "a1").view())
}

pub(super) fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn strings_are_decoded() {
    for (written, text) in [
        (r"it''s \\ /* ; */ #2", r"it's \ /* ; */ #2"),
        (r"\X2\30D630E9\X0\ \X2\d83dde00\X0\ \X4\0001F600\X0\", "ブラ 😀 😀"),
        (r"\X\E4 \S\d \PE\\S\P \PA\\S\P", "ä ä а Ð"),
        (r"\S\' 1, \S\'' 2, \S\'", "§ 1, § 2, §"),
        ("Größe 壁", "Größe 壁"),
        ("one\r\n li\nne\\X\r2\\00E4\\X0\\", "one lineä"),
        (r"C:\temp\X\new\S\", r"C:\temp\X\new\S\"),
        (r"\X2\D83D\X0\ \X2\00E\X0\ \X4\00E4", r"\X2\D83D\X0\ \X2\00E\X0\ \X4\00E4"),
    ] {
        assert_eq!(read(&format!("'{written}'")), format!("'{text}'"));
    }
}

#[test]
fn values_keep_all_that_was_written() {
    for (written, shown) in [
        (
            "(+1,-9223372036854775808,1.,-2.5e-3,.5,1E2)",
            "(1,-9223372036854775808,1.0,-0.0025,0.5,100.0)",
        ),
        ("(9223372036854775808,1.E999)", "(.number('9223372036854775808'),.number('1.E999'))"),
        ("(.T.,.f.,.U.,.3d.)", "(true,false,.enumeration('U'),.enumeration('3D'))"),
        (r#"("0","0A1FF","23B","1ABC")"#, "([],[a1, ff],.unused2([3b]),.unused5([0a, bc]))"),
        ("((),($,*),b(c((1))))", "((),(null,.derived(null)),B(C((1))))"),
        ("$", ".unset(null)"),
    ] {
        assert_eq!(read(written), shown);
    }
}

#[test]
fn layout_and_letter_case_mean_nothing() {
    let text = "/* lead */ iso-10303-21 ; header;file_schema(('Ifc4 { 1 }'));endsec;\r\
        data('one',('IFC4'));\t#1 /* ';' */ = ifcCartesian\r\nPoint ( ( 1.\n5 , /**/ 2. ) ) ; endsec;\
        DATA;ENDSEC;DATA;#\n02=IFCPOLYLINE((#1));ENDSEC;END-ISO-10303-21;\n\0\0\x1a";
    let database = Database::new();
    assert!(database.import("m", text, &[]).unwrap().warnings().is_empty());
    assert_eq!(database.show(1), "IfcCartesianPoint Coordinates=(1.5,2.0)");
    assert_eq!(database.show(2), "IfcPolyline Points=(#1)");
    let twice = database.import("twice", file("IFC4", "").repeat(2), &[]).unwrap();
    assert_eq!(twice.warnings(), ["line 8: the text after END-ISO-10303-21 is ignored"]);
}

#[test]
fn encodings_and_archives_give_the_same_text() {
    // In Shift-JIS the second byte of this character is a backslash.
    let text = file("", r"#1=A('表\\');");
    let marked = format!("\u{FEFF}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::SHIFT_JIS.encode(&text).0.into_owned(),
        archive(&[("__MACOSX/._a.ifc", b"x"), ("a.png", b"x"), ("in/A.IFC", marked.as_bytes())]),
    ] {
        let database = Database::new();
        database.import("m", bytes, &[("encoding", "shift_jis".into())]).unwrap();
        assert_eq!(database.show(1), r"Step_a a1='表\'");
    }
}

fn escape(character: char) -> String {
    match character {
        '\'' | '\\' => format!("{character}{character}"),
        ' '..='~' => character.into(),
        '\0'..='\u{ff}' => format!(r"\X\{:02X}", u32::from(character)),
        '\u{100}'..='\u{ffff}' => format!(r"\X2\{:04X}\X0\", u32::from(character)),
        _ => format!(r"\X4\{:08X}\X0\", u32::from(character)),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(21), ..ProptestConfig::default() })]

    #[test]
    fn values_survive_wrapping_at_any_column(
        text in prop::collection::vec(prop_oneof![any::<char>(), prop::sample::select(&['\\', '\'', 'S', ','][..])], 0..20),
        real in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL,
        integer in any::<i64>(),
        width in 1..300_usize,
    ) {
        let escaped: String = text.iter().copied().map(escape).collect();
        let whole = file("", &format!("#1=A('{escaped}',{real:E},{integer});"));
        let lines: Vec<_> = whole.as_bytes().chunks(width).collect();
        let database = Database::new();
        database.import("m", lines.join(&b"\r\n"[..]), &[]).unwrap();
        let values = ["a1", "a2", "a3"].map(|name| database.value(database.instance(1), name));
        prop_assert_eq!(values, [String::from_iter(text).into(), real.into(), integer.into()]);
    }
}
