// Starts the rover's measurements, and follows them to their end.
//
// The daemon does the measuring, so a measurement goes on while the page is cut off. Each press has
// a token of its own. A request that gets no answer is sent again with that token until one comes,
// which can never store a second point. It also has a deadline, so that a request which was held
// up does not measure wherever the pole is by then. After a reconnection, the page asks what became
// of each measurement that it still takes to be running.

import { Refused, Unanswered, request } from "../../common/requests.js";
import { Setting } from "../../common/settings.js";

/** @import { Measurement, Target } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */

const DEADLINE_MS = 4000;
const RESEND_MS = 1000;
// The second tap of a double tap must not measure again, even after a measurement of one epoch.
const DOUBLE_TAP_MS = 700;
const FINAL_STATES = ["saved", "failed", "cancelled"];
const REMEMBERED_TOKENS = 100;

export const epochs = new Setting("epochs", 10, Number.isInteger);

/** @typedef {{ id: string, code: string, purpose?: string, target?: Target }} Wanted */
/** @typedef {Measurement & { refusal?: Refused }} Outcome */

export class Measurer {
  /** @type {Outcome | null} How the last measurement ended, until the user dismisses it. */
  outcome = null;

  #work;
  /** @type {Map<string, Measurement>} By token. */
  #running = new Map();
  /** @type {Set<string>} Requests that have had no answer yet. */
  #unanswered = new Set();
  /** @type {string[]} */
  #endedTokens = [];
  #pressedAtMs = -Infinity;
  #isLoadingPoint = false;

  /**
   * @param {Workspace} work
   * @param {() => Promise<boolean>} confirmPole Resolves to whether the pole height is meant.
   */
  constructor(work, confirmPole) {
    this.#work = work;
    this.confirmPole = confirmPole;
  }

  /** The rover's running measurement, whoever started it. */
  get running() {
    return [...this.#running.values()].findLast(({ rover }) => rover === this.#work.roverName);
  }

  get canStart() {
    const { canWrite, heartbeatMs, job, live } = this.#work;
    const isJustPressed = performance.now() - this.#pressedAtMs < DOUBLE_TAP_MS;
    const isBusy = isJustPressed || this.running !== undefined || this.#isLoadingPoint;
    return Boolean(canWrite && heartbeatMs && job && live && !isBusy);
  }

  /** @param {Wanted} wanted */
  async start(wanted) {
    if (!(await this.confirmPole())) return;
    if (!this.canStart) {
      this.giveUp(wanted.id, "not_ready");
      return;
    }
    this.#pressedAtMs = performance.now();
    const pressed = this.#newMeasurement(wanted.id);
    const { rover, token } = pressed;
    const notAfter = new Date(this.#work.heartbeatMs + DEADLINE_MS).toISOString();
    const json = { ...wanted, rover, token, epochs: pressed.epochs, not_after: notAfter };
    this.hear(pressed);
    this.#unanswered.add(token);
    await this.#follow(pressed, "POST", [], json);
    this.#unanswered.delete(token);
  }

  /**
   * Say that a press measures nothing, since things changed while the user was asked a question.
   * @param {string} id
   * @param {"not_ready" | "no_target"} reason
   */
  giveUp(id, reason) {
    this.hear({ ...this.#newMeasurement(id), state: "failed", reason });
  }

  async cancel() {
    const running = this.running;
    if (running) await this.#follow(running, "DELETE", [running.token]);
  }

  /** Ask what became of the running measurements while the page was cut off. */
  catchUp() {
    for (const running of this.#running.values()) {
      if (!this.#unanswered.has(running.token)) this.#follow(running, "GET", [running.token]);
    }
  }

  /** @param {Outcome} news From the websocket or an answer, so not always in order. */
  hear(news) {
    if (this.#endedTokens.includes(news.token)) return;
    if (FINAL_STATES.includes(news.state)) {
      this.#end(news);
    } else if (news.time >= (this.#running.get(news.token)?.time ?? "")) {
      this.#running.set(news.token, news);
      this.outcome = null;
    }
    this.#work.repaint();
  }

  /**
   * @param {string} id
   * @returns {Measurement}
   */
  #newMeasurement(id) {
    return {
      rover: this.#work.roverName ?? "",
      job: this.#work.job?.name ?? "",
      id,
      token: crypto.getRandomValues(new Uint32Array(4)).join("-"),
      state: "measuring",
      count: 0,
      epochs: epochs.value,
      time: "",
      reason: null,
      detail: "",
      point: null,
    };
  }

  /** @param {Outcome} outcome */
  async #end(outcome) {
    this.#endedTokens = [...this.#endedTokens.slice(-REMEMBERED_TOKENS), outcome.token];
    this.#running.delete(outcome.token);
    this.outcome = outcome;
    if (outcome.state !== "saved") return;
    // The next name and the next corner are known only once the page has the new point.
    this.#isLoadingPoint = true;
    await this.#work.mirror?.refresh();
    this.#isLoadingPoint = false;
    this.#work.repaint();
  }

  /**
   * Send a request about a measurement until it is answered, or the measurement has ended.
   * @param {Measurement} known
   * @param {string} method
   * @param {string[]} parts
   * @param {unknown} [json]
   */
  async #follow(known, method, parts, json) {
    while (this.#running.has(known.token)) {
      // A Cancel can overtake the request that starts the measurement. It is then sent again.
      const mayOvertake = method !== "POST" && this.#unanswered.has(known.token);
      try {
        this.hear(await request(method, ["jobs", known.job, "measurements", ...parts], { json }));
        return;
      } catch (error) {
        if (!(error instanceof Refused || error instanceof Unanswered)) throw error;
        if (error instanceof Refused && !mayOvertake) {
          // Only these two answers prove that no point was or will be saved.
          const isOver = method === "POST" || error.status === 404;
          if (isOver) this.hear({ ...known, state: "failed", refusal: error });
          return;
        }
      }
      await new Promise((resolve) => setTimeout(resolve, RESEND_MS));
    }
  }
}
