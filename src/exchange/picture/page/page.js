// Joins the tree to the stage. The types are those that `mod.rs` writes.

/**
 * @typedef {object} Process
 * @property {number} roots the first so many steps are the roots
 * @property {Step[]} steps
 * @property {string[]} meshes
 */

/**
 * @typedef {object} Step
 * @property {string} label
 * @property {{name: string, text: string, reference: boolean}[]} values
 * @property {number[]} operands
 * @property {number} omitted how many more operands the page had no room for
 * @property {number | null} volume
 * @property {number[][] | null} bounds
 * @property {number | null} mesh
 * @property {string | null} note why there is no mesh
 */

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

const figure = (/** @type {number} */ number) => String(Number(number.toPrecision(7)));

/**
 * @param {string} id
 * @param {string[][]} entries each a term and its text
 */
function fillList(id, entries) {
  byId(id).replaceChildren(...entries.flatMap(([term, text]) => [element("dt", term), element("dd", text)]));
}

/**
 * @param {Step} step
 * @param {string[]} meshes
 * @param {Viewer} viewer
 */
function showStep({ label, values, volume, bounds, mesh, note }, meshes, viewer) {
  const size = bounds && difference(bounds[1], bounds[0]);
  const model = size && mesh !== null ? decodeMesh(meshes[mesh], size) : null;
  const measures = [];
  if (volume !== null) measures.push(["Volume", figure(volume)]);
  if (size) measures.push(["Size", size.map(figure).join(" × ")]);
  if (bounds) measures.push(["Low corner", bounds[0].map(figure).join(", ")]);
  if (model) measures.push(["Triangles", String(model.corners.length / 9)]);
  byId("label").textContent = label;
  byId("note").textContent = note;
  fillList("values", values.map(({ name, text }) => [name, text]));
  fillList("measures", measures);
  viewer.show(model);
}

function start() {
  /** @type {Process} */
  const process = JSON.parse(byId("process").textContent);
  const viewer = new Viewer(byId("stage"), JSON.parse(byId("view").textContent));
  byId("reset").addEventListener("click", () => viewer.reset());
  document.title = `${process.steps[0].label} · ${document.title}`;
  new Tree(byId("tree"), process, (step) => showStep(step, process.meshes, viewer));
}

start();
