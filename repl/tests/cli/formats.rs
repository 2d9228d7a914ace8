//! The four formats, to the byte.

use crate::{Desk, PARTS, numbers, printed};

const VALUES: &str = r#"retrieve (i = -7, f = 0.1 + 0.2, t = "a \"b\"\n", e = '', n = null,
    b = x'00ff', r = Box#1, l = [typed('LABEL', 'x'), [true]])"#;

fn of_parts(format: &str, statements: &str) -> String {
    printed(format, &format!("{PARTS}{statements}"))
}

#[test]
fn json_has_a_line_for_each_result() {
    let expected = r#"{"columns":["i","f","t","e","n","b","r","l"],"rows":[[-7,0.30000000000000004,"a \"b\"\n","",null,"00ff","Box#1",["x",[true]]]]}
{"molecules":[[{"tuple":"Side#1","values":{"name":"port","shape":"Box#1"}},{"tuple":"Box#1","values":{"W":40.0}}]]}
{"molecules":[[]]}
{"columns":["W"],"rows":[]}
"#;
    let others = "retrieve objects(Side#1) retrieve child(Box#1) retrieve (Box.W) where false";
    assert_eq!(of_parts("json", &format!("{VALUES} {others}")), expected);
}

#[test]
fn list_is_the_form_of_the_paper() {
    let expected = r#"((Part 1 1 Side 2 Side)(Side 1 port 1 Box)(Box 1 40.0)(Side 2 "star board" 1 Box))
(-7 0.30000000000000004 "a \"b\"\n" "" null x'00ff' 1 Box (x (true)))
"#;
    assert_eq!(of_parts("list", &format!("retrieve objects(Part#1) {VALUES}")), expected);
}

#[test]
fn csv_tells_null_from_empty_text_and_numbers_its_sets() {
    let expected = r#"i,f,t,e,n,b,r,l
-7,0.30000000000000004,"a ""b""
","",,00ff,Box#1,"[""x"",[true]]"
set,tuple,values
1,Box#1,"{""W"":40.0}"
2,Box#1,"{""W"":40.0}"
"#;
    assert_eq!(of_parts("csv", &format!("{VALUES} retrieve child(Side)")), expected);
}

#[test]
fn csv_keeps_formulas_as_text() {
    let out = printed("csv", "retrieve (`=a` = '=1+1', b = ' @x', c = '-2,', d = -2)");
    assert_eq!(out, "'=a,b,c,d\n'=1+1,' @x,\"'-2,\",-2\n");
}

#[test]
fn a_table_is_aligned_by_display_width() {
    let statements = r#"create T (name = text, n = i4)
        append T (name = '車体', n = 5) append T (name = '👩‍🔧', n = 1200)
        append T (name = "\u{1b}[1m\t", n = null) retrieve (T.all)"#;
    let expected = r"name            n
───────────  ────
車体            5
👩‍🔧           1200
\u{1b}[1m\t  null
";
    assert_eq!(printed("table", statements), expected);
}

#[test]
fn a_tree_marks_a_shared_tuple() {
    let expected = r#"Part#1
├─ left: Side#1  name = "port"
│  └─ shape: Box#1  W = 40.0
└─ right: Side#2  name = "star board"
   └─ shape: Box#1  (shared, see above)
"#;
    assert_eq!(of_parts("table", "retrieve objects(Part#1)"), expected);
}

#[test]
fn a_deep_chain_is_indented_only_so_far() {
    let chain = "create L (next = ref) append L (next = null)";
    let links: String = (1..500).map(|tid| format!(" append L (next = L#{tid})")).collect();
    let out = printed("table", &format!("{chain}{links} retrieve objects(L#500)"));
    assert!(out.ends_with("[depth 499] next: L#1\n"));
    assert!(out.lines().all(|line| line.len() < 100));
}

#[test]
fn a_dump_is_the_same_in_every_format_and_loads_again() {
    let dump = of_parts("table", "dump");
    for format in ["json", "csv", "list"] {
        assert_eq!(of_parts(format, "dump"), dump);
    }
    assert_eq!(Desk::new().feed(&["-f", "-", "-c", "dump"], &dump).success(), dump);
}

#[test]
fn a_result_that_fails_never_looks_whole() {
    let failing_at = |tid: u32| {
        let query = format!("retrieve (q = 1 / (a.Tid + b.Tid - {tid}))");
        let ended = Desk::new().run(&["--format=json", "-c", &numbers(), "-c", &query]);
        ended.assert_failure(1, "zero");
        ended.out
    };
    assert_eq!(failing_at(10), "");
    let large = failing_at(1200);
    assert!(large.ends_with("]\n") && serde_json::from_str::<serde_json::Value>(&large).is_err());
}
