//! Product trees: the operations and the measures against a naive model, their limits, and STEP assemblies.

#![cfg(feature = "solids")]

mod file;
mod operations;
mod solids;
mod step;
#[path = "../support/mod.rs"]
mod support;

use xquel::{Database, Value};

fn database() -> Database {
    support::database("define schema products define schema solids")
}

/// All the numbers in a value, at any depth.
fn numbers(value: &Value) -> Vec<f64> {
    match value.view().as_list() {
        Some(items) => items.iter().flat_map(|item| numbers(&item.to_value())).collect(),
        None => vec![value.view().as_float().unwrap()],
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-7 * b.abs().max(1.0);
    let is_same = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(is_same, "{found:?} is not {expected:?}");
}
