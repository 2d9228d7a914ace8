//! Shapes that describe no solid, and graphs of absurd depth or size.

use std::time::Duration;

use xquel::{Database, TupleRef, params};

use crate::support::run;
use crate::{append, assert_fails, assert_near, schema, solid};

#[test]
fn a_part_needs_one_shape_that_is_not_itself() {
    let database = schema();
    run(&database, "append to Part (name = 'a')");
    assert_fails(solid(&database, "Part#1"), "not_found", "Part#1 has no shape");
    run(&database, "append to Solid_Obj (P = Part#1, L = new Tran (P = Part#1))");
    assert_fails(solid(&database, "Part#1"), "cycle", "itself: Part#1, Tran#1, Part#1");
    run(&database, "append to Solid_Obj (P = Part#1, L = new Box (W = 1))");
    assert_fails(solid(&database, "Tran#1"), "constraint", "Solid_Obj#1, Solid_Obj#2");
}

#[test]
fn a_faulty_shape_is_named() {
    let (cube, points) = ("new Box (W = 1, D = 1, H = 1)", "[[0, 0, 0], [1, 0, 0], [0, 1, 0]]");
    for (shape, code, words) in [
        ("Tran (Dx = 1)".into(), "type", "Tran#1.P is null"),
        ("Box (W = null)".into(), "type", "Box#1: W must be a number"),
        ("Cylinder (R = 1, H = 1, Segments = 2000000000)".into(), "limit", "Cylinder#1"),
        ("Sphere (R = 1, Segments = 50000)".into(), "limit", "Sphere#1"),
        ("Box (W = 1e300, D = 1, H = 1)".into(), "limit", "Box#1"),
        ("Extrude (P = new Circle (R = 1), H = 1, Twist = 1e300)".into(), "limit", "Extrude#1"),
        (format!("Polyhedron (Points = {points}, Faces = [[0, 1, 2]])"), "arithmetic", "open"),
        (format!("Polyhedron (Points = {points}, Faces = [[0, 1, 3]])"), "type", "Faces"),
        (format!("Matrix (P = {cube}, M = [[1, 0, 0, 0]])"), "type", "Matrix#1: M"),
        (format!("Extrude (P = {cube}, H = 1)"), "type", "must be a 2D shape"),
        (format!("Or (SI_l = {cube}, SI_r = new Circle (R = 1))"), "type", "Or#1"),
    ] {
        let database = schema();
        assert_fails(database.solid(append(&database, &shape)), code, words);
    }
}

#[test]
fn a_chain_of_100_000_moves_needs_no_stack() {
    let database = schema();
    let (cube, transaction) =
        (append(&database, "Box (W = 2, D = 2, H = 2)"), database.transaction().unwrap());
    let last =
        (0..100_000).fold(cube, |last, _| transaction.insert("Tran", params![last, 1]).unwrap());
    assert_eq!(transaction.solid(last).unwrap().centroid(), Some([100_001.0, 1.0, 1.0]));
}

/// Each rung is the last one united with a copy of it that is moved by `step(rung)`.
pub fn ladder(database: &Database, step: fn(i32) -> f64) -> TupleRef {
    (0..100).fold(append(database, "Box (W = 1, D = 1, H = 1)"), |last, rung| {
        let moved = database.insert("Tran", params![last, step(rung)]).unwrap();
        database.insert("Or", params![last, moved]).unwrap()
    })
}

#[test]
fn a_ladder_of_diamonds_costs_its_rungs() {
    let database = schema();
    assert_near(database.solid(ladder(&database, |_| 0.5)).unwrap().volume(), 51.0);
    assert_eq!(database.shapes_computed(), 201);
}

#[test]
fn a_ladder_that_doubles_is_cancelled_or_meets_the_limit() {
    let database = schema();
    let top = ladder(&database, |rung| 2.0_f64.powi(rung + 1));
    std::thread::scope(|scope| {
        let evaluation = scope.spawn(|| database.solid(top));
        while !evaluation.is_finished() {
            database.interrupter().interrupt();
            std::thread::sleep(Duration::from_millis(5));
        }
        assert_fails(evaluation.join().unwrap(), "cancelled", "");
    });
    assert_fails(database.solid(top), "limit", "triangles");
}
