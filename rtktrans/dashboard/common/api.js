// Requests to the daemon, and the token that it may want for them.

import { Setting } from "./settings.js";

const TIMEOUT_MS = 8000;

export const TOKEN_PATTERN = "[!-~]{1,256}";

const isToken = (text) => new RegExp(`^${TOKEN_PATTERN}$`).test(text);

export const token = new Setting("token", "", isToken);

export class Unauthorized extends Error {}

export async function getJson(path) {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS);
  try {
    const headers = token.value ? { Authorization: `Bearer ${token.value}` } : {};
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
  if (isToken(given)) token.value = given;
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}
