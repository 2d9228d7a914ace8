"""Prints, as JSON, the measures of each product that IfcOpenShell meshes in one IFC file.

Usage: meshes.py FILE. Lengths are metres, in world coordinates.
"""

import json
import re
import sys
from collections import Counter
from typing import Any, TypedDict

import ifcopenshell
import ifcopenshell.geom
import numpy as np


class Measures(TypedDict):
    """What is compared of one product."""

    id: int
    bounds: list[list[float]]
    volume: float
    closed: bool


def measure(shape: Any) -> Measures:
    """The measures of a shape that has triangles."""
    vertices = np.array(shape.geometry.verts).reshape(-1, 3)
    triangles = np.array(shape.geometry.faces).reshape(-1, 3)
    corners = vertices[triangles]
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    # Vertices are repeated for each item and material, so equal places are made one.
    _, welded = np.unique(vertices.round(7) + 0.0, axis=0, return_inverse=True)
    edges: Counter[tuple[int, int]] = Counter()
    for a, b, c in welded.reshape(-1)[triangles].tolist():
        edges.update([(a, b), (b, c), (c, a)])
    return {
        "id": shape.id,
        "bounds": [low.tolist(), high.tolist()],
        "volume": abs(float(np.linalg.det(corners - (low + high) / 2).sum())) / 6,
        "closed": all(edges[end, start] == uses for (start, end), uses in edges.items()),
    }


def main() -> None:
    """Measures the file that the command line names."""
    geometry: Any = ifcopenshell.geom  # Only part of it is typed.
    settings = geometry.settings()
    settings.set("use-world-coords", True)
    shapes = geometry.iterate(settings, open_model(sys.argv[1]))
    json.dump([measure(shape) for shape in shapes if has_triangles(shape)], sys.stdout)


def has_triangles(shape: Any) -> bool:
    """Whether a shape is more than curves."""
    return len(shape.geometry.faces) > 0


def open_model(path: str) -> Any:
    """Reads a file, with the changes that IfcOpenShell needs to mesh all of it."""
    with open(path, encoding="latin-1") as file:
        text = file.read()
    # It lacks the drafts of IFC4X3, and refuses the `*` that some programs write for `$`.
    text = re.sub(r"(?<=[(,])\*(?=[,)])", "$", text.replace("IFC4X3_RC2", "IFC4X3_ADD2"))
    return ifcopenshell.file.from_string(text)


if __name__ == "__main__":
    main()
