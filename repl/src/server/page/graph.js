// A molecule as a graph in columns, which grows up to the left and down to the right.
// A tuple has one node however many reach it, and stays in the column where it was first met.

import { about, ask } from "./client.js";
import { button, make, part, request } from "./elements.js";

/** @import { Tuple } from "./client.js" */

/** @typedef {"up" | "down"} Direction */

/**
 * @typedef {object} Place
 * @property {Tuple} tuple
 * @property {number} column
 * @property {Place | null} origin the node from which it was first met
 * @property {Record<Direction, number>} total how many neighbours it has
 * @property {Record<Direction, number>} shown how many of them have been fetched
 * @property {Record<Direction, Set<Place>>} near those to which an arc is drawn
 * @property {number} x
 * @property {number} y
 */

const STEP_NODES = 10;
const [WIDTH, HEIGHT, COLUMN, ROW, MARGIN] = [210, 38, 310, 48, 20];
const MAX_ARC_CHARACTERS = 18;

/** @type {Map<string, Place>} */
let places = new Map();
let chosen = "";

/**
 * @param {string} label
 * @param {string} set the tuples wanted, in terms of `t`
 * @param {number} limit
 */
async function fetchNodes(label, set, limit) {
  const which = "where t.Tid = $tid limit $limit";
  const statements = `range of n is ${set} retrieve objects(n, 0) ${which}
    retrieve (tuple = n, up = size(parent(n)), down = size(child(n))) ${which}`;
  const [{ molecules }, { rows }] = await ask(about(label, statements, { limit }));
  const totals = new Map(rows.map(([tuple, up, down]) => [tuple, { up: Number(up), down: Number(down) }]));
  return molecules.flat().map((tuple) => ({ tuple, total: totals.get(tuple.tuple) ?? { up: 0, down: 0 } }));
}

/** @type {(node: Pick<Place, "tuple" | "total">, column: number, origin: Place | null) => Place} */
const placed = (node, column, origin) => ({
  ...node,
  column,
  origin,
  shown: { up: 0, down: 0 },
  near: { up: new Set(), down: new Set() },
  x: 0,
  y: 0,
});

/**
 * Starts anew from a tuple and its neighbours.
 * @param {string} label
 */
export async function startGraph(label) {
  const [node] = await fetchNodes(label, "objects(t, 0)", 1);
  if (!node) throw new Error(`The branch in use has no ${label}.`);
  const root = placed(node, 0, null);
  [places, chosen] = [new Map([[label, root]]), label];
  await Promise.all([grow([root, "down"]), grow([root, "up"])]);
  part("graph").querySelector(".chosen")?.scrollIntoView({ block: "center", inline: "center" });
}

/** @param {[Place, Direction]} where */
export async function grow([place, direction]) {
  const [label, isDown] = [place.tuple.tuple, direction === "down"];
  const limit = place.shown[direction] + STEP_NODES;
  const nodes = await fetchNodes(label, isDown ? "child(t)" : "parent(t)", limit);
  if (places.get(label) !== place) return;
  place.shown[direction] = nodes.length;
  for (const node of nodes) {
    const other = places.get(node.tuple.tuple) ?? placed(node, place.column + (isDown ? 1 : -1), place);
    places.set(node.tuple.tuple, other);
    place.near[direction].add(other);
    other.near[isDown ? "up" : "down"].add(place);
  }
  drawGraph(place);
}

/** @param {string} label */
export function markNode(label) {
  chosen = label;
  for (const node of part("graph").querySelectorAll(".node")) {
    node.classList.toggle("chosen", node.getAttribute("data-tuple") === label);
  }
}

/** Stacks each column in the order of its nodes' origins, centred on them. */
function layOut() {
  const all = [...places.values()];
  const columns = [...new Set(all.map((place) => place.column))];
  const aim = (/** @type {Place} */ place) => place.origin?.y ?? 0;
  for (const place of all) place.y = 0;
  for (const column of columns.toSorted((left, right) => Math.abs(left) - Math.abs(right))) {
    const stack = all.filter((place) => place.column === column).toSorted((left, right) => aim(left) - aim(right));
    const middle = stack.reduce((sum, place) => sum + aim(place), 0) / stack.length;
    for (const [row, place] of stack.entries()) place.y = middle + (row - (stack.length - 1) / 2) * ROW;
  }
  const [left, top] = [Math.min(...columns), Math.min(...all.map((place) => place.y))];
  for (const place of all) [place.x, place.y] = [MARGIN + (place.column - left) * COLUMN, MARGIN + place.y - top];
  return all;
}

/** @param {Place} grown the node whose neighbours are to come into view */
function drawGraph(grown) {
  const all = layOut();
  const arcs = shape("svg", {});
  for (const from of all) for (const to of from.near.down) arcs.append(...arc(from, to));
  const nodes = all.map(nodeOf);
  const sheet = make("div", "sheet", arcs, ...nodes);
  sheet.style.width = `${Math.max(...all.map((place) => place.x)) + WIDTH + MARGIN}px`;
  sheet.style.height = `${Math.max(...all.map((place) => place.y)) + HEIGHT + MARGIN}px`;
  part("graph").replaceChildren(sheet);
  const newest = all.findLastIndex((place) => place.origin === grown);
  for (const node of [nodes[newest], nodes[all.indexOf(grown)]]) node?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** @param {Place} place */
function nodeOf(place) {
  const { tuple: label, values } = place.tuple;
  const name = Object.entries(values).find(([attribute]) => attribute.toLowerCase() === "name")?.[1];
  const face = button("face", () => request("choose", label), make("b", "", label), make("span", "count", String(name ?? "")));
  face.title = label;
  const node = make("div", label === chosen ? "node chosen" : "node", ...handle(place, "up"), face, ...handle(place, "down"));
  node.dataset.tuple = label;
  Object.assign(node.style, { left: `${place.x}px`, top: `${place.y}px`, width: `${WIDTH}px`, height: `${HEIGHT}px` });
  return node;
}

/**
 * The button that fetches further neighbours, if there are any.
 * @param {Place} place
 * @param {Direction} direction
 */
function handle(place, direction) {
  const left = place.total[direction] - place.near[direction].size;
  if (left <= 0) return [];
  const [text, title] = direction === "up" ? [`‹ ${left}`, "What references it"] : [`${left} ›`, "What it references"];
  return [Object.assign(button(`grow ${direction}`, () => request("grow", [place, direction]), text), { title })];
}

/**
 * A curve with an arrowhead, and the attribute's name where that cannot be taken for another's.
 * @param {Place} from
 * @param {Place} to
 */
function arc(from, to) {
  const [x0, y0, x1, y1] = [from.x + WIDTH, from.y + HEIGHT / 2, to.x, to.y + HEIGHT / 2];
  const bend = (COLUMN - WIDTH) / 2;
  const curve = shape("path", { d: `M${x0} ${y0}C${x0 + bend} ${y0} ${x1 - bend} ${y1} ${x1} ${y1}m-5 -3l5 3l-5 3` });
  const holds = (/** @type {unknown} */ value) => [value].flat(64).includes(to.tuple.tuple);
  const name = Object.keys(from.tuple.values).filter((attribute) => holds(from.tuple.values[attribute])).join(", ");
  const isDown = to.origin === from;
  if (!isDown && from.origin !== to) return [curve];
  const text = shape("text", isDown ? { x: x1 - 6, y: y1 - 5 } : { x: x0 + 4, y: y0 - 5 });
  if (!isDown) text.style.textAnchor = "start";
  text.textContent = name.length > MAX_ARC_CHARACTERS ? `${name.slice(0, MAX_ARC_CHARACTERS - 1)}…` : name;
  return [curve, text];
}

/**
 * @param {"svg" | "path" | "text"} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return made;
}
