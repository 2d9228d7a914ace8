//! Files as other programs write them, and the way back out.

use std::fs;
use std::io::Write;

use fastrand::Rng;

use crate::support::stl::watertight_volume;
use crate::support::{number, project_path, run, seeds};
use crate::{Desk, Point, assert_near, from_least, imported};

pub const HUTS: &str = include_str!("../../examples/huts.wrl");
const TRIANGLE: [Point; 3] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]];
pub const SHAPE: &str = "Shape { geometry IndexedFaceSet {
    coord Coordinate { point [0 0 0, 1 0 0, 0 1 0] } coordIndex [0, 1, 2] } }";
pub const FACET: &str = "facet normal -1.#IND nan 0\n outer loop\n  vertex 0 0 0\n  \
    vertex 1.0E+00 0 0\n  vertex 0 +1. 0\n endloop\nendfacet\n";

pub fn vrml(scene: &str) -> String {
    format!("#VRML V2.0 utf8\n{}", scene.replace('@', SHAPE))
}

#[test]
fn each_format_gives_back_the_faces() {
    let desk = imported("wrl", HUTS);
    assert_eq!(
        desk.faces()[1],
        [[0., 6., 0.], [0., 6., 2.], [2., 6., 3.], [4., 6., 2.], [4., 6., 0.]]
    );
    for extension in ["wrl", "obj"] {
        let again = imported(extension, desk.export(extension, "Cell_complex").unwrap());
        assert_eq!(again.faces(), desk.faces());
    }
    let stl = desk.export("stl", "Cell_complex").unwrap();
    assert_near(watertight_volume(&stl), 180.0);
    assert_near(imported("stl", stl).measure("volume(Cell_complex#1)").unwrap().unwrap(), 180.0);
    let csg = imported("csg", desk.export("csg", "Cell_complex").unwrap());
    assert_near(csg.measure("volume(Csg_part#1)").unwrap().unwrap(), 180.0);
}

/// Triangles among a few points of a lattice are coplanar, doubled, crossing and many to an edge.
#[test]
fn any_triangles_come_back_as_they_were() {
    for seed in seeds(30) {
        let (mut random, mut text, mut expected) =
            (Rng::with_seed(seed), String::new(), Vec::new());
        for _ in 0..random.usize(5..200) {
            let corners @ [a, b, c] =
                [(); 3].map(|()| [3, 3, 2].map(|to| f64::from(random.u8(..to))));
            corners.iter().for_each(|[x, y, z]| text += &format!("v {x} {y} {z}\n"));
            text += "f -3 -2 -1\n";
            let turns =
                |[i, j]: [usize; 2]| (b[i] - a[i]) * (c[j] - a[j]) != (b[j] - a[j]) * (c[i] - a[i]);
            if [[0, 1], [1, 2], [2, 0]].into_iter().any(turns) {
                expected.push(from_least(corners.to_vec()));
            }
        }
        let desk = imported("obj", text);
        assert_eq!(desk.faces(), expected, "seed {seed}");
        for extension in ["wrl", "obj", "stl"] {
            let again = imported(extension, desk.export(extension, "Cell_complex").unwrap());
            assert_eq!(again.faces(), expected, "seed {seed}");
        }
        let complex = desk.database.complex(desk.tuple()).unwrap();
        for (top, face) in expected.iter().enumerate() {
            let shares =
                |other: usize| expected[other].iter().filter(|it| face.contains(it)).count();
            let beside = (0..expected.len()).filter(|&other| other != top && shares(other) >= 2);
            assert_eq!(complex.adjacent(top).unwrap(), Vec::from_iter(beside), "seed {seed}");
        }
    }
}

#[test]
fn only_faces_that_are_bent_or_concave_are_split() {
    let cases = [
        ("0 0 0, 1 0 0, 2 0 0, 2 2 0, 0 2 0", 1, 4.0),
        ("0 0 0, 2 0 0, 2 0 0, 2 2 0, 0 2 0, 0 0 0", 1, 4.0),
        ("2 1 0, 1 1 0, 1 2 0, 0 2 0, 0 0 0, 2 0 0", 4, 3.0),
        ("0 0 0, 1 0 0, 1 1 1, 0 1 0", 2, 2_f64.sqrt()),
        ("0 0 0, 3 0 0, 3 3 0, 0 3 0, 0 0 0, 1 1 0, 1 2 0, 2 2 0, 2 1 0, 1 1 0", 8, 8.0),
    ];
    for (corners, faces, area) in cases {
        let numbers: String = (1..=corners.split(',').count()).map(|n| format!(" {n}")).collect();
        let desk = imported("obj", format!("v {}\nf{numbers}\n", corners.replace(',', "\nv")));
        assert_eq!(desk.faces().len(), faces, "{corners}");
        assert_near(desk.measure("area(Cell_complex#1)").unwrap().unwrap(), area);
    }
}

#[test]
fn a_transform_has_all_its_fields() {
    const QUARTER: &str = "0 0 2 1.5707963267948966";
    let cases = [
        (
            format!("translation 0 0 5 rotation {QUARTER} scale 2 1 1"),
            [[0, 0, 5], [0, 2, 5], [-1, 0, 5]],
        ),
        (format!("center 1 0 0 rotation {QUARTER}"), [[1, -1, 0], [1, 0, 0], [0, -1, 0]]),
        (
            "scale 3 1 1 scaleOrientation 0 0 1 0.7853981633974483".into(),
            [[0, 0, 0], [2, 1, 0], [1, 2, 0]],
        ),
        ("scale -1 1 1 rotation 0 0 0 0".into(), [[0, 0, 0], [0, 1, 0], [-1, 0, 0]]),
    ];
    for (fields, expected) in cases {
        let inner = format!("Transform {{ children [@] {fields} }}");
        let desk =
            imported("wrl", vrml(&format!("Transform {{ scale 10 10 10 children {inner} }}")));
        let rounded = desk.faces()[0].iter().map(|point| point.map(f64::round)).collect();
        let expected = expected.map(|point| point.map(|part| f64::from(10 * part)));
        assert_eq!(from_least(rounded), from_least(expected.to_vec()), "{fields}");
    }
    let clockwise =
        vrml("@").replace("coordIndex [0, 1, 2]", "ccw FALSE coordIndex [0x2 1 0 -1 -1]");
    assert_eq!(imported("wrl", clockwise).faces(), [TRIANGLE]);
}

#[test]
fn a_scene_shows_what_a_viewer_would() {
    let scenes = [
        ("Anchor { url \"a#\\\"}\" children Billboard { children Group { children [@] } } }", 1),
        ("Switch { choice DEF A @ } Switch { whichChoice 1 choice [Box {} USE A] }", 1),
        ("LOD { range [9] level [@ @] } Collision { proxy @ children [@, NULL] }", 2),
        ("DEF A Group {} DEF A @ DEF my-part 1 Group { children [USE A USE A] }", 3),
        ("PROTO P [field SFFloat x 1] { @ } EXTERNPROTO Q [] \"q.wrl\" @ ROUTE A.b TO C.d", 1),
        ("DEF S Script { eventIn SFTime t field SFNode me USE S url [\"}\"] } @# the end", 1),
    ];
    for (scene, count) in scenes {
        let desk = Desk::new();
        assert!(desk.import("wrl", vrml(scene)).unwrap().warnings().is_empty(), "{scene}");
        assert_eq!(desk.faces(), vec![TRIANGLE; count], "{scene}");
    }
    let others =
        "PROTO P [] { @ } P {} Inline { url \"a.wrl\" } DEF B Shape { geometry Box {} } USE B @";
    let report = Desk::new().import("wrl", vrml(others)).unwrap();
    assert!(report.warnings()[0].ends_with("left out: 2 Box, 1 Inline, 1 P"));
}

#[test]
fn text_is_read_however_it_was_saved() {
    let obj = "mtllib a.mtl\ng C:\\parts\\\nv 0 0 0 1\nv 1 0 0 .5 .5 .5 # red\nvt 0 0\nvn 0 0 1\n\
               f 1/1/1 -1//1 \\\n 3/1\nv\t0 1 0";
    let stl = format!("solid a facet\n{FACET}endsolid a facet\nSOLID\nENDSOLID");
    let one_line = format!("solid {} endsolid", FACET.replace('\n', " "));
    for (extension, text) in
        [("wrl", vrml("@")), ("OBJ", obj.into()), ("stl", stl), ("stl", one_line)]
    {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.replace('\n', "\r").into_bytes(), text.into(), marked.into(), wide] {
            assert_eq!(imported(extension, bytes).faces(), [TRIANGLE]);
        }
    }
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(vrml("@").as_bytes()).unwrap();
    assert_eq!(imported("wrl", zipped.finish().unwrap()).faces(), [TRIANGLE]);
}

#[test]
fn binary_stl_may_start_with_solid() {
    let mut bytes = imported("wrl", vrml("@")).export("stl", "Cell_complex").unwrap();
    bytes[..6].copy_from_slice(b"solid ");
    assert_eq!(imported("stl", &bytes).faces(), [TRIANGLE]);
    let error = Desk::new().import("stl", &bytes[..100]).unwrap_err();
    assert!(error.message().ends_with("it ends in triangle 1 of 1"), "{error}");
}

#[test]
fn an_open_complex_has_pictures_but_no_inside() {
    let desk = imported("wrl", vrml("@"));
    assert_eq!(desk.measure("volume(Cell_complex#1)").unwrap(), None);
    for extension in ["png", "glb", "html"] {
        assert!(desk.export(extension, "Cell_complex").unwrap().len() > 500);
    }
    run(&desk.database, "define schema solids append to Tran (P = Cell_complex#1)");
    let error = desk.measure("volume(Tran#1)").unwrap_err();
    assert!(error.message().contains("Tran#1: its operand is a cell complex that is not closed"));
}

#[test]
fn a_solid_goes_to_vrml() {
    let desk = Desk::new();
    run(&desk.database, &fs::read_to_string(project_path("examples/car_body.xq")).unwrap());
    let again = imported("wrl", desk.export("wrl", "Car_body#1").unwrap());
    let volume = again.measure("volume(Cell_complex#1)").unwrap().unwrap();
    assert_near(volume, desk.measure("volume(Car_body#1)").unwrap().unwrap());
}

#[test]
#[ignore = "needs the real files that XQUEL_CORPUS names"]
fn real_vrml_files_round_trip_in_half_their_size() {
    let corpus =
        std::env::var("XQUEL_CORPUS").expect("XQUEL_CORPUS names the folder of real files");
    for (name, faces) in [("AP2012", 3232), ("SW_Kailh_Choc_V1", 7516), ("pa10_3", 1372)] {
        let bytes = fs::read(project_path(&corpus).join(format!("vrml/{name}.wrl"))).unwrap();
        let desk = imported("wrl", &bytes);
        let (original, stored) =
            (desk.faces(), number(&desk.database, "retrieve (n = stored_bytes(Cell_complex#1))"));
        assert_eq!(original.len(), faces, "{name}");
        assert!(stored as usize * 100 <= bytes.len() * 49, "{name} takes {stored} bytes");
        for extension in ["wrl", "obj"] {
            let again = imported(extension, desk.export(extension, "Cell_complex").unwrap());
            assert!(again.faces() == original, "{name} as {extension}");
        }
    }
}
