//! `import`, `export` and `copy` of tables, through the public API.

#![cfg(feature = "exchange")]

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xquel::{Action, Database, ErrorKind, Report, Result, TupleRef, Value, params};

const FORMATS: [&str; 4] = ["csv", "tsv", "json", "jsonl"];

/// A database, and a directory for its files.
struct Desk {
    db: Database,
    directory: tempfile::TempDir,
}

impl Desk {
    fn new(setup: &str) -> Self {
        let db = Database::in_memory().unwrap();
        db.execute(setup, ()).unwrap();
        Self { db, directory: tempfile::tempdir().unwrap() }
    }

    fn path(&self, file: &str) -> PathBuf {
        self.directory.path().join(file)
    }

    /// Runs statements in which `$file` is the path of `file`.
    fn run(&self, statements: &str, file: &str) -> Result<Report> {
        self.db.execute(statements, params![file = self.path(file).to_str()])
    }

    fn read(&self, statement: &str, file: &str, bytes: impl AsRef<[u8]>) -> Result<Report> {
        std::fs::write(self.path(file), bytes).unwrap();
        self.run(statement, file)
    }

    /// Imports a file as `T`.
    fn import(&self, file: &str, bytes: impl AsRef<[u8]>, options: &str) -> Result<Report> {
        self.read(&format!("import $file as T {options}"), file, bytes)
    }

    fn written(&self, statement: &str, file: &str) -> String {
        self.run(statement, file).unwrap();
        std::fs::read_to_string(self.path(file)).unwrap()
    }

    /// The values of a relation in a form that tells every type and every bit.
    fn exactly(&self, relation: &str) -> Vec<String> {
        let rows = self.db.query(&format!("retrieve ({relation}.all)"), ()).unwrap();
        rows.map(|row| format!("{:?}", row.unwrap().values())).collect()
    }

    /// The result of a query as XQUEL lists, one for each row.
    fn rows(&self, query: &str) -> String {
        let rows = self.db.query(query, ()).unwrap().map(|row| {
            let row = row.unwrap();
            row.schema().display(Value::from(row.values().to_vec()).view()).to_string()
        });
        rows.collect::<Vec<_>>().join(" ")
    }

    fn tuples(&self) -> String {
        self.rows("retrieve (T.all)")
    }
}

/// The tuples of the new relation that a file makes.
fn imported(file: &str, bytes: impl AsRef<[u8]>, options: &str) -> String {
    let desk = Desk::new("");
    desk.import(file, bytes, options).unwrap();
    desk.tuples()
}

#[track_caller]
fn assert_refused(result: Result<Report>, expected: &str) {
    let error = result.unwrap_err().to_string();
    assert!(
        expected.split(" ... ").all(|part| error.contains(part)),
        "`{error}` lacks `{expected}`"
    );
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_new_relation_gets_the_types_that_lose_nothing() {
    let file = "i,f,b,code,long,mixed,r,none,l\n\
                1,1,TRUE,007,12345678901234567890,1,T#2,,[1]\n\
                -2,2.5e3,false,8,1,true,,,\"[2, 3]\"\n";
    assert_eq!(
        imported("t.csv", file, ""),
        "[1, 1.0, true, '007', '12345678901234567890', '1', T#2, null, [1]] \
         [-2, 2500.0, false, '8', '1', 'true', null, null, [2, 3]]"
    );
    let codes = "phone,address,id,item\n+4930123,192.168.100.200,9007199254740993,Item#1\n,,0.5,\n";
    assert_eq!(
        imported("t.csv", codes, ""),
        "['+4930123', '192.168.100.200', '9007199254740993', 'Item#1'] [null, null, '0.5', null]"
    );
    let json =
        r#"[{"a":1,"l":[[1],[2.5]],"any":1,"s":"T#2"}, {"s":"x","L":[],"any":"1","b":true}]"#;
    assert_eq!(
        imported("t.json", json, ""),
        "[1, [[1.0], [2.5]], 1, 'T#2', null] [null, [], '1', 'x', true]"
    );
}

#[test]
fn columns_go_to_attributes_by_name() {
    let desk = Desk::new("create T (name = text, qty = i2, up = ref, note = c9)");
    let report = desk.import("t.csv", "UP,tid,Name\n,9,b\nT#9,4,12\nT#4,,c\n", "").unwrap();
    assert_eq!(report.to_string(), "appended 3 tuples: 3 T");
    desk.import("t.csv", "up_rel,up_id,qty\nt,12,1.0\n,,2e1\n", "").unwrap();
    desk.import("t.csv", "d,1,,x\n", "with header = false").unwrap();
    assert_eq!(
        desk.rows("print T"),
        "[4, '12', 0, T#9, ''] [9, 'b', 0, null, ''] [10, 'c', 0, T#4, ''] \
         [11, null, 1, T#12, ''] [12, null, 20, null, ''] [13, 'd', 1, null, 'x']"
    );
    assert_eq!(imported("t.csv", "n,up_id,up_rel\n1,2,T\n2,,\n", ""), "[1, T#2] [2, null]");
}

#[test]
fn files_as_spreadsheets_save_them_give_the_same_tuples() {
    let clean = "name,qty,price,ok\nGröße,1200,1234.5,true\nNut,5,,false\n";
    let variants: [Vec<u8>; 17] = [
        format!("\u{FEFF}{clean}").into(),
        utf16(&format!("\u{FEFF}{}", clean.replace(',', "\t")), u16::to_le_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        b"name,qty,price,ok\nGr\xF6\xDFe,1200,1234.5,true\nNut,5,,false".into(),
        clean.replace('\n', "\r").into(),
        (clean.replace('\n', "\r\n") + "\x1A").into(),
        clean.replace('\n', ",,\n,,,,,\n \n").into(),
        clean.replace(',', " , ").into(),
        format!("Parts, by size\n\n{clean}").into(),
        format!("Parts,,,\n{clean}").into(),
        format!("Exported,2024-01-31\nBy,me\n\n{clean}").into(),
        format!("sep=|\n{}", clean.replace(',', "|")).into(),
        "name;qty;price;ok\nGröße;1.200;1.234,5;TRUE\nNut;5;;FALSE\n".into(),
        "name;qty;price;ok\nGröße;1\u{A0}200;1'234,50;true\nNut;5;;false\n".into(),
        "name,qty,price,ok\nGröße,\"1,200\",\"1,234.5\",true\nNut,5,,false\n".into(),
        format!("\"{}\"", clean.replace(',', "\",\"").replace('\n', "\"\n\"")).into(),
    ];
    for setup in ["", "create T (name = text, qty = i4, price = f8, ok = bool)"] {
        for variant in &variants {
            let (desk, shown) = (Desk::new(setup), String::from_utf8_lossy(variant));
            desk.import("t.CSV", variant, "").unwrap_or_else(|error| panic!("{shown}: {error}"));
            let expected = "['Größe', 1200, 1234.5, true] ['Nut', 5, null, false]";
            assert_eq!(desk.tuples(), expected, "{shown}");
        }
    }
}

#[test]
fn japanese_needs_no_option() {
    let shift_jis = b"\x95\x94\x95\x69,n\n\x83\x7B\x83\x8B\x83\x67\x95\x5C,1\n";
    for bytes in [shift_jis.into(), utf16("部品,n\nボルト表,1\n", u16::to_le_bytes)] {
        assert_eq!(imported("t.csv", bytes, ""), "['ボルト表', 1]");
    }
}

#[test]
fn a_few_bytes_are_not_misread() {
    assert_eq!(imported("t.csv", b"a,b\n5 \xB5m,\xB11", ""), "['5 µm', '±1']");
    assert_eq!(imported("t.csv", b"a\n\x8D\x7C\n", ""), "['鋼']");
    assert_refused(Desk::new("").import("t.csv", b"name;n\n\x95\x5C;1\n", ""), "shift_jis");
    assert_refused(Desk::new("").import("t.csv", b"a\n\xC3\xA9\n\xE9\n", ""), "line 3");
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    let cases: [(&[u8], _, _, _); 6] = [
        (
            b"a;b\nx;1,234\n",
            "line 2, column b: `1,234` ... decimal",
            "decimal = \",\"",
            "['x', 1.234]",
        ),
        (
            b"a;b\nx;1.234\n",
            "line 2, column b: `1.234` ... decimal",
            "decimal = \",\"",
            "['x', 1234]",
        ),
        (
            b"a;b,c\n1;2,5\n",
            "line 1: the delimiter ... delimiter =",
            "delimiter = \";\"",
            "[1, 2.5]",
        ),
        (
            b"1,2\n3,4\n",
            "line 1: the first row ... header = false",
            "header = false",
            "[1, 2] [3, 4]",
        ),
        (
            b"x,,y,\na,b,c,d\n1,2,3,4\n",
            "line 2, column 2 ... header =",
            "header = 2",
            "[1, 2, 3, 4]",
        ),
        (
            b"a\n\xC1\xEE\xEB\xF2 \xE3\xE0\xE9\xEA\xE0",
            "line 2 ... encoding",
            "encoding = cp1251",
            "['Болт гайка']",
        ),
    ];
    for (bytes, error, option, expected) in cases {
        assert_refused(Desk::new("").import("t.csv", bytes, ""), error);
        assert_eq!(imported("t.csv", bytes, &format!("with {option}")), expected);
    }
}

#[test]
fn what_is_guessed_is_warned_of() {
    let file = b"Parts\nname,qty\ncaf\xE9,1\nb,n/a\nTotal,1\n";
    let warnings = Desk::new("").import("t.csv", file, "").unwrap().warnings().join("\n");
    for expected in ["windows-1252", "line 2 is taken for", "line 4: `n/a`", "line 5 looks like"] {
        assert!(warnings.contains(expected), "{warnings}");
    }
}

#[test]
fn a_fault_names_its_place_and_changes_nothing() {
    let desk = Desk::new(
        "create T (n = i1, s = c3, r = ref, l = list of i4) index on T is by_n (n) unique
         range of t is T define integrity on t is t.n >= 0 append to T (n = 9)",
    );
    let faults = [
        ("t.csv", "n\n1\n128", "t.csv, line 3, column n: 128 is out of the range of i1"),
        ("t.csv", "n\n99999999999999999999", "line 2, column n ... out of the range"),
        ("t.csv", "n\r1\r1.5", "line 3, column n: `1.5` is not a whole number"),
        ("t.csv", "s,n\n\"a\nb\",x", "line 3, column n: `x` is not a number"),
        ("t.csv", "s\nlong", "line 2, column s ... too long"),
        ("t.csv", "l\n[1.5]", "line 2, column l: `1.5` is not a whole number"),
        ("t.csv", "n,r\n1,T#1\n2,T#7", "line 3: T#3.r references T#7"),
        ("t.csv", "r\nU#1", "line 2, column r: there is no relation U"),
        ("t.csv", "r_id\n1", "line 2, column r_id: r needs its other half"),
        ("t.csv", "n,r\n1,T#3\n2,T#2", "line 2: the references would form a cycle"),
        ("t.csv", "n\n1\n2\n1", "line 4: T#2 and T#4 have the same n"),
        ("t.csv", "n\n1\n\n-1", "line 4: T#3, with n = -1, breaks"),
        ("t.csv", "Tid\n5\n5", "line 3: T#5 cannot be appended"),
        ("t.csv", "n,s\n1,\"a\n2,b", "line 2, column 2: the quote ... never closed"),
        ("t.csv", "n,s\n1,\"a\n2,\"b\"", "line 2, column 2: the quote"),
        ("t.csv", "n,s\n1,a\n2", "line 3, column s: the row ends before"),
        ("t.csv", "n,s\n1,a,b", "line 2, column 3: the header has no name for `b`"),
        ("t.csv", "n,r_di\n1,1", "line 1: T has no attribute r_di; did you mean r_id?"),
        ("t.csv", "n,N\n1,1", "line 1, column 2"),
        ("t.csv", "", "is empty"),
        ("t.json", "[{\"s\":\"a\",\n\"n\":1.5}]", "line 2, column n: `1.5` is not a whole"),
        ("t.json", "[{\"n\":1},\n{\"n\":\"2\"}]", "line 2, column n: text cannot be stored as i1"),
        ("t.json", "[{\"n\":1},\r{\"n\":2", "line 2 ... malformed"),
        ("t.json", "{\"columns\":[\"n\"],\"rows\":[[1],\n[2,3]]}", "line 2: the row is not"),
        ("t.jsonl", "{\"n\":1}\n{\"n\":9}", "line 2: T#1 and T#3 have the same n"),
        ("t.jsonl", "{\"n\":1}\n{\"n\":2,\"n\":3}", "line 2 ... twice"),
        ("t.jsonl", "{\"s\":{}}", "line 1, column s ... object"),
        ("t.jsonl", "{}\n7", "line 2: the row is not an object"),
    ];
    for (file, text, expected) in faults {
        assert_refused(desk.import(file, text, ""), expected);
        assert_eq!(desk.rows("print T"), "[1, 9, '', null, null]");
    }
}

#[test]
fn limits_refuse_and_leave_no_relation() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    let wide: Vec<_> = (0..5000).map(|column| format!("c{column}")).collect();
    let desk = Desk::new("create L (a = list of any)");
    let results = [
        desk.import("t.jsonl", format!("{{\"a\":{deep}}}"), ""),
        desk.read("import $file as L", "t.csv", format!("a\n{deep}")),
        desk.import("t.csv", wide.join(","), ""),
        desk.import("t.jsonl", format!("{{\"{}\":1}}", wide.join("\":1,\"")), ""),
        desk.import("t.csv", "a\n1".to_owned() + &",".repeat(100_000), ""),
    ];
    assert_eq!(results.map(|result| result.unwrap_err().kind()), [ErrorKind::Limit; 5]);
    assert!(desk.db.schema().unwrap().relations().eq(["L"]));
}

#[test]
fn what_the_shell_prints_imports() {
    let setup = "create T (s = text, b = bytes, l = list of ref, t = list of text)";
    let printed = [
        ("t.csv", "s,b,l,t\n\"\",00ff,\"[T#2, null]\",['a''b']\n'=1,,,\n"),
        ("t.csv", "s,b,l,t\n\"\",00ff,\"[\"\"T#2\"\",null]\",\"[\"\"a'b\"\"]\"\n'=1,,,\n"),
        (
            "t.json",
            r#"{"columns":["s","b","l","t"],"rows":[["","00ff",["T#2",null],["a'b"]],["=1",null,null,null]]}"#,
        ),
    ];
    for (file, text) in printed {
        let desk = Desk::new(setup);
        desk.import(file, text, "").unwrap();
        assert_eq!(desk.tuples(), "['', x'00ff', [T#2, null], ['a''b']] ['=1', null, null, null]");
    }
}

#[test]
fn exports_are_plain_to_other_programs() {
    let desk = Desk::new(
        "create T (s = text, `=f` = f8) append to T (s = '=1+1', `=f` = -1.125)
         append to T (s = '12', `=f` = null) append to T (s = '''s', `=f` = 2) append to T (`=f` = null)",
    );
    let export = |file, rest| desk.written(&format!("export $file from (T.all) {rest}"), file);
    assert_eq!(export("t.csv", ""), "s,'=f\n'=1+1,-1.125\n\"12\",\n's,2.0\n\\N,\n");
    assert_eq!(export("t.tsv", "limit 1 with header = false"), "'=1+1\t-1.125\n");
    assert_eq!(
        export("t.csv", "limit 1 with delimiter = \";\", decimal = \",\", bom = true"),
        "\u{FEFF}s;'=f\n'=1+1;-1,1250\n"
    );
    assert_eq!(export("t.json", "where T.s = '12'"), "[\n{\"s\":\"12\",\"=f\":null}\n]\n");
    assert_eq!(export("t.txt", "limit 1 with format = jsonl"), "{\"s\":\"=1+1\",\"=f\":-1.125}\n");
}

#[test]
fn sets_export_a_row_for_each_tuple() {
    let desk = Desk::new(
        "create B (w = f8, name = text) create P (name = text, shape = ref)
         append to P (name = 'p', shape = new B (w = 1)) append to P (name = 'q', shape = B#1)",
    );
    let export = |source| desk.written(&format!("export $file from {source}"), "t.csv");
    assert_eq!(export("parent(B#1)"), "Tid,name,shape\n1,p,B#1\n2,q,B#1\n");
    assert_eq!(export("P"), "tuple,name,shape,w\nP#1,p,B#1,\nB#1,,,1.0\nP#2,q,B#1,\n");
    assert_refused(desk.run("export $file from P", "t.xls"), "not a format that can be written");
    assert_refused(desk.run("export $file from model m", "t.csv"), "a model is not a table");
}

#[test]
fn a_reference_survives_any_name_of_its_relation() {
    for format in FORMATS {
        let desk = Desk::new("create `=a, b` () append to `=a, b` ()");
        let both = "export $file from (r = `=a, b`#1, l = [`=a, b`#1]) import $file as T";
        desk.run(both, &format!("t.{format}")).unwrap();
        assert_eq!(desk.tuples(), "[`=a, b`#1, [`=a, b`#1]]", "{format}");
    }
}

#[test]
fn an_export_counts_and_reports_and_fails_whole() {
    let desk = Desk::new("create T (n = i4) append to T (n = 1) append to T (n = 0)");
    let reports = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&reports);
    desk.db
        .on_progress(move |report| seen.lock().unwrap().push(report.done == report.total))
        .unwrap();
    assert_eq!(desk.run("export $file from (T.n)", "t.csv").unwrap().total(Action::Exported), 2);
    assert_eq!(*reports.lock().unwrap(), [false, true]);
    assert_refused(desk.run("export $file from (x = 1 / T.n)", "t.csv"), "zero");
    assert_eq!(std::fs::read_to_string(desk.path("t.csv")).unwrap(), "n\n1\n0\n");
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 1);
}

#[test]
fn an_interrupt_stops_an_import() {
    let desk = Desk::new("");
    let interrupter = desk.db.interrupter();
    desk.db.on_progress(move |_| interrupter.interrupt()).unwrap();
    assert_eq!(desk.import("t.csv", "a\n1\n", "").unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn copy_reads_what_it_writes() {
    let cases = [
        ("name = c0, comma = d1, pay = c0, nl = d1", "Blow\\, Joe,12\nAl,-3\n"),
        ("name = c0, pay = c0", "Blow\\, Joe,12\nAl,-3\n"),
        ("name = c10, pay = c4, nl = d1", "Blow, Joe   12\nAl          -3\n"),
        ("pay = \"c0%\", x = d0colon, name = c0nl", "12%:Blow, Joe\n-3%:Al\n"),
        ("name = c0sp, dash = d2, pay = c0tab, nl = d1", "Blow,\\ Joe --12\t\nAl ---3\t\n"),
    ];
    for (formats, text) in cases {
        let desk = Desk::new("create T (name = c10, pay = i2, other = i1)");
        let from = format!("copy T ({formats}) from $file");
        desk.read(&from, "in", text.replace('\n', "\r\n")).unwrap();
        assert_eq!(desk.tuples(), "['Blow, Joe', 12, 0] ['Al', -3, 0]", "{formats}");
        assert_eq!(desk.written(&format!("copy T ({formats}) into $file"), "out"), text);
    }
}

#[test]
fn copy_refuses_what_does_not_fit() {
    let desk = Desk::new("create T (name = c4, pay = i1) append to T (name = 'Anna')");
    let from = |formats, text| desk.read(&format!("copy T ({formats}) from $file"), "in", text);
    assert_refused(from("name = c0tab, pay = c0nl", "a\t1\nb\nc\t3\n"), "line 2, column name");
    assert_refused(from("name = c0, pay = c0", "a,1\nb,300\n"), "line 2, column pay: 300");
    assert_refused(from("name = c0, pay = c0", "a,1\nb\n"), "line 2, column pay");
    assert_refused(from("name = c3, nl = d1", "abcd\n"), "line 1, column nl");
    assert_refused(from("nmae = c0", ""), "did you mean name?");
    assert_refused(from("pay = i2", ""), "binary format");
    assert_refused(from("", ""), "text format");
    assert_refused(desk.run("copy T (name = c3) into $file", "out"), "`Anna` does not fit");
    assert_refused(desk.run("copy T (name = c0, xx = d1) into $file", "out"), "not the name of a");
}

/// Text made of the pieces that the formats give a meaning to.
fn tricky_text() -> impl Strategy<Value = String> {
    let pieces = "' ' \" , ; | \t \n \r = - + @ 1 234 0 . e true null [ ] T#1 Q#1 # x'ab' \\ \\N a é 部 \0 \x1A \u{FEFF} `";
    let pieces: Vec<_> = pieces.split(' ').chain([" "]).collect();
    prop::collection::vec(prop::sample::select(pieces), 0..5).prop_map(|pieces| pieces.concat())
}

/// Values for attributes of the types in `ROUND_TRIP`, in which an integer of 0 stands for a reference.
fn tricky_row() -> impl Strategy<Value = Vec<Value>> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    let thousandths = (-9999..9999).prop_map(|number| f64::from(number) / 1000.0);
    let floats = prop_oneof![POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, thousandths];
    let scalars = [
        tricky_text().prop_map(Value::from).boxed(),
        (1..=i64::MAX)
            .prop_map(|number| Value::Int(if number % 2 == 0 { number } else { !number }))
            .boxed(),
        floats.prop_map(Value::from).boxed(),
        any::<bool>().prop_map(Value::from).boxed(),
        prop::collection::vec(any::<u8>(), 0..3).prop_map(|bytes| Value::from(&bytes[..])).boxed(),
        Just(Value::Int(0)).boxed(),
    ];
    let nullable = |values: BoxedStrategy<Value>| {
        prop::option::weighted(0.7, values).prop_map(Value::from).boxed()
    };
    let list =
        move |items| prop::collection::vec(nullable(items), 0..3).prop_map(Value::from).boxed();
    let anything =
        prop::strategy::Union::new(scalars.clone()).prop_recursive(3, 8, 3, list).boxed();
    let lists = list(list(scalars[0].clone()));
    scalars.into_iter().chain([lists, anything]).map(nullable).collect::<Vec<_>>()
}

const ROUND_TRIP: &str =
    "(s = text, i = i8, f = f8, b = bool, y = bytes, r = ref, l = list of list of text, a = any)";

fn with_references(value: &Value, target: TupleRef) -> Value {
    match value {
        Value::Int(0) => target.into(),
        Value::List(items) => items.iter().map(|item| with_references(item, target)).collect(),
        _ => value.clone(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1987),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_export_imports_as_the_same_values(rows in prop::collection::vec(tricky_row(), 1..5)) {
        let desk = Desk::new(&format!("create Q () append to Q () create T {ROUND_TRIP}"));
        let target = desk.db.schema()?.tuple("Q", 1)?;
        for row in rows {
            let [s, i, f, b, y, r, l, a] = std::array::from_fn(|at| with_references(&row[at], target));
            let append = "append to T (s = $1, i = $2, f = $3, b = $4, y = $5, r = $6, l = $7, a = $8)";
            desk.db.execute(append, params![s, i, f, b, y, r, l, a])?;
        }
        let dialects = FORMATS.map(|format| (format, "")).into_iter();
        for (format, options) in dialects.chain([("csv", "with delimiter = \";\", decimal = \",\"")]) {
            let file = &format!("t.{format}");
            let same = format!("create U {ROUND_TRIP} export $file from (T.all) {options} import $file as U");
            desk.run(&same, file)?;
            prop_assert_eq!(desk.exactly("U"), desk.exactly("T"), "{}", format);
            desk.run("destroy U", file)?;
            for columns in ["T.s", "T.f", "T.s, T.i, T.f, T.b, T.y, T.r, T.l"] {
                desk.run(&format!("export $file from ({columns}) {options} import $file as U {options}"), file)?;
                prop_assert_eq!(desk.rows("retrieve (U.all)"), desk.rows(&format!("retrieve ({columns})")), "{}", format);
                desk.run("destroy U", file)?;
            }
        }
    }

    #[test]
    fn no_text_makes_a_reader_panic(pieces in prop::collection::vec(tricky_text(), 0..6)) {
        let (desk, text) = (Desk::new(&format!("create T {ROUND_TRIP}")), pieces.concat());
        for start in ["", "l,a\n", "{\"a\":"] {
            for format in FORMATS {
                let _ = desk.import(&format!("t.{format}"), format!("{start}{text}"), "");
                let _ = desk.run("import $file as U destroy U", &format!("t.{format}"));
            }
        }
        let _ = desk.read("copy T (s = c2, x = d0, a = c0comma, l = c0, nl = d1) from $file", "t", text);
    }
}

#[test]
fn row_names_labelled_titles_and_narrow_katakana_read_as_a_clean_file() {
    for (clean, saved) in [
        ("a1,name\n0,a\n1,b\n", &b",name\n0,a\n1,b\n"[..]),
        ("name,n\na,1\nb,3\n", b"Project:,Tower\n\nname,n\na,1\nb,3\n"),
        ("name,n\nﾎﾞﾙﾄ,1\nﾅｯﾄ,2\n", b"name,n\n\xce\xde\xd9\xc4,1\n\xc5\xaf\xc4,2\n"),
    ] {
        assert_eq!(imported("t.csv", saved, ""), imported("t.csv", clean, ""));
    }
}
