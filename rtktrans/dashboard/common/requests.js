// Requests that the daemon may refuse, with a code that a page can word in its own language.

import { getJson, token } from "./api.js";

const TIMEOUT_MS = 8000;
/** For what a worker process does. The daemon gives that 120 s. */
export const SLOW_MS = 150_000;

/** The daemon answered no, and nothing has changed. */
export class Refused extends Error {
  /**
   * @param {number} status
   * @param {{ error?: string, code?: string, values?: Record<string, any> }} body
   */
  constructor(status, body) {
    super(body.error ?? `HTTP ${status}`);
    this.status = status;
    this.code = body.code ?? `http_${status}`;
    this.values = body.values ?? {};
  }
}

/** No answer came, so the request may or may not have been carried out. */
export class Unanswered extends Error {}

/**
 * @typedef {object} Options
 * @property {unknown} [json]
 * @property {Blob} [file]
 * @property {Record<string, string | number>} [query]
 * @property {number} [revision] Refuse the change if the thing has another revision.
 * @property {number} [timeoutMs]
 */

/**
 * Return an address under /api/. Each part may be any name.
 * @param {string[]} parts
 * @param {Record<string, string | number>} [query]
 */
export function apiPath(parts, query = {}) {
  const pairs = Object.entries(query).map(([name, value]) => [name, String(value)]);
  const search = pairs.length ? `?${new URLSearchParams(pairs)}` : "";
  return `api/${parts.map(encodeURIComponent).join("/")}${search}`;
}

/**
 * Send a request, and return the whole answer. Throws `Refused` or `Unanswered`.
 * @param {string} method
 * @param {string[]} parts
 * @param {Options} [options]
 */
export async function exchange(method, parts, options = {}) {
  const { json, file, query, revision, timeoutMs = TIMEOUT_MS } = options;
  const headers = new Headers();
  if (token.value) headers.set("Authorization", `Bearer ${token.value}`);
  if (json !== undefined) headers.set("Content-Type", "application/json");
  if (file !== undefined) headers.set("Content-Type", "application/octet-stream");
  if (revision !== undefined) headers.set("If-Match", `"${revision}"`);
  let response, content;
  try {
    response = await fetch(apiPath(parts, query), {
      method,
      headers,
      body: file ?? JSON.stringify(json),
      signal: AbortSignal.timeout(timeoutMs),
    });
    content = await response.blob();
  } catch (cause) {
    throw new Unanswered("no answer", { cause });
  }
  if (response.status >= 500) throw new Unanswered(`HTTP ${response.status}`);
  if (response.ok) return { content, headers: response.headers };
  const isJson = content.type.startsWith("application/json");
  throw new Refused(response.status, isJson ? JSON.parse(await content.text()) : {});
}

/**
 * Send a request, and return the JSON of its answer. Throws `Refused` or `Unanswered`.
 * @param {string} method
 * @param {string[]} parts
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export async function request(method, parts, options) {
  const { content } = await exchange(method, parts, options);
  return JSON.parse(await content.text());
}

/**
 * Say whether a token may write.
 * @param {string} candidate
 * @returns {Promise<boolean>}
 */
export async function mayWrite(candidate) {
  try {
    return (await getJson("api/rights", candidate)).write;
  } catch (cause) {
    throw new Unanswered("no answer", { cause });
  }
}
