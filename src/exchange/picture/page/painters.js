// Two ways to paint a model on a canvas, which give the same picture: WebGL, and a z-buffer in script.

/**
 * Paints a model, or with none clears the canvas.
 * @callback Painter
 * @param {Model | null} model
 * @param {number[][]} axes the directions in the model that point right, up and at the eye
 * @param {number} scale pixels to a unit of the model
 * @returns {void}
 */

// Colours are in linear light, and lamps are fixed to the eye, as in `shaded.rs`.
const PAINT = [0.17, 0.43, 0.86];
const INK = [0.012, 0.022, 0.045];
const AMBIENT_LIGHT = 0.2;
const KEY_LAMP = [-0.35, 0.58, 0.56];
const FILL_LAMP = [0.08, 0, 0.11];
const GAMMA = 2.2;

const VERTEX_SHADER = `
  attribute vec3 position, normal;
  uniform mat3 axes;
  uniform vec2 scale;
  uniform bool inked;
  varying vec3 colour;
  void main() {
    vec3 seen = position * axes, facing = normal * axes;
    float light = ${AMBIENT_LIGHT}
      + max(dot(facing, vec3(${KEY_LAMP})), 0.0) + max(dot(facing, vec3(${FILL_LAMP})), 0.0);
    colour = pow(inked ? vec3(${INK}) : light * vec3(${PAINT}), vec3(1.0 / ${GAMMA}));
    gl_Position = vec4(seen.xy * scale, -0.9 * seen.z, 1.0);
  }`;

const FRAGMENT_SHADER = `
  varying mediump vec3 colour;
  void main() { gl_FragColor = vec4(colour, 1.0); }`;

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter | null} none if the browser has no WebGL
 */
function webglPainter(canvas) {
  // Keeping the buffer lets the picture be saved and printed.
  const gl = canvas.getContext("webgl", { preserveDrawingBuffer: true });
  if (!gl) return null;
  const program = linkProgram(gl);
  const [corners, normals, creases] = [gl.createBuffer(), gl.createBuffer(), gl.createBuffer()];
  /** @type {Model | null} */
  let loaded = null;
  /** @type {(attribute: string, buffer: WebGLBuffer, points: Float32Array, isNew: boolean) => void} */
  const feed = (attribute, buffer, points, isNew) => {
    const location = gl.getAttribLocation(program, attribute);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    if (isNew) gl.bufferData(gl.ARRAY_BUFFER, points, gl.STATIC_DRAW);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, 3, gl.FLOAT, false, 0, 0);
  };
  const uniform = (/** @type {string} */ name) => gl.getUniformLocation(program, name);
  gl.enable(gl.DEPTH_TEST);
  // Faces stand back a little, so that they do not hide their own edges.
  gl.enable(gl.POLYGON_OFFSET_FILL);
  gl.polygonOffset(1.5, 4);
  return (model, axes, scale) => {
    gl.viewport(0, 0, canvas.width, canvas.height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    if (!model) return;
    gl.uniformMatrix3fv(uniform("axes"), false, axes.flat());
    gl.uniform2f(uniform("scale"), (2 * scale) / canvas.width, (2 * scale) / canvas.height);
    gl.uniform1i(uniform("inked"), 0);
    feed("position", corners, model.corners, model !== loaded);
    feed("normal", normals, model.normals, model !== loaded);
    gl.drawArrays(gl.TRIANGLES, 0, model.corners.length / 3);
    gl.uniform1i(uniform("inked"), 1);
    feed("position", creases, model.creases, model !== loaded);
    gl.drawArrays(gl.LINES, 0, model.creases.length / 3);
    loaded = model;
  };
}

/** @param {WebGLRenderingContext} gl */
function linkProgram(gl) {
  const program = gl.createProgram();
  /** @type {[number, string][]} */
  const sources = [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]];
  for (const [kind, source] of sources) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  return program;
}

/**
 * Sorting triangles by depth would be shorter, but goes wrong on the long ones that booleans make.
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter}
 */
function scriptPainter(canvas) {
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  return (model, axes, scale) => {
    const raster = new Raster(canvas.width, canvas.height);
    /** @type {(points: Float32Array, start: number) => number[]} */
    const turn = (points, start) => axes.map((axis) => dot(axis, points.subarray(start, start + 3)));
    /** @type {(points: Float32Array, start: number) => number[]} */
    const project = (points, start) => {
      const [x, y, z] = turn(points, start);
      return [canvas.width / 2 + scale * x, canvas.height / 2 - scale * y, scale * z];
    };
    for (let start = 0; model && start < model.corners.length; start += 9) {
      const facing = turn(model.normals, start);
      if (facing[2] <= 0) continue;
      const lit = Math.max(dot(facing, KEY_LAMP), 0) + Math.max(dot(facing, FILL_LAMP), 0);
      const corners = [0, 3, 6].map((offset) => project(model.corners, start + offset));
      raster.fill(corners, facing, pixelOf(PAINT.map((channel) => channel * (AMBIENT_LIGHT + lit))));
    }
    const ink = pixelOf(INK);
    for (let start = 0; model && start < model.creases.length; start += 6) {
      raster.stroke(project(model.creases, start), project(model.creases, start + 3), ink);
    }
    context.putImageData(raster.image, 0, 0);
  };
}

/** @param {number[]} colour */
function pixelOf(colour) {
  const bytes = Uint8ClampedArray.from([...colour, 1], (channel) => 255 * channel ** (1 / GAMMA));
  return new Uint32Array(bytes.buffer)[0];
}

/** An image with a depth for each pixel. Points are in pixels: x right, y down and z at the eye. */
class Raster {
  /** How far behind a face an edge may lie and still be drawn. */
  static EDGE_MARGIN = 2.5;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depths = new Float32Array(width * height).fill(-Infinity);
  }

  /**
   * @param {number[][]} corners
   * @param {number[]} facing the triangle's normal, with y up
   * @param {number} pixel
   */
  fill(corners, facing, pixel) {
    const { width, height } = this.image;
    const [top, middle, bottom] = corners.toSorted((left, right) => left[1] - right[1]);
    for (let y = Math.max(Math.ceil(top[1]), 0); y < Math.min(bottom[1], height); y++) {
      /** @type {(from: number[], to: number[]) => number} */
      const crossing = (from, to) => from[0] + ((to[0] - from[0]) * (y - from[1])) / (to[1] - from[1]);
      const ends = [crossing(top, bottom), y < middle[1] ? crossing(top, middle) : crossing(middle, bottom)];
      const end = Math.min(Math.max(...ends), width);
      for (let x = Math.max(Math.ceil(Math.min(...ends)), 0); x < end; x++) {
        const depth = top[2] + (facing[1] * (y - top[1]) - facing[0] * (x - top[0])) / facing[2];
        if (depth > this.depths[y * width + x]) {
          this.depths[y * width + x] = depth;
          this.pixels[y * width + x] = pixel;
        }
      }
    }
  }

  /**
   * @param {number[]} from
   * @param {number[]} to
   * @param {number} pixel
   */
  stroke(from, to, pixel) {
    const { width } = this.image;
    const span = difference(to, from);
    const steps = Math.ceil(Math.max(Math.abs(span[0]), Math.abs(span[1]), 1));
    for (let step = 0; step <= steps; step++) {
      const [x, y, depth] = from.map((part, axis) => part + (span[axis] * step) / steps);
      const place = Math.round(y) * width + Math.round(x);
      const isSeen = x >= 0 && x <= width - 1 && depth + Raster.EDGE_MARGIN >= this.depths[place];
      if (isSeen) this.pixels[place] = pixel;
    }
  }
}

