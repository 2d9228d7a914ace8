//! Binary glTF 2.0: a named node for each object, turned so that y is up, with one material.
//!
//! There are no normals, for which the standard prescribes flat shading. Positions are relative to
//! their node, so that a model far from the origin loses nothing to 32-bit floats.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use super::{Bounds, Object, Up, difference};

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
const FILE_HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;

#[derive(Default)]
struct Document {
    nodes: Vec<Json>,
    meshes: Vec<Json>,
    accessors: Vec<Json>,
    views: Vec<Json>,
    /// Every item is four bytes long, so this needs no padding.
    buffer: Vec<u8>,
}

/// There must be an object, and each must have a triangle: glTF allows no empty lists.
pub(in crate::exchange) fn write(
    objects: &[Object],
    up: Up,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut document = Document::default();
    objects.iter().for_each(|object| document.add(object, up));
    let mut text = serde_json::to_vec(&document.description())?;
    text.resize(text.len().next_multiple_of(4), b' ');

    let length = |bytes: usize| {
        let too_long = |_| io::Error::other("a .glb file cannot be longer than 4 GiB");
        u32::try_from(bytes).map(u32::to_le_bytes).map_err(too_long)
    };
    let total = FILE_HEADER_BYTES + 2 * CHUNK_HEADER_BYTES + text.len() + document.buffer.len();
    output.write_all([*b"glTF", 2_u32.to_le_bytes(), length(total)?].as_flattened())?;
    for (kind, chunk) in [(*b"JSON", &text), (*b"BIN\0", &document.buffer)] {
        output.write_all([length(chunk.len())?, kind].as_flattened())?;
        output.write_all(chunk)?;
    }
    Ok(())
}

impl Document {
    fn add(&mut self, Object { name, mesh, .. }: &Object, up: Up) {
        let upright = mesh.vertices.iter().map(|&vertex| up.upright(vertex));
        let centre = Bounds::around(upright.clone()).centre();
        let points = upright.map(|point| difference(point, centre).map(|part| part as f32));
        let Bounds { low, high } = Bounds::around(points.clone().map(|point| point.map(f64::from)));
        let positions = self.add_accessor(
            json!({
                "type": "VEC3", "componentType": FLOAT, "count": mesh.vertices.len(),
                "min": low, "max": high,
            }),
            ARRAY_BUFFER,
            points.flatten().map(f32::to_le_bytes),
        );
        let numbers = mesh.triangles.as_flattened();
        let indices = self.add_accessor(
            json!({ "type": "SCALAR", "componentType": UNSIGNED_INT, "count": numbers.len() }),
            ELEMENT_ARRAY_BUFFER,
            numbers.iter().map(|number| number.to_le_bytes()),
        );
        self.nodes.push(json!({ "name": name, "mesh": self.meshes.len(), "translation": centre }));
        self.meshes.push(json!({
            "name": name,
            "primitives": [{ "attributes": { "POSITION": positions }, "indices": indices, "material": 0 }],
        }));
    }

    /// Adds an accessor with a view of its own onto `items`, and gives its number.
    fn add_accessor(
        &mut self,
        mut accessor: Json,
        target: u32,
        items: impl Iterator<Item = [u8; 4]>,
    ) -> usize {
        let (number, start) = (self.accessors.len(), self.buffer.len());
        self.buffer.extend(items.flatten());
        let length = self.buffer.len() - start;
        self.views.push(
            json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }),
        );
        accessor["bufferView"] = number.into();
        self.accessors.push(accessor);
        number
    }

    fn description(&self) -> Json {
        json!({
            "asset": { "version": "2.0", "generator": "xquel" },
            "scene": 0,
            "scenes": [{ "nodes": Vec::from_iter(0..self.nodes.len()) }],
            "nodes": self.nodes,
            "meshes": self.meshes,
            "materials": [{
                "name": "solid",
                "pbrMetallicRoughness": {
                    "baseColorFactor": [0.2, 0.4, 0.7, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.6,
                },
            }],
            "accessors": self.accessors,
            "bufferViews": self.views,
            "buffers": [{ "byteLength": self.buffer.len() }],
        })
    }
}
