//! A small solid modeller that keeps its CSG trees in xquel.
//!
//!     cargo run --example modeller
//!
//! It builds a bracket from shared shapes, walks it without a query, tries an edit and takes it back,
//! asks where a shape is used, and deletes one with all that depends on it.

use serde::Deserialize;
use xquel::{Database, Result, TupleRef, params};

const SCHEMA: &str = "
    create Shape ()
    create Block (size = list of f8) under Shape
    create Drill (radius = f8, depth = f8) under Shape
    create Moved (shape = ref to Shape, offset = list of f8) under Shape
    create Cut (from = ref to Shape, tools = list of ref to Shape on delete detach) under Shape
    create Part (name = text not null, shape = ref to Shape)
    index on Part is part_name (name) unique
    range of d is Drill
    define integrity on d is d.radius > 0";

#[derive(Deserialize)]
struct Drill {
    radius: f64,
    depth: f64,
}

/// The volume of a shape whose tools lie inside it and apart from each other.
fn volume(db: &Database, shape: TupleRef) -> Result<f64> {
    let Some(tuple) = db.get(shape)? else { return Ok(0.0) };
    Ok(match tuple.relation() {
        "Block" => tuple.get::<[f64; 3]>("size")?.iter().product(),
        "Drill" => {
            let Drill { radius, depth } = tuple.deserialize()?;
            std::f64::consts::PI * radius * radius * depth
        }
        "Cut" => {
            let tools =
                tuple.get::<Vec<TupleRef>>("tools")?.into_iter().map(|tool| volume(db, tool));
            volume(db, tuple.get("from")?)? - tools.sum::<Result<f64>>()?
        }
        _ => volume(db, tuple.get("shape")?)?,
    })
}

/// Makes a plate with one hole placed four times, and returns the part and the hole.
fn build_bracket(db: &Database) -> Result<(TupleRef, TupleRef)> {
    let edit = db.transaction()?;
    let hole = edit.insert("Drill", params![radius = 3.0, depth = 5.0])?;
    let corners = [[10.0, 10.0, 0.0], [70.0, 10.0, 0.0], [10.0, 30.0, 0.0], [70.0, 30.0, 0.0]];
    let holes = corners.map(|corner| edit.insert("Moved", params![shape = hole, offset = corner]));
    let plate = edit.insert("Block", params![size = [80.0, 40.0, 5.0]])?;
    let cut = edit.insert(
        "Cut",
        params![from = plate, tools = holes.into_iter().collect::<Result<Vec<_>>>()?],
    )?;
    let bracket = edit.insert("Part", params![name = "bracket", shape = cut])?;
    edit.commit()?;
    Ok((bracket, hole))
}

fn main() -> Result<()> {
    // `Database::open("bracket.db")` would keep it on disk.
    let db = Database::in_memory()?;
    db.execute(SCHEMA, ())?;
    let (bracket, hole) = build_bracket(&db)?;

    let molecule = db.molecule(bracket)?;
    for branch in molecule.outline() {
        let label = molecule.schema().label(branch.tuple.id());
        println!(
            "{}{label}{}",
            "  ".repeat(branch.depth),
            if branch.repeated { " (shared)" } else { "" }
        );
    }
    println!("{} holes, volume {:.1}", db.paths(bracket, hole)?, volume(&db, bracket)?);

    // A preview is a transaction that is never committed. Other threads go on seeing the old hole.
    let preview = db.transaction()?;
    preview.update(hole, params![radius = 5.0])?;
    println!(
        "with wider holes {:.1}, but still {:.1}",
        volume(&preview, bracket)?,
        volume(&db, bracket)?
    );
    preview.rollback();

    if let Err(error) = db.update(hole, params![radius = -1.0]) {
        println!("refused: {error}");
    }

    // XQUEL can ask what the direct calls would need a loop for, and can call back into the modeller.
    let frozen = db.snapshot()?;
    db.register_function("net_volume", 1, move |arguments| {
        Ok(arguments[0].view().as_tuple().map(|shape| volume(&frozen, shape)).transpose()?.into())
    })?;
    let users =
        db.prepare("range of p is Part in reference($1) retrieve (p.name, net_volume(p))")?;
    for row in users.query(params![hole])? {
        let (name, volume): (String, f64) = row?.deserialize()?;
        println!("the hole is used in {name}, of volume {volume:.1}");
    }

    // The placed holes go with the hole, and the cut just loses its tools.
    println!("{}", db.delete(hole)?);
    println!("volume {:.1}", volume(&db, bracket)?);
    Ok(())
}
