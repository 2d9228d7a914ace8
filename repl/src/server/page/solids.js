// The 3D view: the exported page's viewer, with picking, and a layer above it for the chosen body.

import { hasRelation } from "./catalog.js";
import { about, ask, lines, relationOf } from "./client.js";
import { button, counted, make, part, request } from "./elements.js";
import { Scene } from "./scene.js";

/** @import { Query } from "./client.js" */
/** @import { Body } from "./scene.js" */

const MAX_TRIANGLES = 1_000_000;
/** A press that moves further is a turn, and not a pick. */
const MAX_CLICK_PIXELS = 4;
const Z_UP = { axes: [[1, 0, 0], [0, 0, -1], [0, 1, 0]], azimuth: 55, elevation: 32 };

class Stage {
  /** @type {Scene | null} */
  scene = null;
  /** @type {Model | null} */
  marked = null;
  /** How the last picture was painted. */
  sight = { axes: Z_UP.axes, scale: 1 };

  /** @param {HTMLElement} stage */
  constructor(stage) {
    this.viewer = new Viewer(stage, Z_UP);
    this.layer = stage.appendChild(make("canvas", ""));
    this.layerPainter = webglPainter(this.layer) ?? scriptPainter(this.layer);
    this.follow();
    this.viewer.canvas.addEventListener("webglcontextrestored", () => this.follow());
    this.layer.addEventListener("webglcontextlost", (event) => event.preventDefault());
    this.layer.addEventListener("webglcontextrestored", () => {
      this.layerPainter = webglPainter(this.layer) ?? this.layerPainter;
    });
    let travel = 0;
    stage.addEventListener("pointerdown", () => (travel = 0));
    stage.addEventListener("pointermove", (event) => (travel += Math.hypot(event.movementX, event.movementY)));
    stage.addEventListener("click", (event) => travel <= MAX_CLICK_PIXELS && this.pick(event));
  }

  /** Has the viewer paint the layer too. */
  follow() {
    const { canvas, painter } = this.viewer;
    this.viewer.painter = (model, axes, scale) => {
      this.sight = { axes, scale };
      painter(model, axes, scale);
      const { width, height } = canvas;
      if (this.layer.width !== width || this.layer.height !== height) Object.assign(this.layer, { width, height });
      this.layerPainter(this.marked, axes, scale);
    };
  }

  /** @param {MouseEvent} event */
  pick({ clientX, clientY, shiftKey }) {
    const { left, top, width, height } = this.viewer.canvas.getBoundingClientRect();
    const pixels = this.sight.scale / devicePixelRatio;
    const body = this.scene?.pick(this.sight.axes, (clientX - left - width / 2) / pixels, (top + height / 2 - clientY) / pixels);
    if (!body || !this.scene) this.mark("");
    else if (!shiftKey) request("choose", body.tuple);
    else {
      this.scene.hide(body);
      this.marked = null;
      this.viewer.show(this.scene.model);
    }
  }

  /** @param {string} label */
  mark(label) {
    const body = this.scene?.bodies.find(({ tuple }) => tuple === label);
    this.marked = body && this.scene ? this.scene.modelOf([body]) : null;
    this.viewer.paint();
  }

  /** @param {Body[]} bodies */
  show(bodies) {
    [this.scene, this.marked] = [bodies.length > 0 ? new Scene(bodies) : null, null];
    this.viewer.zoom = 1;
    this.viewer.show(this.scene?.model ?? null);
  }
}

/** @type {Stage | null} made when it is first needed, since WebGL is slow to start */
let stage = null;
let drawings = 0;

/** @param {string} label */
export const markSolid = (label) => stage?.mark(label);

/**
 * The query for a tuple's solid, or for those of the IFC products that it contains.
 * @param {string} label
 */
export function solidsOf(label) {
  if (!hasRelation("IfcProject") || !relationOf(label).startsWith("Ifc")) {
    return about(label, "retrieve (t) where t.Tid = $tid");
  }
  return about(label, `range of m is IfcProduct in contents(t) retrieve (m) where t.Tid = $tid
    and m.Representation is not null and (m = t or not (m isa IfcOpeningElement or m isa IfcSpace))`);
}

/** @param {Query} query */
export async function drawSolids(query) {
  const drawing = ++drawings;
  /** @type {Map<string, Body>} */
  const bodies = new Map();
  /** @type {string[]} */
  const reasons = [];
  let triangles = 0;
  for await (const line of lines("mesh", query)) {
    if (drawing !== drawings) return;
    const body = JSON.parse(line);
    if (!body.triangles?.length) reasons.push(body.missing ?? `${body.tuple} is empty`);
    else if (!bodies.has(body.tuple)) {
      bodies.set(body.tuple, body);
      triangles += body.triangles.length / 3;
    }
    if (triangles > MAX_TRIANGLES) break;
  }
  if (drawing !== drawings) return;
  stage ??= new Stage(part("stage"));
  stage.show([...bodies.values()]);
  const notes = [`${counted(bodies.size, "solid")}, ${counted(triangles, "triangle")}`];
  if (triangles > MAX_TRIANGLES) notes.push("any further ones are left out");
  if (reasons.length > 0) notes.push(`${reasons.length} not drawn: ${reasons[0]}`);
  if (bodies.size > 0) notes.push("drag turns, wheel zooms, click picks, Shift+click hides");
  part("caption").textContent = notes.join(" · ");
}

/** Offers the IFC projects and storeys, and draws the first if nothing has been drawn. */
export async function listPlaces() {
  const statements = [
    hasRelation("IfcProject") ? "range of p is IfcProject retrieve (p, p.Step_model)" : "",
    hasRelation("IfcBuildingStorey") ? "range of s is IfcBuildingStorey retrieve (s, s.Name) order by s.Step_model, s.Elevation" : "",
  ];
  const rows = (await ask({ statements: statements.join("\n") })).flatMap((result) => result.rows);
  part("places").replaceChildren(...rows.map(([label, name]) => button("", () => request("solids", label), String(name ?? label))));
  if (drawings === 0 && rows.length > 0) await drawSolids(solidsOf(String(rows[0][0])));
}
