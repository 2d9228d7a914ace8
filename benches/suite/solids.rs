//! Evaluating solids from a cold cache, beside manifold3d, the C++ original of our kernel.
//!
//! `peers/solids.py` builds the same models by the same operations.

use std::path::Path;

use xquel::{Database, params};

use crate::measure::{Race, Table, median, seconds};
use crate::{Bench, Result, python};

const ROUNDS: usize = 9;

pub fn evaluation(bench: &Bench, table: &mut Table) -> Result {
    for (model, work, text) in [
        ("plate", "Evaluate a plate with 400 holes", plate()),
        ("sponge", "Evaluate a Menger sponge of depth 3", sponge()),
    ] {
        let path = bench.path(&format!("{model}.csg"));
        std::fs::write(&path, text)?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            // Each side is timed on its second evaluation, and in turns, as in `race`.
            let ((volume, _), (_, our_time)) = (evaluate(&path)?, evaluate(&path)?);
            let (their_volume, their_time) = python::peer("solids.py", &[model])?;
            if (volume - their_volume).abs() > 1e-9 * volume {
                return Err(format!("the volumes differ: {volume} and {their_volume}").into());
            }
            ours.push(our_time);
            theirs.push(their_time);
        }
        table.race(work, "manifold3d", Race { ours: median(ours), theirs: median(theirs) });
    }
    Ok(())
}

/// The volume, and the seconds that it takes a database which has computed nothing yet.
fn evaluate(path: &Path) -> Result<(f64, f64)> {
    let database = Database::in_memory()?;
    let part = database.query_row("import $1 retrieve (p = Csg_part)", params![path.to_str()])?;
    let mut volume = 0.0;
    let time = seconds(|| {
        volume = database.solid(part.get("p")?)?.volume();
        Ok(())
    })?;
    Ok((volume, time))
}

/// A shape that goes right through a solid which stands on z = 0.
fn through(x: usize, y: usize, shape: &str) -> String {
    format!("multmatrix([[1, 0, 0, {x}], [0, 1, 0, {y}], [0, 0, 1, -1]]) {shape};\n")
}

fn plate() -> String {
    let places = || (5..200).step_by(10);
    let hole = "cylinder(h = 7, r = 3, $fn = 32)";
    let holes: String = places().flat_map(|x| places().map(move |y| through(x, y, hole))).collect();
    format!("difference() {{ cube([200, 200, 5]); {holes} }}")
}

fn sponge() -> String {
    let along_z = format!("union() {{ {} }}", bars(0, 0, 27));
    let along_x = format!("multmatrix([[0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0]]) {along_z}");
    let along_y = format!("multmatrix([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0]]) {along_z}");
    format!("difference() {{ cube(27); {along_z} {along_x} {along_y} }}")
}

/// The bars that make a square a Sierpinski carpet.
fn bars(x: usize, y: usize, side: usize) -> String {
    let third = side / 3;
    let cell = |at: usize| match at {
        4 => through(x + third, y + third, &format!("cube([{third}, {third}, 29])")),
        _ => bars(x + at / 3 * third, y + at % 3 * third, third),
    };
    if third == 0 { String::new() } else { (0..9).map(cell).collect() }
}
