//! Each shape's geometry, and the measures.

use std::collections::HashSet;
use std::f64::consts::SQRT_2;

use xquel::Solid;

use crate::{append, assert_fails, assert_near, car_body, schema, solid, support};

const CUBE: &str = "new Box (W = 2, D = 2, H = 2)";
const SQUARE: &str = "new Rectangle (W = 2, D = 2)";
/// The square less a quarter.
const ELL: &str = "new Polygon (Points = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])";

fn evaluate(shape: &str) -> Solid {
    let database = schema();
    database.solid(append(&database, shape)).unwrap()
}

fn assert_watertight(solid: &Solid) {
    let triangles = solid.mesh().triangles;
    let edges: HashSet<_> =
        triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
    assert_eq!(edges.len(), 3 * triangles.len());
    assert!(edges.iter().all(|&(from, to)| edges.contains(&(to, from))));
}

/// Shapes of every kind, with their volumes.
pub fn samples() -> Vec<(String, f64)> {
    let slab = |region: &str| format!("Extrude (H = 1, P = {region})");
    let far = |shape: &str| format!("new Tran (P = {shape}, Dx = 10)");
    let corner = "Points = [[0, 0, 0], [3, 0, 0], [0, 2, 0], [0, 0, 1]]";
    let ell = format!("new {}", slab(ELL));
    let peak = "new Cone (R1 = 2, H = 2, Segments = 4)";
    vec![
        ("Box (W = 2, D = 3, H = -1)".into(), 0.0),
        ("Cylinder (R = 1, H = 3, Segments = 4)".into(), 6.0),
        ("Cylinder (R = 1, H = 1)".into(), 16.0 * 11.25_f64.to_radians().sin()),
        ("Cone (R1 = 1, H = 3, Segments = 4)".into(), 2.0),
        ("Cone (R2 = 1, H = 3, Segments = 4)".into(), 2.0),
        ("Sphere (R = 1, Segments = 4)".into(), SQRT_2),
        (
            format!("Polyhedron ({corner}, Faces = [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])"),
            1.0,
        ),
        (
            format!("Polyhedron ({corner}, Faces = [[2, 1, 0], [1, 3, 0], [3, 2, 0], [2, 3, 1]])"),
            1.0,
        ),
        (
            format!("And (SI_l = {CUBE}, SI_r = new Rot (P = {CUBE}, Az = 45))"),
            4.0 * (2.0 * SQRT_2 - 2.0),
        ),
        (format!("Matrix (P = {CUBE}, M = [[-2, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 5]])"), 16.0),
        (format!("Resize (P = {CUBE}, W = 4, Auto_z = true)"), 32.0),
        (format!("Hull (P = new Or (SI_l = {CUBE}, SI_r = {}))", far(CUBE)), 48.0),
        (format!("Minkowski (SI_l = {CUBE}, SI_r = {})", far(CUBE)), 64.0),
        (format!("Minkowski (SI_l = {}, SI_r = {})", far(CUBE), far(&ell)), 45.0),
        (format!("Minkowski (SI_l = {}, SI_r = {})", far(&ell), far(&ell)), 26.0),
        (format!("Extrude (P = {SQUARE}, H = 3, Sx = 0, Sy = 0)"), 4.0),
        (format!("Extrude (P = {SQUARE}, H = 3, Sx = 0)"), 6.0),
        (format!("Revolve (P = {SQUARE}, Segments = 4)"), 16.0),
        (format!("Revolve (P = {ELL}, Angle = -90, Segments = 4)"), 2.5),
        (slab("new Circle (R = 1, Segments = 4)"), 2.0),
        (slab(&format!("new Dif (SI_l = {SQUARE}, SI_r = {ELL})")), 1.0),
        (slab(&format!("new Hull (P = {ELL})")), 3.5),
        (slab(&format!("new Resize (P = {ELL}, W = 4, Auto_y = true)")), 12.0),
        (slab(&format!("new Minkowski (SI_l = {}, SI_r = {ELL})", far(SQUARE))), 15.0),
        (slab(&format!("new Minkowski (SI_l = {}, SI_r = {ELL})", far(ELL))), 13.0),
        (slab(&format!("new Offset (P = {SQUARE}, Delta = 1, Segments = 8)")), 12.0 + 2.0 * SQRT_2),
        (slab(&format!("new Offset (P = {SQUARE}, Delta = 1, Segments = 6)")), 14.0),
        (slab(&format!("new Offset (P = {ELL}, Delta = -0.25, Mitre = true)")), 1.25),
        (slab(&format!("new Offset (P = {SQUARE}, Delta = -1.5)")), 0.0),
        (
            slab(&format!("new Offset (P = {SQUARE}, Delta = 1, Chamfer = true)")),
            4.0 + 8.0 * SQRT_2,
        ),
        (slab(&format!("new Projection (P = new Tran (P = {peak}, Dz = -1))")), 8.0),
        (slab(&format!("new Projection (P = new Tran (P = {peak}, Dz = -1), Cut = true)")), 2.0),
        (slab(&format!("new Projection (P = new Tran (P = {CUBE}, Dz = -2), Cut = true)")), 4.0),
    ]
}

#[test]
fn every_shape_has_its_volume_and_is_watertight() {
    for (shape, volume) in samples() {
        println!("{shape}");
        let solid = evaluate(&shape);
        assert_near(solid.volume(), volume);
        assert_watertight(&solid);
    }
}

#[test]
fn the_car_body_has_its_volume() {
    let body = solid(&car_body(), "Car_body#1").unwrap();
    assert_eq!(format!("{:.3}", body.volume()), "4988.337");
    assert_eq!(body.bounds(), Some([[0.0; 3], [40.0, 11.0, 16.0]]));
}

#[test]
fn measures_stay_exact_far_from_the_origin() {
    let solid = evaluate("Tran (P = new Box (W = 1, D = 2, H = 3), Dx = 1e9, Dy = -1e9)");
    assert_eq!((solid.volume(), solid.area()), (6.0, 22.0));
    assert_eq!(solid.centroid(), Some([1e9 + 0.5, 1.0 - 1e9, 1.5]));
    assert_eq!(solid.inertia(), [[6.5, 0.0, 0.0], [0.0, 5.0, 0.0], [0.0, 0.0, 2.5]]);
}

#[test]
fn a_rotation_is_about_x_then_y_then_z() {
    let solid = evaluate("Rot (P = new Box (W = 1, D = 2, H = 3), Ax = 90, Ay = 90, Az = 180)");
    assert_eq!(solid.bounds(), Some([[-2.0, 0.0, -1.0], [0.0, 3.0, 0.0]]));
}

#[test]
fn a_region_is_an_empty_solid() {
    let solid = evaluate("Circle (R = 1)");
    assert!(solid.is_empty());
    assert_eq!((solid.volume(), solid.centroid(), solid.bounds()), (0.0, None, None));
}

#[test]
fn planes_and_other_solids_cut() {
    let cube = evaluate("Box (W = 2, D = 2, H = 2)");
    let corner = cube.below([2.0, 2.0, 2.0], 4.0).unwrap();
    assert_near(corner.volume(), 8.0 / 6.0);
    assert_near(cube.above([2.0, 2.0, 2.0], 4.0).unwrap().volume(), 40.0 / 6.0);
    assert_near(cube.below([0.0, 0.0, 1.0], 1e300).unwrap().volume(), 8.0);
    assert_fails(cube.below([0.0; 3], 1.0), "arithmetic", "normal");
    assert_near(cube.overlap(&corner).unwrap(), 8.0 / 6.0);
    assert_eq!(cube.overlap(&evaluate(&format!("Tran (P = {CUBE}, Dx = 2)"))).unwrap(), 0.0);
}

#[test]
fn relations_are_known_by_name_and_attributes() {
    let database = support::database(
        "create BOX (h = i4, w = f4, d = f8) create Brick (colour = text) under BOX
        create Circle (members = i4) append to Circle (members = 3)",
    );
    let report = database.execute("define schema solids define schema Solids", ()).unwrap();
    assert_eq!(report.warnings()[0], "Circle exists and has no R, so its tuples are no shapes");
    let brick = append(&database, "Brick (w = 1, d = 2, h = 3)");
    assert_near(database.solid(brick).unwrap().volume(), 6.0);
    assert_fails(solid(&database, "Circle#1"), "not_found", "Circle needs R");
    assert_fails(database.execute("define schema liquids", ()), "name", "`solids`");
    support::reload(&database);
}
