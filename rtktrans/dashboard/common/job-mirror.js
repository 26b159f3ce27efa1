// A copy of one job, kept up to date by asking for its changes. docs/jobs-api.md has the protocol.

import { Refused, Unanswered, request } from "./requests.js";

/** @import { DesignFile, DesignLine, DesignPoint, Item, Job, Parcel, Point } from "./types.js" */

const KINDS = ["points", "design_files", "design_points", "design_lines", "parcels"];
const RETRY_MS = 2000;
const TIMEOUT_MS = 30_000;

export class JobMirror {
  /** @type {Job | null} */
  job = null;
  /** @type {Point[]} Oldest first, as all these lists. */
  points = [];
  /** @type {Point[]} */
  deletedPoints = [];
  /** @type {DesignFile[]} */
  designFiles = [];
  /** @type {DesignPoint[]} */
  designPoints = [];
  /** @type {DesignLine[]} */
  designLines = [];
  /** @type {Parcel[]} */
  parcels = [];
  /** Whether it has been read since the last `cutOff`. */
  isCurrent = false;
  /** @type {Refused | null} Why the daemon does not give the job, such as `no_job`. */
  refusal = null;

  /** @type {Map<string, Map<number, any>>} */
  #items = new Map(KINDS.map((kind) => [kind, new Map()]));
  #onChange;
  /** @type {Promise<void> | null} */
  #reading = null;
  #isBehind = false;
  #isClosed = false;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #retry;

  /**
   * @param {string} name
   * @param {() => void} onChange
   */
  constructor(name, onChange) {
    this.name = name;
    this.#onChange = onChange;
  }

  /** @param {{ type: string, job?: string, revision?: number }} message Any message of /ws. */
  hear(message) {
    const isOurs = message.type === "job" && message.job === this.name;
    if (isOurs && message.revision !== this.job?.revision) this.refresh();
  }

  cutOff() {
    this.isCurrent = false;
  }

  close() {
    this.#isClosed = true;
  }

  /** Ask for what has changed. Only one request is under way at a time. */
  refresh() {
    this.#isBehind = true;
    this.#reading ??= this.#catchUp().finally(() => (this.#reading = null));
    return this.#reading;
  }

  async #catchUp() {
    clearTimeout(this.#retry);
    while (this.#isBehind && !this.#isClosed) {
      this.#isBehind = false;
      const options = { query: { since: this.job?.revision ?? 0 }, timeoutMs: TIMEOUT_MS };
      try {
        this.#merge(await request("GET", ["jobs", this.name, "changes"], options));
      } catch (error) {
        if (!(error instanceof Refused || error instanceof Unanswered)) throw error;
        this.isCurrent = false;
        this.refusal = error instanceof Refused ? error : null;
        clearTimeout(this.#retry);
        this.#retry = setTimeout(() => this.refresh(), RETRY_MS);
      }
      if (!this.#isClosed) this.#onChange();
    }
  }

  /** @param {{ job: Job } & Record<string, Item[]>} changes */
  #merge(changes) {
    const isRestoredBackup = this.job !== null && changes.job.revision < this.job.revision;
    for (const [kind, items] of this.#items) {
      if (isRestoredBackup) items.clear();
      for (const item of changes[kind]) items.set(item.key, item);
    }
    this.job = changes.job;
    this.points = this.#list("points");
    this.deletedPoints = this.#list("points", true);
    this.designFiles = this.#list("design_files");
    this.designPoints = this.#list("design_points");
    this.designLines = this.#list("design_lines");
    this.parcels = this.#list("parcels");
    this.isCurrent = true;
    this.refusal = null;
  }

  /** @param {string} kind */
  #list(kind, deleted = false) {
    const items = [...(this.#items.get(kind)?.values() ?? [])];
    return items.filter((item) => item.deleted === deleted).sort((a, b) => a.key - b.key);
  }
}
