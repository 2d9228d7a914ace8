//! Bad files: an error that names the line, and nothing stored.

use fastrand::Rng;
use xquel::ErrorKind;

use crate::files::{FACET, HUTS, vrml};
use crate::support::{dump, run, seeds};
use crate::{Desk, imported};

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

#[test]
fn degenerate_faces_are_counted() {
    let desk = Desk::new();
    let faces = "v 2 0 0\nv -0 0 0\nf 1 2 3\nf 1 2 4\nf 1 5 2\nf 1 2\nl 1 2\n";
    let report = desk.import("obj", format!("{VERTICES}{faces}")).unwrap();
    assert!(report.warnings()[0].ends_with("left out: 1 `l`"));
    assert!(report.warnings()[1].ends_with("3 degenerate faces have no area, and are left out"));
    assert_eq!(desk.faces().len(), 1);
}

#[test]
fn a_face_that_must_be_split_has_so_many_corners() {
    let points = (0..20_001).map(|it| format!("v {it} {} 0\n", 1 + it % 2));
    let corners = (1..=20_001).map(|it| format!(" {it}"));
    let file = format!("{}f{}\n", String::from_iter(points), String::from_iter(corners));
    let error = Desk::new().import("obj", file).unwrap_err();
    assert!(error.message().ends_with("20001 corners, and the limit is 20000"), "{error}");
}

#[test]
fn a_bad_file_names_its_line_and_leaves_nothing() {
    let doubling =
        |level| format!("DEF A{} Group {{ children [USE A{level} USE A{level}] }} ", level + 1);
    let bomb = format!(
        "Switch {{ choice [DEF A0 @ {}] }}\nUSE A99",
        String::from_iter((0..99).map(doubling))
    );
    let cases = [
        ("wrl", "#VRML V1.0 ascii\nSeparator {}".into(), "line 1: this is VRML 1.0"),
        ("wrl", String::new(), "line 1: it does not start with"),
        ("wrl", HUTS.replace("3 8 9 4", "3 8 10 4"), "line 16: the index 10 is out of range"),
        ("wrl", HUTS.replace("0 5 6 1", "0 -2 6 1"), "line 15: the index -2 is out of range"),
        ("wrl", HUTS.replace("0 6 2\n", "0 6\n"), "line 10: the last point lacks"),
        ("wrl", HUTS.replace("4 0 2", "4 1e999 2"), "line 9: expected a finite number"),
        ("wrl", HUTS.replace("10 0 0", "1e31 0 0"), "face 8: the number 1e31 is not within"),
        ("wrl", HUTS.replace("1 1 2", "2"), "line 20: scale has 1 numbers, not 3"),
        ("wrl", HUTS.replace("USE Hut", "USE Hat"), "line 20: expected a name that DEF has given"),
        ("wrl", HUTS[..HUTS.find("# roof").unwrap()].into(), "line 16: the file is truncated"),
        ("wrl", vrml("WorldInfo { title \"a\n\n"), "line 2: the file is truncated"),
        ("wrl", vrml(&"Group { children ".repeat(100_000)), "line 2: nodes nest deeper"),
        ("wrl", vrml(&bomb), "line 4: with each USE written out"),
        ("wrl", vrml("Shape { geometry Sphere {} }"), "it has no faces"),
        ("obj", format!("{VERTICES}f 1 2 4\n"), "line 4: the index 4 is out of range"),
        ("obj", format!("{VERTICES}f 0 1 2\n"), "line 4: the index 0 is out of range"),
        ("obj", format!("{VERTICES}f 1 2 \\\n-4\n"), "line 5: the index -4 is out of range"),
        ("obj", format!("{VERTICES}f 1 2 3\nf 1 2"), "line 5: the file is truncated"),
        ("obj", "v 0,5 0 0\n".into(), "line 1: expected a finite number, but found `0,5`"),
        ("obj", format!("{VERTICES}f 1 1 1\n"), "none of its faces has an area"),
        ("stl", format!("solid\n{FACET}"), "line 8: the file is truncated"),
        (
            "stl",
            format!("solid\n{}endsolid", FACET.replace("+1.", "")),
            "line 7: expected a finite",
        ),
    ];
    let desk = Desk::new();
    let empty = dump(&desk.database);
    for (extension, text, cause) in cases {
        let error = desk.import(extension, text).unwrap_err();
        assert!(
            error.message().contains(&format!("model.{extension}: {cause}")),
            "{cause}: {error}"
        );
        assert_eq!(dump(&desk.database), empty);
    }
}

#[test]
fn mangled_files_are_read_or_refused() {
    let huts = imported("wrl", HUTS);
    let export = |extension| (extension, huts.export(extension, "Cell_complex").unwrap());
    let text = format!("solid\n{FACET}{FACET}endsolid\n");
    let files = [("wrl", HUTS.into()), export("obj"), export("stl"), ("stl", text.into_bytes())];
    for seed in seeds(600) {
        let mut random = Rng::with_seed(seed);
        let (extension, mut bytes) = files[seed as usize % files.len()].clone();
        for _ in 0..random.usize(1..4) {
            let (place, other) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            match random.u8(..8) {
                0 => bytes.truncate(place + 1),
                1 => bytes[place] = random.u8(..),
                _ => bytes[place] = bytes[other],
            }
        }
        let desk = Desk::new();
        match desk.import(extension, bytes) {
            Ok(_) => assert!(desk.faces().iter().all(|face| face.len() >= 3), "seed {seed}"),
            Err(error) => {
                assert!(
                    matches!(error.kind(), ErrorKind::File | ErrorKind::Limit),
                    "{seed}: {error}"
                );
            }
        }
    }
}

#[test]
fn an_import_can_be_cancelled() {
    let desk = Desk::new();
    let interrupter = desk.database.interrupter();
    desk.database.on_progress(move |_| interrupter.interrupt()).unwrap();
    assert_eq!(desk.import("wrl", HUTS).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_relation_of_the_same_name_must_fit() {
    let desk = Desk::new();
    run(&desk.database, "create Cell_complex (name = text)");
    let error = desk.import("wrl", HUTS).unwrap_err();
    assert!(error.message().contains("Cell_complex has no attribute checksum"), "{error}");
}
