// Many meshes as one model of the exported page's viewer, and which of them lies under a point.

/** @typedef {{tuple: string, vertices: number[], triangles: number[]}} Body as `POST /mesh` sends it */

/** How many bytes one call can turn into characters. */
const CHUNK_BYTES = 8192;

export class Scene {
  /** @param {Body[]} bodies at least one, and none of them empty */
  constructor(bodies) {
    this.bodies = bodies;
    const [low, high] = [Infinity, -Infinity].map((far) => [far, far, far]);
    for (const { vertices } of bodies) {
      for (let place = 0; place < vertices.length; place++) {
        low[place % 3] = Math.min(low[place % 3], vertices[place]);
        high[place % 3] = Math.max(high[place % 3], vertices[place]);
      }
    }
    this.low = low;
    this.size = difference(high, low);
    this.model = this.modelOf(bodies);
  }

  /** @param {Body} body */
  hide(body) {
    this.bodies = this.bodies.filter((other) => other !== body);
    this.model = this.modelOf(this.bodies);
  }

  /**
   * Some of the bodies, in their places in the whole. They go through the exported page's encoding,
   * whose decoder finds normals and creases.
   * @param {Body[]} bodies
   */
  modelOf(bodies) {
    const total = (/** @type {"vertices" | "triangles"} */ key) => bodies.reduce((sum, body) => sum + body[key].length, 0);
    const numbers = new Uint32Array(1 + total("vertices") + total("triangles"));
    numbers[0] = total("vertices") / 3;
    let [coordinate, corner] = [1, 1 + total("vertices")];
    for (const { vertices, triangles } of bodies) {
      const first = (coordinate - 1) / 3;
      for (const vertex of triangles) numbers[corner++] = first + vertex;
      for (const [place, value] of vertices.entries()) {
        numbers[coordinate++] = Math.round(((value - this.low[place % 3]) / (this.size[place % 3] || 1)) * GRID);
      }
    }
    const bytes = new Uint8Array(numbers.buffer);
    let text = "";
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      text += String.fromCharCode(...bytes.subarray(start, start + CHUNK_BYTES));
    }
    return decodeMesh(btoa(text), this.size);
  }

  /**
   * The nearest body on the line of sight through a point.
   * @param {number[][]} axes the directions in the model that point right, up and at the eye
   * @param {number} right
   * @param {number} up
   */
  pick(axes, right, up) {
    const { corners } = this.model;
    /** @type {(start: number) => number[]} */
    const seen = (start) => {
      const point = corners.subarray(start, start + 3);
      return [dot(axes[0], point) - right, dot(axes[1], point) - up, dot(axes[2], point)];
    };
    let [start, nearest, picked] = [0, -Infinity, /** @type {Body | null} */ (null)];
    for (const body of this.bodies) {
      for (const end = start + 3 * body.triangles.length; start < end; start += 9) {
        const [a, b, c] = [seen(start), seen(start + 3), seen(start + 6)];
        const weights = [b[0] * c[1] - b[1] * c[0], c[0] * a[1] - c[1] * a[0], a[0] * b[1] - a[1] * b[0]];
        const area = weights[0] + weights[1] + weights[2];
        if (area === 0 || weights.some((weight) => weight * area < 0)) continue;
        const depth = dot(weights, [a[2], b[2], c[2]]) / area;
        if (depth > nearest) [nearest, picked] = [depth, body];
      }
    }
    return picked;
  }
}
