// The panel of the chosen tuple.

import { about, ask } from "./client.js";
import { button, make, part, request } from "./elements.js";
import { valueNode } from "./results.js";

let chosen = "";

/** @param {string} label */
export async function inspect(label) {
  chosen = label;
  const [{ molecules }] = await ask(about(label, "retrieve objects(t, 0) where t.Tid = $tid"));
  if (chosen !== label) return;
  const tuple = molecules[0]?.[0];
  if (!tuple) {
    part("inspector").replaceChildren(make("h2", "", label), make("p", "hint", "The branch in use has no such tuple."));
    return;
  }
  const tools = [button("", () => request("graph", label), "Graph"), button("", () => request("solids", label), "3D")];
  const entries = Object.entries(tuple.values).flatMap(([name, value]) => [
    make("dt", "", name),
    make("dd", "", valueNode(value)),
  ]);
  part("inspector").replaceChildren(make("h2", "", label), make("div", "tools", ...tools), make("dl", "", ...entries));
}
