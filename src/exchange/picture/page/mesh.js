// Decoding a stored mesh into what the painters draw. `meshes.rs` describes the encoding.

/**
 * A mesh around the origin, inside a sphere of radius 1. Every array has three numbers to a point.
 * @typedef {object} Model
 * @property {Float32Array} corners three points for each triangle
 * @property {Float32Array} normals one for each corner
 * @property {Float32Array} creases two points for each sharp edge
 */

const GRID = 2 ** 24;
/** Faces that meet at a sharper angle than 28° show an edge. */
const CREASE_COSINE = 0.883;
/** The normal of a triangle that is thinner than this is mostly rounding error. */
const MIN_THICKNESS = 1e-6;

/** @type {(left: ArrayLike<number>, right: ArrayLike<number>) => number} */
const dot = (left, right) => left[0] * right[0] + left[1] * right[1] + left[2] * right[2];

/** @type {(left: number[], right: number[]) => number[]} */
const difference = (left, right) => left.map((part, axis) => part - right[axis]);

/**
 * @param {string} encoded
 * @param {number[]} size the sides of the mesh's bounding box
 * @returns {Model}
 */
function decodeMesh(encoded, size) {
  const text = atob(encoded);
  const bytes = new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
  const numbers = new Uint32Array(bytes.buffer);
  const [count, radius] = [numbers[0], Math.hypot(...size) / 2];
  const points = Array.from({ length: count }, (_, vertex) =>
    size.map((side, axis) => ((numbers[1 + 3 * vertex + axis] / GRID - 0.5) * side) / radius),
  );
  const vertices = numbers.subarray(1 + 3 * count);
  const corners = new Float32Array(3 * vertices.length);
  const normals = new Float32Array(3 * vertices.length);
  const creases = [];
  /** @type {Map<number, number[]>} the normal beside each edge whose other triangle is yet to come */
  const waiting = new Map();
  for (let first = 0; first < vertices.length; first += 3) {
    const normal = normalOf([0, 1, 2].map((corner) => points[vertices[first + corner]]));
    if (!normal) continue;
    for (let corner = 0; corner < 3; corner++) {
      const [from, to] = [vertices[first + corner], vertices[first + ((corner + 1) % 3)]];
      corners.set(points[from], 3 * (first + corner));
      normals.set(normal, 3 * (first + corner));
      const other = waiting.get(to * count + from);
      if (!other) waiting.set(from * count + to, normal);
      else if (dot(normal, other) < CREASE_COSINE) creases.push(...points[from], ...points[to]);
    }
  }
  return { corners, normals, creases: new Float32Array(creases) };
}

/**
 * The unit normal of a triangle, unless it is a sliver.
 * @param {number[][]} triangle
 */
function normalOf([first, second, third]) {
  const [u, v] = [difference(second, first), difference(third, first)];
  const cross = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const length = Math.hypot(...cross);
  const isSliver = length <= MIN_THICKNESS * Math.max(Math.hypot(...u), Math.hypot(...v));
  return isSliver ? null : cross.map((part) => part / length);
}

