// Versions and workspaces: their lists, and the differences between two.

import { ask, quoted } from "./client.js";
import { field, make, offer, part } from "./elements.js";
import { table } from "./results.js";

export async function loadBranches() {
  const [versions, workspaces] = await ask({ statements: "help versions; help workspaces" });
  const names = ["main", ...[...workspaces.rows, ...versions.rows].map(([name]) => String(name))];
  offer("branch", names, "main");
  offer("new", names, "main");
  if (field("old").value === field("new").value) field("old").value = "";
  offer("old", names, names[names.length - 1]);
  part("saved").replaceChildren(make("h2", "", "Versions"), table(versions), make("h2", "", "Workspaces"), table(workspaces));
}

/**
 * A row of `diff` in which two lists keep only the elements that the other lacks, unless they
 * differ just in order, or are vectors.
 * @param {import("./client.js").Value[]} row
 */
function abridged(row) {
  const [change, tuple, attribute, before, after] = row;
  if (!Array.isArray(before) || !Array.isArray(after)) return row;
  if ([...before, ...after].some((item) => typeof item !== "string")) return row;
  const [inBefore, inAfter] = [new Set(before), new Set(after)];
  const [lost, gained] = [before.filter((item) => !inAfter.has(item)), after.filter((item) => !inBefore.has(item))];
  const isPartial = lost.length + gained.length > 0 && lost.length < before.length;
  return isPartial ? [change, tuple, attribute, ["…", ...lost], ["…", ...gained]] : row;
}

export async function compare() {
  const [{ columns, rows }] = await ask({ statements: `diff ${quoted(field("old").value)} ${quoted(field("new").value)}` });
  const [isSame, differences] = [rows.length === 0, { columns, rows: rows.map(abridged) }];
  part("differences").replaceChildren(
    isSame ? make("p", "hint", "The two hold the same data.") : table(differences, ([change]) => String(change)),
  );
}
