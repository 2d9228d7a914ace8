//! Reading and writing OpenSCAD's files.

use xquel::{Database, Report, Result, params};

use crate::faults::ladder;
use crate::shapes::samples;
use crate::support::{dump, number};
use crate::{append, assert_fails, assert_near, car_body, schema, solid};

const CUBE: &str = "cube(size = [2, 2, 2], center = false);";

fn import(database: &Database, bytes: impl AsRef<[u8]>, rest: &str) -> Result<Report> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("gear.csg");
    std::fs::write(&path, bytes).unwrap();
    database.execute(&format!("import $1 {rest}"), params![path.to_str()])
}

#[track_caller]
fn volume(bytes: impl AsRef<[u8]>) -> f64 {
    let database = Database::in_memory().unwrap();
    import(&database, bytes, "").unwrap();
    solid(&database, "Csg_part#1").unwrap().volume()
}

fn moved(x: usize) -> String {
    format!("multmatrix([[1, 0, 0, {x}], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]) {{ {CUBE} }}\n")
}

#[test]
fn equal_subtrees_are_stored_once_in_a_balanced_tree() {
    let database = Database::in_memory().unwrap();
    let row: String = (1..=8).map(|place| moved(3 * place)).collect();
    let text = format!("intersection() {{ group() {{ {row} }} color([1, 0, 0, 1]) {{ {row} }} }}");
    assert_eq!(
        import(&database, text, "").unwrap().to_string(),
        "appended 19 tuples: 1 Box, 7 Or, 1 And, 8 Tran, 1 Solid_Obj, 1 Csg_part"
    );
    assert_eq!(number(&database, "retrieve (n = size(objects(And#1.SI_l.SI_l.SI_l)))"), 4);
    assert_eq!(number(&database, "retrieve (Csg_part.Tid) where Csg_part.name = 'gear'"), 1);
    assert_near(solid(&database, "Csg_part#1").unwrap().volume(), 64.0);
}

#[test]
fn an_empty_child_keeps_its_place_and_a_dropped_one_does_not() {
    for (text, expected) in [
        (format!("difference() {{ group(); {CUBE} }}"), 0.0),
        (format!("difference() {{ %group() {{ text(text = \"a\"); }} {CUBE} #cube(1); }}"), 7.0),
        (format!("intersection() {{ {CUBE} group() {{ *{CUBE} }} }}"), 0.0),
        (format!("{CUBE} circle(r = 9); cylinder(h = inf, r1 = 1, r2 = 1);"), 8.0),
        (format!("{CUBE} resize(newsize = [9, 9, 9]) {{ !cube(1); }}"), 1.0),
    ] {
        assert_near(volume(text), expected);
    }
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let text = format!("// größe\r\n/* a\r\nb */ {}{CUBE}\r", moved(5));
    let marked = format!("\u{feff}{text}");
    assert_near(volume(&marked), 16.0);
    assert_near(volume(Vec::from_iter(marked.encode_utf16().flat_map(u16::to_be_bytes))), 16.0);
    assert_near(volume(Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))), 16.0);
    assert_near(volume(Vec::from_iter(text.chars().map(|character| character as u8))), 16.0);
}

#[test]
fn a_faulty_file_names_its_line_and_leaves_nothing() {
    let database = Database::in_memory().unwrap();
    let (before, deep) = (dump(&database), "group() {".repeat(100_000));
    for (text, code, words) in [
        ("cube(size = [1, nan, 1]);", "file", "cube: size has a number that is not finite"),
        ("cube(size = 1e999);", "file", "a number is too large"),
        ("multmatrix([[1, 0, 0, inf]]) cube(1);", "file", "multmatrix: m has a number"),
        ("sphere(r = 1, $fn = 1e9);", "limit", "sphere"),
        ("sphere(r = 1, $fn = 9000);", "limit", "sphere"),
        ("polyhedron(points = [[0, 0, 0], [1, 0, 0]], faces = [[0, 1, 2]]);", "type", "polyhedron"),
        ("text(text = \"a \\\" b\");", "file", "text: it needs a font"),
        ("translate([1, 2, 3]) cube(1);", "file", "translate: it is no node"),
        ("cylinder(1, 2);", "file", "cylinder"),
        ("group() { cube(1);", "file", "expected a node"),
        (&deep, "limit", "nodes nest deeper"),
    ] {
        let result = import(&database, format!("{CUBE}\r\n{text}"), "");
        assert_fails(result, code, &format!("gear.csg: line 2: {words}"));
    }
    assert_fails(import(&database, " ", ""), "file", "no node");
    assert_fails(
        database.execute("import 'a.scad'", ()),
        "file",
        r#"openscad -o "a.csg" "a.scad""#,
    );
    assert_eq!(dump(&database), before);
}

#[test]
fn no_damage_to_a_file_panics() {
    let text = format!(
        "hull() {{ {} rotate_extrude(angle = 90, $fn = 8) {{ offset(r = 1) {{ circle(r = 1); }} }} \
        linear_extrude(height = 1, twist = 9) polygon(points = [[0, 0], [1, 0], [0, 1]]); }}",
        moved(1)
    );
    for seed in crate::support::seeds(300) {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), text.clone().into_bytes());
        let place = random.usize(..bytes.len());
        bytes[place] = random.choice(*b"-09e.,;[]{}()\"%! \xff").unwrap();
        let database = Database::in_memory().unwrap();
        if import(&database, bytes, "").is_ok() {
            assert!(solid(&database, "Csg_part#1").unwrap().volume().is_finite(), "seed {seed}");
        }
    }
}

#[test]
fn skip_leaves_out_what_needs_other_files() {
    let database = Database::in_memory().unwrap();
    let text = format!("difference() {{ {CUBE}\nimport(file = \"a.stl\"); }}");
    let report = import(&database, text, "as lid with skip = true").unwrap();
    assert!(
        report.warnings()[0].ends_with("line 2: import is left out, since it needs another file")
    );
    assert_near(solid(&database, "Csg_part#1").unwrap().volume(), 8.0);
}

#[test]
fn relations_of_the_user_take_what_fits_them() {
    let database = car_body();
    import(&database, moved(1), "").unwrap();
    assert_near(solid(&database, "Csg_part#1").unwrap().volume(), 8.0);
    assert_fails(
        import(
            &database,
            "multmatrix([[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]]) cube(2, center = true);",
            "",
        ),
        "class",
        "define schema solids",
    );

    let database =
        crate::support::database("create Box (W = i4, D = i4, H = i4) create Sphere (R = f8)");
    import(&database, CUBE, "").unwrap();
    assert_fails(import(&database, "cube(1.5);", ""), "type", "Box.W is i4");
    assert_fails(import(&database, "sphere(1);", ""), "schema", "Sphere has no attribute Segments");
}

#[test]
fn every_shape_keeps_its_volume_through_an_export() {
    let (database, folder) = (schema(), tempfile::tempdir().unwrap());
    let path = folder.path().join("out.csg");
    let export = |shape| database.execute("export $1 from $2", params![path.to_str(), shape]);
    for (shape, expected) in samples() {
        export(append(&database, &shape)).unwrap();
        assert_near(volume(std::fs::read(&path).unwrap()), expected);
    }
    assert_fails(export(ladder(&database, |_| 0.5)), "limit", "repeats a shared shape");
}

#[test]
fn an_open_polyhedron_gives_its_points_to_a_hull() {
    let loose = |top: u8| {
        format!(
            "polyhedron(points = [[0, 0, 0], [3, 0, 0], [0, 2, 0], [1, 1, {top}]], faces = [[0, 1, 2, 3]]);"
        )
    };
    assert!((volume(format!("hull() {{ group() {{ {} }} }}", loose(1))) - 1.0).abs() < 1e-9);
    for text in [
        format!("hull() {{ {} }}", loose(0)),
        format!("hull() {{ intersection() {{ {} }} }}", loose(1)),
    ] {
        let error = import(&Database::in_memory().unwrap(), text, "").unwrap_err();
        assert!(error.message().contains("is open"), "{error}");
    }
}
