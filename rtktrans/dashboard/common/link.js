// The connection to the daemon. It is "up" only while messages come, and come on time.

import { Unauthorized, getJson, socketAddress } from "./api.js";

const SILENCE_MS = 3500; // three heartbeats missed
const OPENING_MS = 10_000;
const MAX_LAG_MS = 3500;
const RETRY_MS = [300, 1000, 2000, 3000];

/** Time since its making, by both clocks: one stops while a tablet sleeps, the other can be set. */
export class Stopwatch {
  #wallMs = Date.now();
  #steadyMs = performance.now();

  get elapsedMs() {
    return Math.max(Date.now() - this.#wallMs, performance.now() - this.#steadyMs);
  }
}

export class Link {
  /** "connecting" at first, then "up", "down", or "locked" while it lacks the token. */
  state = "connecting";
  #handlers;
  #query;
  #socket = null;
  #attempt = 0;
  #failures = 0;
  #retry;
  #heard;
  #quickestMs;

  /** `handlers` has onState(state), onModel(model) and onMessage(message). */
  constructor(handlers) {
    this.#handlers = handlers;
    setInterval(() => this.#dropIfSilent(), 250);
    document.addEventListener("visibilitychange", () => this.#dropIfSilent());
  }

  /** Connect anew, with this query for /ws or else the last one. */
  async connect(query = this.#query) {
    this.#query = query;
    const attempt = this.#hangUp();
    if (this.state === "up") this.#setState("connecting");
    try {
      // A websocket hides why it was refused, so a plain request goes first.
      const model = await getJson("api/model");
      if (attempt !== this.#attempt) return;
      this.#handlers.onModel(model);
      this.#open();
    } catch (error) {
      if (attempt !== this.#attempt) return;
      if (error instanceof Unauthorized) this.#setState("locked");
      else this.#drop();
    }
  }

  #open() {
    this.#socket = new WebSocket(socketAddress({ ...this.#query, heartbeat: 1 }));
    this.#socket.onmessage = (event) => this.#hear(JSON.parse(event.data));
    this.#socket.onclose = () => this.#drop();
    this.#heard = new Stopwatch();
    this.#quickestMs = Infinity;
  }

  #hear(message) {
    // What waited in a buffer during a silence is history.
    if (this.#dropIfSilent()) return;
    this.#heard = new Stopwatch();
    if (message.type === "heartbeat") {
      // The two clocks need not agree: only a growing difference means a backlog.
      const delayMs = Date.now() - Date.parse(message.time);
      this.#quickestMs = Math.min(this.#quickestMs, delayMs);
      if (delayMs - this.#quickestMs > MAX_LAG_MS) return this.#drop();
      this.#failures = 0;
    }
    if (this.state !== "up") this.#setState("up");
    this.#handlers.onMessage(message);
  }

  #dropIfSilent() {
    const limitMs = this.state === "up" ? SILENCE_MS : OPENING_MS;
    const isSilent = this.#socket !== null && this.#heard.elapsedMs > limitMs;
    if (isSilent) this.#drop();
    return isSilent;
  }

  #drop() {
    this.#hangUp();
    const waitMs = RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)];
    this.#retry = setTimeout(() => this.connect(), waitMs * (0.75 + Math.random() / 2));
    this.#setState("down");
  }

  #hangUp() {
    clearTimeout(this.#retry);
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
      this.#socket = null;
    }
    return ++this.#attempt;
  }

  #setState(state) {
    this.state = state;
    this.#handlers.onState(state);
  }
}
