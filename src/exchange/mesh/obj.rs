//! Wavefront OBJ: named objects with numbered vertices, whose coordinates read back exactly.

use std::io::{self, Write};

use super::Object;

pub(in crate::exchange) fn write(objects: &[Object], output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "# Wavefront OBJ from xquel")?;
    // Vertices are numbered from 1, through the whole file.
    let mut first = 1;
    for object @ Object { name, mesh, .. } in objects {
        writeln!(output, "o {}", word(name))?;
        for [x, y, z] in &mesh.vertices {
            writeln!(output, "v {x} {y} {z}")?;
        }
        for face in object.faces() {
            write!(output, "f")?;
            face.iter().try_for_each(|&vertex| write!(output, " {}", first + vertex as usize))?;
            writeln!(output)?;
        }
        first += mesh.vertices.len();
    }
    Ok(())
}

/// The format has no quoting: a blank ends a name, `#` starts a comment, and `\` joins two lines.
fn word(name: &str) -> String {
    name.replace(
        |next: char| next.is_whitespace() || next.is_control() || "#\\".contains(next),
        "_",
    )
}
