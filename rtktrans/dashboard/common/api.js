// Requests to the daemon, and the token that it may want for them.

import { Setting } from "./settings.js";

const TIMEOUT_MS = 8000;

export const TOKEN_PATTERN = "[!-~]{1,256}";

const isToken = (text) => new RegExp(`^${TOKEN_PATTERN}$`).test(text);

export const token = new Setting("token", "", isToken);

export class Unauthorized extends Error {}

/** The token that a link brought, until it has been compared with the stored one. */
let linked = null;

/** A link may be old, or only for reading. So its token replaces ours only if it may do more. */
async function settleLinked() {
  const given = linked;
  const rank = async (candidate) => {
    const { read, write } = await getJson("api/rights", candidate);
    return Number(read) + Number(write);
  };
  if ((await rank(given)) > (await rank(token.value))) token.value = given;
  linked = null;
}

export async function getJson(path, bearer) {
  if (bearer === undefined && linked !== null) await settleLinked();
  bearer ??= token.value;
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS);
  try {
    const headers = bearer ? { Authorization: `Bearer ${bearer}` } : {};
    const response = await fetch(path, { headers, signal: timeout.signal });
    if (response.status === 401) throw new Unauthorized();
    if (!response.ok) throw new Error(`${path}: ${response.status}`);
    return await response.json();
  } finally {
    clearTimeout(timer);
  }
}

export function socketAddress(query) {
  const address = new URL("ws", location.href.replace(/^http/, "ws"));
  address.search = new URLSearchParams(token.value ? { ...query, token: token.value } : query);
  return address;
}

// A link may bring the token. It must not stay where it can be seen, bookmarked or passed on.
const address = new URL(location.href);
if (address.searchParams.has("token")) {
  const given = address.searchParams.get("token").replaceAll(" ", "+");
  if (isToken(given) && token.value) linked = given;
  else if (isToken(given)) token.value = given;
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
