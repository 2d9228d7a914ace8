// Making elements. Strings become text nodes, and are never read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {() => unknown} action
 * @param {(Node | string)[]} children
 */
export function button(className, action, ...children) {
  const made = make("button", className, ...children);
  made.addEventListener("click", action);
  return made;
}

/** @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id of an input, a text area or a selection */
export const field = (id) => /** @type {HTMLInputElement} */ (part(id));

/**
 * Gives a selection its options, and keeps its choice if that is among them.
 * @param {string} id
 * @param {string[]} names
 * @param {string} otherwise
 */
export function offer(id, names, otherwise) {
  const { value } = field(id);
  part(id).replaceChildren(...names.map((name) => new Option(name, name)));
  field(id).value = names.includes(value) ? value : otherwise;
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** What any part of the page can ask of the others. `main.js` listens. */
export const wishes = new EventTarget();

/**
 * @param {"choose" | "graph" | "solids" | "grow" | "browse"} wish
 * @param {unknown} detail
 */
export const request = (wish, detail) => wishes.dispatchEvent(new CustomEvent(wish, { detail }));
