// Values and results as elements. Rows are put into the document a batch at a time.

import { isReference } from "./catalog.js";
import { lines, parse } from "./client.js";
import { button, counted, make, part, request } from "./elements.js";

/** @import { Rows, Tuple, Value } from "./client.js" */

const BATCH_ROWS = 100;
const MAX_LIST_ITEMS = 100;
const MAX_TEXT_CHARACTERS = 2000;

/**
 * @param {Value} value
 * @returns {Node | string}
 */
export function valueNode(value) {
  if (value === null) return make("span", "null", "null");
  if (Array.isArray(value)) {
    const items = value.slice(0, MAX_LIST_ITEMS).flatMap((item) => [", ", valueNode(item)]);
    const rest = value.length > MAX_LIST_ITEMS ? `, … ${value.length - MAX_LIST_ITEMS} more` : "";
    return make("span", "", "[", ...items.slice(1), `${rest}]`);
  }
  const text = String(value);
  if (isReference(text)) return button("link", () => request("choose", text), text);
  return text.length > MAX_TEXT_CHARACTERS ? `${text.slice(0, MAX_TEXT_CHARACTERS)}…` : text;
}

/**
 * @param {Rows} result
 * @param {(row: Value[]) => string} classOf
 */
export function table({ columns, rows }, classOf = () => "") {
  const kinds = columns.map((_, place) =>
    rows.some((row) => ["number", "bigint"].includes(typeof row[place])) ? "number" : "",
  );
  const head = make("tr", "", ...columns.map((name, place) => make("th", kinds[place], name)));
  const body = make("tbody", "");
  const tally = make("span", "count");
  const extend = () => {
    for (const row of rows.slice(body.rows.length, body.rows.length + BATCH_ROWS)) {
      body.append(make("tr", classOf(row), ...row.map((value, place) => make("td", kinds[place], valueNode(value)))));
    }
    more.hidden = body.rows.length === rows.length;
    tally.textContent = (more.hidden ? "" : `${body.rows.length} of `) + counted(rows.length, "row");
  };
  const more = button("", extend, "Show more");
  extend();
  return make("div", "", make("table", "", make("thead", "", head), body), make("div", "tools", tally, more));
}

/**
 * @param {Tuple[][]} molecules
 * @returns {Rows}
 */
function members(molecules) {
  const rows = molecules.flatMap((set, place) =>
    set.map(({ tuple, values }) => {
      const given = Object.entries(values).filter(([, value]) => value !== null);
      return [place + 1, tuple, given.map(([name, value]) => `${name} = ${value}`).join("  ")];
    }),
  );
  return { columns: ["set", "tuple", "values"], rows };
}

/**
 * Runs statements, and gives what they printed, even if one failed.
 * @param {string} statements
 */
export async function collect(statements) {
  /** @type {string[]} */
  const printed = [];
  try {
    for await (const line of lines("query", { statements })) printed.push(line);
    return { printed, error: null };
  } catch (error) {
    return { printed, error };
  }
}

/**
 * @param {string[]} printed
 * @param {boolean} isWhole
 */
export function showResults(printed, isWhole) {
  /** @type {HTMLElement[]} */
  const blocks = [];
  for (const line of printed) {
    if (!/^\{"(columns|molecules)":/.test(line)) {
      // `dump` prints its script as it is.
      if (!(blocks.at(-1) instanceof HTMLPreElement)) blocks.push(make("pre", ""));
      blocks.at(-1)?.append(`${line}\n`);
      continue;
    }
    try {
      const result = parse(line);
      blocks.push(table(result.molecules ? members(result.molecules) : result));
    } catch (error) {
      // A result that fails midway leaves its brackets open.
      if (isWhole) throw error;
    }
  }
  if (blocks.length === 0 && isWhole) blocks.push(make("p", "hint", "Done."));
  part("results").replaceChildren(...blocks);
  part("results").scrollTo(0, 0);
}
