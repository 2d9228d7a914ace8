//! How cell complexes grow: ten times the faces should take about ten times as long.

use std::f64::consts::TAU;
use std::fmt::Write;

use xquel::{Database, params};

use crate::measure::{Race, Table, median, seconds};
use crate::{Bench, Result};

/// The squares around the tube of the torus, each of which is two faces.
const AROUND: usize = 100;

pub fn ten_times(bench: &Bench, table: &mut Table) -> Result {
    let time = |faces: usize| -> Result<f64> {
        let path = bench.path("torus.wrl");
        std::fs::write(&path, torus(faces / 2 / AROUND)?)?;
        let query = "import $1 retrieve (edges = cells(Cell_complex#1, 1))";
        let import = || {
            let row = Database::in_memory()?.query_row(query, params![path.to_str()])?;
            match row.get::<i64>(0)? as usize {
                edges if 2 * edges == 3 * faces => Ok(()),
                edges => Err(format!("{faces} faces give {edges} edges").into()),
            }
        };
        (0..5).map(|_| seconds(import)).collect::<Result<_>>().map(median)
    };
    let race = Race { theirs: time(20_000)?, ours: time(200_000)? };
    table.growth("import VRML and recover its incidence, 200,000 faces", "20,000 faces", race);
    Ok(())
}

fn torus(rings: usize) -> Result<String> {
    let (mut points, mut faces) = (String::new(), String::new());
    let vertex = |ring: usize, step: usize| ring % rings * AROUND + step % AROUND;
    for (ring, step) in (0..rings).flat_map(|ring| (0..AROUND).map(move |step| (ring, step))) {
        let (along, around) = (TAU * ring as f64 / rings as f64, TAU * step as f64 / AROUND as f64);
        let radius = 3.0 + around.cos();
        let [x, y, z] = [radius * along.cos(), radius * along.sin(), around.sin()];
        writeln!(points, "{x:.6} {y:.6} {z:.6},")?;
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| vertex(ring + i, step + j));
        writeln!(faces, "{a} {b} {c} -1 {a} {c} {d} -1")?;
    }
    let set = format!("coord Coordinate {{ point [{points}] }} coordIndex [{faces}]");
    Ok(format!("#VRML V2.0 utf8\nShape {{ geometry IndexedFaceSet {{ {set} }} }}\n"))
}
