// Uses the server's page as a reader would, and gives what it showed. `page.rs` says what that should be.

(async () => {
  const all = (/** @type {string} */ selector) => /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);
  const one = (/** @type {string} */ selector) => all(selector)[0];
  const texts = (/** @type {string} */ selector) => all(selector).map((found) => found.textContent);
  const deadline = performance.now() + 60_000;

  /** @type {(isReached: () => unknown) => Promise<void>} */
  const until = async (isReached) => {
    if (performance.now() > deadline) throw new Error(`never ${isReached}, in ${document.body.innerText}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
    if (!isReached()) await until(isReached);
  };
  const idle = () => until(() => one("#stop").hidden);
  const press = (/** @type {string} */ selector) => {
    one(selector).click();
    return idle();
  };
  const run = (/** @type {string} */ statements, action = "#run") => {
    one("#statements").value = statements;
    return press(action);
  };
  const use = (/** @type {string} */ branch) => {
    one("#branch").value = branch;
    one("#branch").dispatchEvent(new Event("change"));
    return idle();
  };
  /** Clicks above or below the middle of the stage, by a part of its shorter side. */
  const pick = async (/** @type {number} */ rise, shiftKey = false) => {
    const { left, top, width, height } = one("#stage").getBoundingClientRect();
    const point = { clientX: left + width / 2, clientY: top + height / 2 - rise * Math.min(width, height) };
    one("#stage").dispatchEvent(new MouseEvent("click", { ...point, shiftKey }));
    await idle();
    return texts("aside h2")[0];
  };
  const isPainted = (/** @type {HTMLCanvasElement} */ canvas) => {
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(32, 32).getContext("2d"));
    context.drawImage(canvas, 0, 0, 32, 32);
    return context.getImageData(0, 0, 32, 32).data.some((channel) => channel > 0);
  };

  /** @type {Record<string, unknown>} */
  const seen = {};
  await until(() => one("#gate[open]"));
  seen.beforeToken = texts("#relations button");
  one("#token").value = "wrong";
  one("#login button").click();
  await until(() => one("#gate[open] #refusal:not([hidden])"));
  one("#token").value = "reader";
  await press("#login button");
  seen.address = location.href.slice(location.origin.length);

  await press('#relations [title^="<"]');
  [seen.head, seen.row] = [texts("#results th"), texts("#results td")];
  await press("#results .link");
  await press("aside dd .link");
  await press("aside dd .link");
  await press("aside .tools button");
  seen.nodes = texts(".node b").toSorted();
  await press(".node .up");
  [seen.grown, seen.arcs] = [texts(".node b").toSorted(), texts(".sheet text").toSorted()];

  await run("retrieve objects(Tran#1)", "#draw");
  seen.caption = texts("#caption")[0].split(" · ")[0];
  seen.picked = [await pick(0.2), await pick(-0.2)];
  seen.painted = [...document.querySelectorAll("canvas")].map(isPainted);
  await pick(0.2, true);
  seen.afterHiding = await pick(0.2);

  await press('[data-view="versions"]');
  await press("#compare");
  seen.difference = texts("#differences td");
  await use("<i>`");
  await run("retrieve (Box.H)");
  seen.inVersion = texts("#results td");
  await use("main");

  await run("help\nretrieve (Nothing.x)");
  seen.mistake = texts("#error")[0].split(",")[0];
  await run("retrieve (Box.H) delete Box");
  seen.afterRefusal = one("#error").hidden ? null : texts("#results td");
  return { ...seen, injected: all("body script, img[src=x], i").length, title: document.title };
})();
