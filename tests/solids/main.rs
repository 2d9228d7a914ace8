//! Solids against exact figures, and against a model of unit cubes.

#![cfg(feature = "solids")]

mod csg;
mod faults;
mod memory;
mod shapes;
#[path = "../support/mod.rs"]
mod support;

use xquel::{Database, Result, Solid, TupleRef};

fn schema() -> Database {
    support::database("define schema solids create Part (name = text)")
}

fn car_body() -> Database {
    support::database(include_str!("../../examples/car_body.xq"))
}

/// Appends a shape such as `Tran (P = new Box (...), Dx = 1)`.
#[track_caller]
fn append(database: &Database, shape: &str) -> TupleRef {
    let relation = shape.split_once(' ').unwrap().0;
    support::run(database, &format!("append to {shape}"));
    let last = support::number(database, &format!("retrieve (n = max({relation}.Tid))"));
    tuple(database, &format!("{relation}#{last}"))
}

#[track_caller]
fn tuple(database: &Database, name: &str) -> TupleRef {
    database.query_row(&format!("retrieve (t = {name})"), ()).unwrap().get("t").unwrap()
}

#[track_caller]
fn solid(database: &Database, name: &str) -> Result<Solid> {
    database.solid(tuple(database, name))
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-6 * expected.abs().max(1.0), "{actual} ≠ {expected}");
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, code: &str, words: &str) {
    let error = result.unwrap_err();
    assert!(error.code() == code && error.to_string().contains(words), "{}: {error}", error.code());
}
