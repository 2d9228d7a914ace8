//! Binary STL: one list of triangles, in which a solid is closed as it is read back. See `seal`.

use std::io::{self, Write};

use super::seal::{Sealed, Sealer};
use super::{Bounds, Object, corners, normal};
use crate::Report;

/// It must not start with `solid`, which marks the text form.
const TITLE: &str = "Binary STL from xquel";

pub(in crate::exchange) fn write(
    objects: &[Object],
    output: &mut dyn Write,
    report: &mut Report,
) -> io::Result<()> {
    let points = objects.iter().flat_map(|object| object.mesh.vertices.iter().copied());
    let mut sealer = Sealer::new(Bounds::around(points).diagonal());
    let round = |object: &Object| match object.polygons {
        Some(_) => Sealed::rounded(&object.mesh),
        None => sealer.seal(&object.mesh),
    };
    let sealed: Vec<_> = objects.iter().map(round).collect();
    if let Some(position) = sealed.iter().position(|sealed| sealed.is_distorted) {
        report.warn(format!(
            "{} is too small for its distance from the origin, and STL's 32-bit numbers distort it; \
             .obj and .glb do not",
            objects[position].name
        ));
    }
    let count: usize = sealed.iter().map(|sealed| sealed.mesh.triangles.len()).sum();
    let count = u32::try_from(count).map_err(|_| io::Error::other("too many triangles for STL"))?;
    write!(output, "{TITLE:80}")?;
    output.write_all(&count.to_le_bytes())?;
    for mesh in sealed.iter().map(|sealed| &sealed.mesh) {
        for &triangle in &mesh.triangles {
            let [a, b, c] = corners(&mesh.vertices, triangle);
            let numbers = [normal([a, b, c]), a, b, c];
            // The last two bytes are an attribute that has no agreed meaning.
            let mut record = [0; 50];
            for (bytes, &number) in record.chunks_exact_mut(4).zip(numbers.as_flattened()) {
                bytes.copy_from_slice(&(number as f32).to_le_bytes());
            }
            output.write_all(&record)?;
        }
    }
    Ok(())
}
