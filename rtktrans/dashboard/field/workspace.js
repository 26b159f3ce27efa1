// What the field view works with: one rover, one job, and the link to the daemon.
//
// Every panel reads its state from here. `live` is the only position that may steer the user or be
// compared with a known place. It is null unless it is fresh and in the open job's site.

import { token } from "../common/api.js";
import { JobMirror } from "../common/job-mirror.js";
import { Refused, SLOW_MS, Unanswered, mayWrite, request } from "../common/requests.js";
import { Session } from "../common/session.js";
import { Picker } from "./picker.js";
import { TabSetting } from "./tab-setting.js";

/** @import { Options } from "../common/requests.js" */
/** @import { CataloguePoint, Position, RoverSettings } from "../common/types.js" */

const RATE_HZ = 10;
// No rover has a comma in its name, so this asks for none.
const NOBODY = ",";

/**
 * @typedef {object} Handlers
 * @property {() => void} onChange Something that is shown may have changed.
 * @property {() => void} onConnect The link is up, and `canWrite` is known.
 * @property {(message: any) => void} onMessage
 */

export class Workspace {
  /** @type {JobMirror | null} */
  mirror = null;
  /** @type {boolean | null} Null until the daemon has said. */
  canWrite = null;
  /** @type {RoverSettings | null} */
  roverSettings = null;
  /** @type {string | null} The name of a job that was open, and that the daemon does not have. */
  missingJob = null;
  /** The daemon's clock at its last heartbeat. */
  heartbeatMs = 0;
  /** How often the link has changed. An answer that was awaited before a change may never come. */
  linkChanges = 0;

  #handlers;
  #jobName = new TabSetting("job", null, (name) => typeof name === "string");
  #picker = new Picker(() => {
    this.roverSettings = null;
    this.connect();
  });

  /** @param {Handlers} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
    this.#jobName.takeFromAddress();
    this.session = new Session({
      onLink: () => this.#followLink(),
      onModel: handlers.onChange,
      onMessage: (/** @type {any} */ message) => this.#hear(message),
    });
    this.#makeMirror();
  }

  /** @returns {string | null} */
  get roverName() {
    return this.#picker.name;
  }

  /** Undefined while the daemon has said nothing of this name. */
  get rover() {
    return this.session.fleet.rovers.get(this.roverName);
  }

  get isUp() {
    return this.session.link.state === "up";
  }

  get job() {
    return this.mirror?.job ?? null;
  }

  /** Whether a change to the open job can be sent now. */
  get canChange() {
    return Boolean(this.canWrite && this.isUp && this.job);
  }

  /** A value that changes whenever anything in the open job does. */
  get jobStamp() {
    return `${this.job?.name}/${this.job?.revision}`;
  }

  /** @returns {Position | null} The latest position, which may be history. */
  get position() {
    return this.rover?.position ?? null;
  }

  /** @returns {Position | null} */
  get live() {
    return this.#isFresh && !this.doubts.length ? this.position : null;
  }

  /** The notes on why a fresh position may not have the job's model and site, or the pole. */
  get doubts() {
    const { job, position } = this;
    if (!position || !this.#isFresh) return [];
    if (position.warnings.includes("settings_unavailable")) return ["settings_unavailable"];
    if (!this.mirror) return [];
    if (!job || !this.mirror.isCurrent) return ["job_loading"];
    if (position.alb86 === null) return position.coverage === "outside" ? [] : ["other_model"];
    if (job.practice_site && position.fix !== "simulated") return ["practice_site"];
    if (this.#awaitsSite) return [];
    const isBeyondSite = !position.site && position.warnings.includes("outside_site");
    const isInSite = isBeyondSite ? job.site !== null : (position.site ?? null) === job.site;
    return isInSite ? [] : ["job_loading"];
  }

  /** Whether the open job's coordinates are in a site, or will be with its first point. */
  get isCalibrated() {
    return Boolean(this.job?.site ?? (this.#awaitsSite && this.position?.site));
  }

  /** @returns {number | null} */
  get poleM() {
    if (this.#isFresh) return this.position?.antenna_height ?? null;
    return this.roverSettings?.antenna_height ?? this.position?.antenna_height ?? null;
  }

  /** @returns {CataloguePoint[]} A catalogue is shown only beside positions of its own model. */
  get catalogue() {
    /** @type {any} */
    const model = this.session.model;
    const isOtherModel = this.live && this.live.model !== model?.name;
    return isOtherModel ? [] : (model?.points ?? []);
  }

  get #isFresh() {
    return Boolean(this.rover?.isLive && !this.rover.agedS);
  }

  /** Until its first point, a job without a site has the one that is configured for the rover. */
  get #awaitsSite() {
    const mirror = this.mirror;
    return mirror?.job?.site === null && !mirror.points.length && !mirror.deletedPoints.length;
  }

  /** Connect anew, as is needed for another rover, job or token. */
  connect() {
    const jobs = this.mirror ? { job: this.mirror.name } : { jobs: 1 };
    const rover = this.roverName ?? NOBODY;
    this.session.link.connect({ rover, rate: RATE_HZ, ...jobs });
  }

  /** @param {string | null} name */
  openJob(name) {
    this.missingJob = null;
    this.#jobName.value = name;
    this.#jobName.putInAddress();
    this.#makeMirror();
    this.connect();
    this.repaint();
  }

  /**
   * Send a request about the open job, and return its answer once the page has the job's changes.
   * @param {string} method
   * @param {string[]} parts
   * @param {Options} [options]
   */
  async change(method, parts, options) {
    const mirror = this.mirror;
    const answer = await request(method, ["jobs", mirror?.name ?? "", ...parts], options);
    await mirror?.refresh();
    return answer;
  }

  /**
   * The same, for a change that a worker process makes.
   * @param {string} method
   * @param {string[]} parts
   * @param {Options} [options]
   */
  changeSlowly(method, parts, options) {
    return this.change(method, parts, { ...options, timeoutMs: SLOW_MS });
  }

  /** @param {{ antenna_height?: number, job?: string | null }} json */
  async changeRover(json) {
    this.roverSettings = await request("PATCH", ["rovers", this.roverName ?? ""], { json });
    this.repaint();
  }

  repaint() {
    this.#handlers.onChange();
  }

  #makeMirror() {
    this.mirror?.close();
    const name = this.#jobName.value;
    this.mirror = name === null ? null : new JobMirror(name, () => this.#followJob());
  }

  /** The daemon refuses the websocket of a job that it does not have, so that job is closed. */
  #followJob() {
    const mirror = this.mirror;
    if (mirror?.refusal && [400, 404].includes(mirror.refusal.status)) {
      this.openJob(null);
      this.missingJob = mirror.name;
    } else if (mirror?.job && mirror.job.name !== mirror.name) {
      this.openJob(mirror.job.name); // Messages carry the name in its stored form.
    }
    this.repaint();
  }

  #followLink() {
    this.heartbeatMs = 0;
    this.linkChanges += 1;
    this.mirror?.cutOff();
    if (this.session.link.state !== "locked") this.mirror?.refresh();
    if (this.isUp) {
      this.#picker.askIfNone();
      this.#greet();
    }
    this.repaint();
  }

  async #greet() {
    try {
      this.canWrite = await mayWrite(token.value);
      this.#handlers.onConnect();
      const name = this.roverName;
      const settings = name === null ? null : await request("GET", ["rovers", name]);
      if (name === this.roverName) this.roverSettings = settings;
    } catch (error) {
      // A visiting rover has no settings before it has come, and then its positions give its pole.
      if (error instanceof Unanswered) this.connect();
      else if (!(error instanceof Refused)) throw error;
    }
    this.repaint();
  }

  /** @param {any} message */
  #hear(message) {
    if (message.type === "heartbeat") this.heartbeatMs = Date.parse(message.time);
    if (message.type === "rover_settings" && message.rover === this.roverName) {
      this.roverSettings = message;
    }
    this.mirror?.hear(message);
    this.#handlers.onMessage(message);
    this.repaint();
  }
}
