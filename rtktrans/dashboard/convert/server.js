// Asks /api/convert. The records are those of service/desk/records.py.

import { token } from "../common/api.js";

/** @import { Notice } from "../common/notices.js" */

/**
 * @typedef {object} Choices
 * @property {string[]} systems
 * @property {number[]} sheet_scales
 * @property {{ id: string, name: string, job: string | null }[]} sites
 * @property {number} max_bytes
 */

/**
 * @typedef {object} Report
 * @property {"list" | "drawing" | "layers" | null} kind
 * @property {string[]} formats
 * @property {string | null} format
 * @property {string} model
 * @property {string | null} site
 * @property {Notice | null} refusal
 * @property {Notice[]} notes
 * @property {number} converted
 * @property {number} failed
 * @property {Notice[]} faults
 * @property {string[][]} cells
 * @property {string[]} given_columns
 * @property {string[]} converted_columns
 * @property {{ line: number, id: string, given: string[], converted: string[] }[]} rows
 * @property {Notice | null} landing
 * @property {[lat: number, lon: number][]} places
 * @property {{ name: string, content: string } | null} file The content is in base 64.
 */

/** @type {Record<number, string>} */
const ERROR_BY_STATUS = { 401: "locked", 408: "no_link", 422: "too_heavy", 503: "busy" };

/** A request that gave no report. Its message is the server's own reason, in English. */
export class RequestError extends Error {
  /**
   * @param {string} code
   * @param {string} [reason]
   */
  constructor(code, reason = "") {
    super(reason);
    this.code = code;
  }
}

/** @returns {Promise<Choices>} */
export function fetchChoices() {
  return ask("api/convert", {});
}

/**
 * @param {File[]} files With a site file, that comes last.
 * @param {Record<string, string>} options
 * @returns {Promise<Report>}
 */
export function fetchReport(files, options) {
  const query = new URLSearchParams({
    ...options,
    name: files.map((file) => file.name).join("/"),
    sizes: files.map((file) => file.size).join("/"),
  });
  const body = new Blob(files, { type: "application/octet-stream" });
  return ask(`api/convert?${query}`, { method: "POST", body });
}

/**
 * @param {string} path
 * @param {RequestInit} request
 */
async function ask(path, request) {
  const headers = new Headers(token.value ? { Authorization: `Bearer ${token.value}` } : {});
  let response;
  let reply;
  try {
    response = await fetch(path, { ...request, headers });
    reply = await response.json();
  } catch {
    if (!response || response.ok) throw new RequestError("no_link");
  }
  if (response.ok) return reply;
  const reason = reply?.error ?? `HTTP ${response.status}`;
  throw new RequestError(ERROR_BY_STATUS[response.status] ?? "other", reason);
}
