// Joins the parts of the page, and tells how each action went.

import { listRelations, loadCatalog } from "./catalog.js";
import { session, stopAll } from "./client.js";
import { field, part, wishes } from "./elements.js";
import { grow, markNode, startGraph } from "./graph.js";
import { inspect } from "./inspector.js";
import { collect, showResults } from "./results.js";
import { drawSolids, listPlaces, markSolid, solidsOf } from "./solids.js";
import { compare, loadBranches } from "./versions.js";

const tabs = [...document.querySelectorAll("button[data-view]")];
let [actions, runs] = [0, 0];

/** @param {() => Promise<unknown>} action */
async function attempt(action) {
  const start = performance.now();
  actions++;
  [part("error").hidden, part("stop").hidden, part("status").textContent] = [true, false, "Working…"];
  try {
    await action();
  } catch (error) {
    [part("error").hidden, part("error").textContent] = [false, error instanceof Error ? error.message : String(error)];
  }
  if (--actions > 0) return;
  [part("stop").hidden, part("status").textContent] = [true, `${Math.round(performance.now() - start)} ms`];
}

/** @param {string} view */
function turnTo(view) {
  for (const tab of tabs) {
    const own = String(tab.getAttribute("data-view"));
    tab.ariaPressed = String(own === view);
    part(own).hidden = own !== view;
  }
}

const refresh = () => Promise.all([loadCatalog(), loadBranches()]);

async function run() {
  const number = ++runs;
  turnTo("results");
  const { printed, error } = await collect(field("statements").value);
  try {
    // The statements may have made relations, whose references are to be links.
    await refresh();
  } finally {
    if (number === runs) showResults(printed, !error);
  }
  if (error) throw error;
}

/** @param {import("./client.js").Query} query */
function draw(query) {
  turnTo("solids");
  return Promise.all([drawSolids(query), listPlaces()]);
}

/** @type {Record<string, (detail: any) => Promise<unknown>>} */
const WISHES = {
  browse(statements) {
    field("statements").value = statements;
    return run();
  },
  choose(label) {
    markNode(label);
    markSolid(label);
    return inspect(label);
  },
  graph(label) {
    turnTo("graph");
    return startGraph(label);
  },
  grow,
  solids: (label) => Promise.all([draw(solidsOf(label)), inspect(label)]),
};

/** Requests that are refused together wait for one answer. */
function guardWithToken() {
  const gate = /** @type {HTMLDialogElement} */ (part("gate"));
  session.askToken = () => {
    part("refusal").hidden = !session.token;
    if (!gate.open) gate.showModal();
    return new Promise((resolve) => gate.addEventListener("close", () => resolve(), { once: true }));
  };
  part("login").addEventListener("submit", (event) => {
    event.preventDefault();
    [session.token, field("token").value] = [field("token").value.trim(), ""];
    gate.close();
  });
}

for (const [wish, action] of Object.entries(WISHES)) {
  wishes.addEventListener(wish, (event) => attempt(() => action(/** @type {CustomEvent} */ (event).detail)));
}
for (const tab of tabs) {
  const view = String(tab.getAttribute("data-view"));
  tab.addEventListener("click", () => {
    turnTo(view);
    if (view === "solids") attempt(listPlaces);
    if (view === "versions") attempt(loadBranches);
  });
}
part("run").addEventListener("click", () => attempt(run));
part("draw").addEventListener("click", () => attempt(() => draw({ statements: field("statements").value })));
part("compare").addEventListener("click", () => attempt(compare));
part("stop").addEventListener("click", stopAll);
part("filter").addEventListener("input", listRelations);
part("statements").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) attempt(run);
});
part("branch").addEventListener("change", () => {
  session.branch = field("branch").value;
  attempt(refresh);
});
guardWithToken();
attempt(refresh);
