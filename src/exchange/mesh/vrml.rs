//! VRML 2.0: a named shape for each object, whose coordinates read back exactly.

use std::io::{self, Write};

use super::Object;

pub(in crate::exchange) fn write(objects: &[Object], output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "#VRML V2.0 utf8")?;
    for object in objects {
        writeln!(output, "DEF {} Shape {{", identifier(&object.name))?;
        writeln!(output, "  appearance Appearance {{ material Material {{ }} }}")?;
        writeln!(output, "  geometry IndexedFaceSet {{")?;
        // A viewer would hide the back of an open surface.
        writeln!(output, "    solid FALSE")?;
        writeln!(output, "    coord Coordinate {{ point [")?;
        for [x, y, z] in &object.mesh.vertices {
            writeln!(output, "      {x:?} {y:?} {z:?},")?;
        }
        writeln!(output, "    ] }}\n    coordIndex [")?;
        for face in object.faces() {
            write!(output, "      ")?;
            face.iter().try_for_each(|corner| write!(output, "{corner}, "))?;
            writeln!(output, "-1,")?;
        }
        writeln!(output, "    ]\n  }}\n}}")?;
    }
    Ok(())
}

/// The format has no quoting, and gives most punctuation a meaning. A name starts with a letter.
fn identifier(name: &str) -> String {
    name.replace(|next: char| !next.is_alphanumeric(), "_")
}
