// The stage: one model in parallel projection, turned and zoomed by pointer or keyboard.

/**
 * Where the model is first seen from. `camera.rs` gives the angles their meaning.
 * @typedef {object} Viewpoint
 * @property {number[][]} axes the model's axes once it stands upright
 * @property {number} azimuth
 * @property {number} elevation
 */

const DEGREES_PER_PIXEL = 0.4;
const DEGREES_PER_KEY = 10;
const ZOOM_PER_KEY = 1.2;
const ZOOM_PER_WHEEL_PIXEL = 1.0015;
const [MIN_ZOOM, MAX_ZOOM] = [0.2, 40];

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Viewer {
  /** @type {Model | null} */
  model = null;
  azimuth = 0;
  elevation = 0;
  zoom = 1;

  /**
   * @param {HTMLElement} stage
   * @param {Viewpoint} home
   */
  constructor(stage, home) {
    this.home = home;
    this.canvas = document.createElement("canvas");
    stage.prepend(this.canvas);
    this.painter = webglPainter(this.canvas) ?? scriptPainter(this.canvas);
    // The browser restores a lost context only if the loss is acknowledged.
    this.canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.canvas.addEventListener("webglcontextrestored", () => {
      this.painter = webglPainter(this.canvas) ?? this.painter;
      this.paint();
    });
    this.listen(stage);
    this.reset();
    new ResizeObserver(() => this.paint()).observe(stage);
  }

  /** @param {Model | null} model */
  show(model) {
    this.model = model;
    this.paint();
  }

  reset() {
    [this.azimuth, this.elevation, this.zoom] = [this.home.azimuth, this.home.elevation, 1];
    this.paint();
  }

  /**
   * Turns the model as if its near side were pushed right and down, by degrees.
   * @param {number} right
   * @param {number} down
   */
  turn(right, down) {
    this.azimuth -= right;
    this.elevation = clamp(this.elevation + down, -90, 90);
    this.paint();
  }

  /** @param {number} factor */
  magnify(factor) {
    this.zoom = clamp(this.zoom * factor, MIN_ZOOM, MAX_ZOOM);
    this.paint();
  }

  /** @param {HTMLElement} stage */
  listen(stage) {
    /** @type {Record<string, (() => void) | undefined>} */
    const keys = {
      ArrowLeft: () => this.turn(-DEGREES_PER_KEY, 0),
      ArrowRight: () => this.turn(DEGREES_PER_KEY, 0),
      ArrowUp: () => this.turn(0, -DEGREES_PER_KEY),
      ArrowDown: () => this.turn(0, DEGREES_PER_KEY),
      "+": () => this.magnify(ZOOM_PER_KEY),
      "=": () => this.magnify(ZOOM_PER_KEY),
      "-": () => this.magnify(1 / ZOOM_PER_KEY),
      0: () => this.reset(),
    };
    stage.addEventListener("keydown", (event) => obey(event, keys[event.key]));
    stage.addEventListener("pointerdown", (event) => {
      if (!(event.target instanceof HTMLButtonElement)) stage.setPointerCapture(event.pointerId);
    });
    stage.addEventListener("pointermove", (event) => {
      if (!stage.hasPointerCapture(event.pointerId)) return;
      this.turn(event.movementX * DEGREES_PER_PIXEL, event.movementY * DEGREES_PER_PIXEL);
    });
    stage.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(ZOOM_PER_WHEEL_PIXEL ** -event.deltaY);
    });
  }

  paint() {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
      Math.max(Math.round(side * devicePixelRatio), 1),
    );
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const [azimuth, elevation] = [this.azimuth, this.elevation].map((angle) => (angle * Math.PI) / 180);
    const [across, along] = [Math.sin(azimuth), Math.cos(azimuth)];
    const [rise, level] = [Math.sin(elevation), Math.cos(elevation)];
    const upright = [
      [along, 0, -across],
      [-rise * across, level, -rise * along],
      [level * across, rise, level * along],
    ];
    const axes = upright.map((direction) => this.home.axes.map((axis) => dot(axis, direction)));
    this.painter(this.model, axes, 0.48 * this.zoom * Math.min(width, height));
  }
}

/**
 * Does what a key is bound to, but leaves the browser its own shortcuts.
 * @param {KeyboardEvent} event
 * @param {(() => void) | undefined} action
 */
function obey(event, action) {
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}

