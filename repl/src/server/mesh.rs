//! `POST /mesh`: a line of JSON with the solid of each tuple that the statements give.

use serde_json::json;
use xquel::{Database, Error, ErrorKind, Output, Schema, TupleRef};

use crate::cancel::Cancel;
use crate::output::Printer;
use crate::stop::Stop;

/// Prints the meshes of a result's first column, or of the members of its sets.
pub fn print(
    database: &Database,
    output: Output,
    printer: &mut Printer,
    cancel: &Cancel,
) -> Result<(), Stop> {
    let mut print_one = |schema: &Schema, tuple| {
        cancel.check()?;
        printer.print_text(&line(database, schema, tuple)?)
    };
    let no_tuples = || Error::new(ErrorKind::Type, "the first column must give tuples");
    match output {
        Output::Rows(mut rows) => {
            while let Some(row) = rows.next_row()? {
                let first = row.value(0)?.view();
                if !first.is_null() {
                    print_one(row.schema(), first.as_tuple().ok_or_else(no_tuples)?)?;
                }
            }
        }
        Output::Molecules(mut sets) => {
            let schema = sets.schema().clone();
            while let Some(members) = sets.next_ids()? {
                members.iter().try_for_each(|&member| print_one(&schema, member))?;
            }
        }
        Output::Lines(_) => return Err(no_tuples().into()),
        _ => {}
    }
    Ok(())
}

/// A tuple without a solid is no failure, since the others may have one.
fn line(database: &Database, schema: &Schema, tuple: TupleRef) -> xquel::Result<String> {
    use ErrorKind::{Cancelled, Damaged, Io};
    let label = json!(format!("{}#{}", schema.relation_name(tuple.relation()), tuple.tid()));
    match database.solid(tuple) {
        Ok(solid) => {
            let mesh = solid.mesh();
            let (vertices, triangles) = (flat(&mesh.vertices), flat(&mesh.triangles));
            Ok(format!(r#"{{"tuple":{label},"vertices":{vertices},"triangles":{triangles}}}"#))
        }
        Err(error) if matches!(error.kind(), Cancelled | Damaged | Io) => Err(error),
        Err(error) => Ok(format!(r#"{{"tuple":{label},"missing":{}}}"#, json!(error.message()))),
    }
}

/// Triples as one flat array.
fn flat<T: Copy + Into<serde_json::Value>>(triples: &[[T; 3]]) -> serde_json::Value {
    triples.as_flattened().iter().copied().collect()
}
