// Uses the car body's page as a person would, and leaves what it saw in the document for the test.

/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => Array.from(document.querySelectorAll(selector));

/** @type {(key: string) => unknown} */
const press = (key) => document.activeElement?.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));

const shown = /** @type {HTMLCanvasElement} */ (all("canvas")[0]);

function look() {
  const copy = new OffscreenCanvas(shown.width, shown.height).getContext("2d");
  copy?.drawImage(shown, 0, 0);
  const pixels = new Uint32Array(copy?.getImageData(0, 0, shown.width, shown.height).data.buffer ?? []);
  return {
    label: all("#label")[0].textContent,
    value: all("#values dd")[0].textContent,
    volume: all("#measures dd")[0].textContent,
    painted: pixels.filter(Boolean).length / pixels.length,
    // Only the outline counts: the colours of smoothed lines vary from one drawing to the next.
    picture: pixels.reduce((hash, pixel) => (hash * 31 + Math.sign(pixel)) % 1_000_000_007, 0),
  };
}

/** @type {Record<string, unknown>} */
const seen = { context: shown.getContext("2d") ? "2d" : "webgl", start: look() };
seen.shared = all("li:has(.badge) .name").map((label) => label.textContent);
press("ArrowDown");
seen.shape = look();
all(".name").find((label) => label.textContent === "Comp#3")?.click();
seen.well = look();
all("#stage")[0].focus();
press("ArrowLeft");
seen.turned = look();
all("#reset")[0].click();
seen.reset = look();
seen.images = all("img").length;
all("li")[0].click();
press("ArrowLeft");
seen.rowsFolded = all("li").length;
press("ArrowRight");
seen.rowsUnfolded = all("li").length;

const record = Object.assign(document.createElement("script"), { id: "seen", type: "text/plain" });
record.textContent = JSON.stringify(seen).replaceAll("<", "\\u003c");
document.body.append(record);
