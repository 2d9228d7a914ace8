// The tree of steps. Only the rows that are unfolded exist, and they make one flat list, so neither
// sharing nor depth costs anything until it is looked at.

/** How many rows are unfolded at the start, roughly. */
const OPENING_ROWS = 40;

/**
 * @param {string} tag
 * @param {string} text never read as markup
 * @param {string} className
 */
function element(tag, text = "", className = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  if (className) made.className = className;
  return made;
}

/** @type {(row: Element | null) => number} from 1, and 0 past the ends of the list */
const levelOf = (row) => Number(row?.ariaLevel ?? 0);

class Tree {
  /** @type {Element | null} */
  chosen = null;

  /**
   * @param {HTMLElement} list
   * @param {Process} process
   * @param {(step: Step) => void} onChoice
   */
  constructor(list, { steps, roots }, onChoice) {
    this.list = list;
    this.steps = steps;
    this.onChoice = onChoice;
    this.uses = steps.map(() => 0);
    for (const operand of steps.flatMap((step) => step.operands)) this.uses[operand]++;
    for (let root = 0; root < roots; root++) list.append(this.makeRow(root, 1));
    this.unfoldOpening();
    this.choose(list.firstElementChild);
    list.addEventListener("click", (event) => this.click(/** @type {Element} */ (event.target)));
    list.addEventListener("keydown", (event) => obey(event, this.keyAction(event.key)));
  }

  /**
   * @param {number} number
   * @param {number} level
   */
  makeRow(number, level) {
    const [step, row] = [this.steps[number], element("li")];
    Object.assign(row, { role: "treeitem", ariaLevel: level, ariaSelected: false, tabIndex: -1 });
    row.dataset.step = String(number);
    row.style.setProperty("--depth", String(level - 1));
    if (step.operands.length > 0) row.ariaExpanded = "false";
    const fold = Object.assign(element("span", "", "fold"), { ariaHidden: true });
    row.append(fold, element("span", step.label, "name"), element("span", summary(step), "summary"));
    if (this.uses[number] > 1) row.append(element("span", `shared ×${this.uses[number]}`, "badge"));
    if (step.omitted > 0) row.append(element("span", `${step.omitted} left out`, "badge"));
    return row;
  }

  /** @param {Element} row */
  stepOf(row) {
    return this.steps[Number(row.getAttribute("data-step"))];
  }

  /** Unfolds breadth first, and a shared step only where it first appears. */
  unfoldOpening() {
    const [queue, seen] = [[...this.list.children], new Set()];
    for (const row of queue) {
      if (queue.length >= OPENING_ROWS) break;
      if (!seen.has(this.stepOf(row))) queue.push(...this.unfold(row));
      seen.add(this.stepOf(row));
    }
  }

  /**
   * @param {Element} row
   * @returns {Element[]} the new rows
   */
  unfold(row) {
    if (row.ariaExpanded !== "false") return [];
    const rows = this.stepOf(row).operands.map((operand) => this.makeRow(operand, levelOf(row) + 1));
    row.ariaExpanded = "true";
    row.after(...rows);
    return rows;
  }

  /** @param {Element} row */
  fold(row) {
    row.ariaExpanded = "false";
    while (levelOf(row.nextElementSibling) > levelOf(row)) row.nextElementSibling?.remove();
  }

  /** @param {Element} row */
  toggle(row) {
    if (row.ariaExpanded === "true") this.fold(row);
    else this.unfold(row);
  }

  /** @param {Element | null} row */
  choose(row) {
    if (!(row instanceof HTMLElement) || row === this.chosen) return;
    if (this.chosen) Object.assign(this.chosen, { ariaSelected: false, tabIndex: -1 });
    this.chosen = Object.assign(row, { ariaSelected: "true", tabIndex: 0 });
    row.focus();
    this.onChoice(this.stepOf(row));
  }

  /** @param {Element} target */
  click(target) {
    const row = target.closest("li");
    this.choose(row);
    if (row && target.matches(".fold")) this.toggle(row);
  }

  /**
   * What a key does, as is usual for a tree.
   * @param {string} key
   */
  keyAction(key) {
    const row = this.chosen;
    if (!row) return undefined;
    const isOpen = row.ariaExpanded === "true";
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowUp: () => this.choose(row.previousElementSibling),
      ArrowDown: () => this.choose(row.nextElementSibling),
      ArrowLeft: () => (isOpen ? this.fold(row) : this.choose(rowAbove(row))),
      ArrowRight: () => (isOpen ? this.choose(row.nextElementSibling) : this.unfold(row)),
      Home: () => this.choose(this.list.firstElementChild),
      End: () => this.choose(this.list.lastElementChild),
      Enter: () => this.toggle(row),
    };
    return actions[key];
  }
}

/**
 * The row that a row stands under.
 * @param {Element} row
 */
function rowAbove(row) {
  let above = row.previousElementSibling;
  while (levelOf(above) >= levelOf(row)) above = above?.previousElementSibling ?? null;
  return above;
}

/**
 * The values that tell a step from its like: not its operands, which are below it, and not zeros.
 * @param {Step} step
 */
function summary(step) {
  const telling = step.values.filter(({ text, reference }) => !reference && !/^(0|0\.0|null|)$/.test(text));
  const brief = telling.map(({ name, text }) =>
    /^(-?\d|\[|true$|false$)/.test(text) ? `${name} ${text.replace(/\.0$/, "")}` : text,
  );
  return brief.join(", ");
}

