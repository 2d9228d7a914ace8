// Requests to the server, with the token and the branch in use. The token is kept only in memory.

/** @typedef {null | boolean | number | bigint | string | Values} Value */
/** @typedef {Value[]} Values */
/** @typedef {{tuple: string, values: Record<string, Value>}} Tuple */
/** @typedef {{columns: string[], rows: Value[][]}} Rows */
/** @typedef {{statements: string, params?: Record<string, unknown>}} Query */

/** A reply is held in memory, so a longer one is broken off. */
const MAX_REPLY_MEBIBYTES = 128;

export const session = {
  token: "",
  branch: "main",
  /** @type {() => Promise<void>} settles once the user has given another token */
  askToken: async () => {},
};

/** @type {Set<AbortController>} */
const running = new Set();

/** Breaks off every request, which makes the server cancel its statements. */
export function stopAll() {
  for (const request of running) request.abort(new Error("Stopped."));
}

/** @param {string} name */
export const quoted = (name) => `\`${name.replaceAll("`", "``")}\``;

/** @param {string} label such as `Box#1` */
export const relationOf = (label) => label.slice(0, label.lastIndexOf("#"));

/**
 * A query in which `t` is the tuple wherever `t.Tid = $tid`. A reference as a parameter would be
 * looked up in `main`, which may lack the relation.
 * @param {string} label
 * @param {string} statements
 * @param {Record<string, unknown>} params
 * @returns {Query}
 */
export function about(label, statements, params = {}) {
  const relation = relationOf(label);
  return {
    statements: `range of t is only ${quoted(relation)} ${statements}`,
    params: { ...params, tid: Number(label.slice(relation.length + 1)) },
  };
}

/**
 * The lines of a reply, as they come. It throws the server's error, also after some lines.
 * @param {"query" | "mesh"} route
 * @param {Query} query
 * @returns {AsyncGenerator<string>}
 */
export async function* lines(route, { statements, params }) {
  const request = new AbortController();
  const body = JSON.stringify({ statements: `use ${quoted(session.branch)};\n${statements}`, params });
  running.add(request);
  try {
    const response = await post(route, body, request.signal);
    let [rest, length] = ["", 0];
    const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
    for (;;) {
      // oxlint-disable-next-line no-await-in-loop -- the pieces of a stream come in turn
      const { value: piece } = await reader.read();
      if (piece === undefined) break;
      length += piece.length;
      if (length > MAX_REPLY_MEBIBYTES * 2 ** 20) {
        throw new Error(`The reply was broken off at ${MAX_REPLY_MEBIBYTES} MiB. Ask for less, with limit.`);
      }
      const parts = piece.split("\n");
      parts[0] = rest + parts[0];
      rest = parts.pop() ?? "";
      for (const line of parts) {
        if (line.startsWith('{"error":')) throw failure(JSON.parse(line).error);
        if (response.ok) yield line;
      }
    }
    if (!response.ok) throw new Error(`The server answered with status ${response.status}.`);
  } finally {
    running.delete(request);
    request.abort();
  }
}

/**
 * @param {string} route
 * @param {string} body
 * @param {AbortSignal} signal
 * @returns {Promise<Response>}
 */
async function post(route, body, signal) {
  const { token } = session;
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {});
  const response = await fetch(route, { method: "POST", headers, body, signal });
  if (response.status !== 401) return response;
  if (token === session.token) await session.askToken();
  return post(route, body, signal);
}

/** @param {{message: string, hint?: string, line?: number, column?: number}} error */
function failure({ message, hint, line = 0, column }) {
  // The first line is the `use` that goes before every request.
  const place = line > 1 ? `line ${line - 1}, column ${column}: ` : "";
  return new Error(place + message + (hint ? `\n${hint}` : ""));
}

/**
 * Reads a result, and keeps integers beyond 2^53 exact where the browser gives their digits.
 * @param {string} line
 */
export function parse(line) {
  if (!/[:,[]-?\d{16}/.test(line)) return JSON.parse(line);
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const exact = (_, value, { source = "" } = {}) => (/^-?\d{16,}$/.test(source) ? BigInt(source) : value);
  return JSON.parse(line, exact);
}

/**
 * The result of each statement that has one.
 * @param {Query} query
 * @returns {Promise<(Rows & {molecules: Tuple[][]})[]>}
 */
export async function ask(query) {
  const texts = [];
  for await (const line of lines("query", query)) texts.push(line);
  return texts.map(parse);
}
