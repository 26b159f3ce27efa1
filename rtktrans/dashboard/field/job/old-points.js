// The points that release 0.1.0 kept in this browser. They are copied into a job where the page may
// write. They can always be seen and exported here, and the browser's entries stay as they are.

import { setChildren, setText, show } from "../../common/dom.js";
import { t } from "../../common/i18n.js";
import { showNotes } from "../../common/notes.js";
import { Refused, SLOW_MS, Unanswered, request } from "../../common/requests.js";
import { system } from "../../common/systems.js";
import { toCsv } from "../export/csv.js";
import { storedPoints, storedTexts } from "../store.js";
import { failureText } from "../texts/refusals.js";
import { download, panel } from "../widgets.js";
import { pointCard, pointName } from "./point-card.js";

/** @import { Workspace } from "../workspace.js" */

const JOB_NAME = "imported";
// An entry is under 1 kB, and a request may have 1 MiB.
const BATCH_ENTRIES = 500;
const LISTED_POINTS = 200;

export class OldPoints {
  #parts = panel("old-points");
  #stored = storedPoints();
  #work;
  /** @type {"waiting" | "copying" | "copied"} */
  #state = "waiting";
  #copiedCount = 0;
  /** @type {unknown} */
  #failure = null;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    this.#parts.oldCsv.onclick = () => this.#export();
    this.#parts.openImported.onclick = () => work.openJob(JOB_NAME);
  }

  /** The daemon knows each entry by its storage key, so none comes twice. */
  async copyToJob() {
    if (this.#state !== "waiting" || !this.#work.canWrite) return;
    this.#state = "copying";
    this.#copiedCount = 0;
    const texts = storedTexts();
    try {
      for (let start = 0; start < texts.length; start += BATCH_ENTRIES) {
        const json = { entries: Object.fromEntries(texts.slice(start, start + BATCH_ENTRIES)) };
        const answer = await request("POST", ["browser-points"], { json, timeoutMs: SLOW_MS });
        this.#copiedCount += answer.added.length + answer.known.length;
      }
      this.#state = "copied";
      this.#failure = null;
    } catch (error) {
      if (!(error instanceof Refused || error instanceof Unanswered)) throw error;
      this.#state = "waiting";
      this.#failure = error;
    }
    this.#work.repaint();
  }

  show() {
    const parts = this.#parts;
    const { points, unreadableCount } = this.#stored;
    const isCopied = this.#state === "copied" && this.#copiedCount > 0;
    show(parts.root, points.length + unreadableCount);
    const words = isCopied ? "old.copied" : "old.only_here";
    setText(parts.oldState, t(words, { count: isCopied ? this.#copiedCount : points.length }));
    setText(parts.oldError, this.#failure ? failureText(this.#failure) : "");
    showNotes(parts.oldNotes, unreadableCount ? ["unreadable"] : []);
    show(parts.openImported, isCopied && this.#work.job?.name !== JOB_NAME);
    show(parts.oldCsv, points.length);
    setText(parts.oldCsv, t("old.export", { system: this.#grid.toUpperCase() }));
    setChildren(parts.oldList, [system.value, isCopied], () => {
      const listed = isCopied ? [] : points.slice(-LISTED_POINTS).reverse();
      return listed.map((point) => pointCard(point, [pointName(point)]));
    });
  }

  /** The CSV always has ETRS89 too. */
  get #grid() {
    return system.value === "krgjsh" ? "krgjsh" : "alb86";
  }

  #export() {
    const day = new Date().toISOString().slice(0, 10);
    const content = new Blob([toCsv(this.#stored.points, this.#grid)], { type: "text/csv" });
    download(content, `points-${day}-${this.#grid}.csv`);
  }
}
