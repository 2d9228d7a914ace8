// The list of relations and views.

import { ask, quoted, relationOf } from "./client.js";
import { button, field, make, part, request } from "./elements.js";

const BROWSED_ROWS = 1000;

/** @type {Map<string, number | null>} how many tuples each relation has; null for a view */
let relations = new Map();

/** @param {string} name */
export const hasRelation = (name) => typeof relations.get(name) === "number";

/**
 * JSON writes a reference as text, so it is known by its form and its relation.
 * @param {string} text
 */
export const isReference = (text) => /#\d+$/.test(text) && hasRelation(relationOf(text));

export async function loadCatalog() {
  const [{ rows }] = await ask({ statements: "help" });
  relations = new Map(rows.map(([name, count]) => [String(name), count === null ? null : Number(count)]));
  listRelations();
}

export function listRelations() {
  const wanted = field("filter").value.toLowerCase();
  const entries = [...relations]
    .filter(([name]) => name.toLowerCase().includes(wanted))
    .toSorted(([left], [right]) => left.localeCompare(right))
    .map(([name, count]) => {
      const words = [make("span", "name", name), make("span", "count", count?.toLocaleString("en") ?? "view")];
      return Object.assign(button("", () => request("browse", listing(name)), ...words), { title: name });
    });
  part("relations").replaceChildren(...(entries.length > 0 ? entries : [make("p", "hint", "No relations.")]));
}

/**
 * The statements that list a relation or a view.
 * @param {string} name
 */
function listing(name) {
  const [only, targets] = hasRelation(name) ? ["only ", "tuple = t, t.all"] : ["", "t.all"];
  return `range of t is ${only}${quoted(name)}\nretrieve (${targets}) limit ${BROWSED_ROWS}`;
}
