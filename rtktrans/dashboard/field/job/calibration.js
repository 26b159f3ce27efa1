// The site calibration: choosing marks, looking at their residuals, and applying it.
//
// The marks are those of the site in force, every check on a known ALB86 place, and those that the
// user adds. The daemon works out a preview after each change to them or to the job. Only a preview
// of exactly what is on the screen can be applied.

import { el, setChildren, setText, show } from "../../common/dom.js";
import { plusMinus, signed } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { offset } from "../../common/offsets.js";
import { SLOW_MS, request } from "../../common/requests.js";
import { coordinates } from "../../common/systems.js";
import { failureText } from "../texts/refusals.js";
import { ask, attempt, button, figures, panel } from "../widgets.js";
import { askForPair, knownValues, pairOfCheck } from "./marks.js";

/** @import { Point } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */
/** @import { Pair } from "./marks.js" */

/**
 * @typedef {object} MarkResult
 * @property {string} id
 * @property {{ status: string, residual_m: number[] } | null} plan
 * @property {{ status: string, residual_m: number } | null} height
 */

/**
 * @typedef {object} Preview
 * @property {object} site
 * @property {MarkResult[]} marks
 * @property {{ code: string, marks: string[] }[]} notices
 * @property {number | null} sigma_plan_m
 * @property {number | null} sigma_height_m
 */

export class Calibration {
  #parts = panel("site");
  #work;
  #jobName = "";
  /** @type {Map<number, Pair | null>} By the point's key. Null marks one that the user removed. */
  #chosen = new Map();
  /** @type {Set<number>} The points whose marks are left out. */
  #dropped = new Set();
  /** @type {number | null | undefined} The site whose marks have been taken over. */
  #siteKey;
  /** @type {object | undefined} That site itself. */
  #site;
  #edits = 0;
  /** @type {number | null} The `linkChanges` at which a preview that is awaited was asked for. */
  #askedAt = null;
  /** @type {number | null} The same for applying. */
  #appliedAt = null;
  /** @type {{ stamp: string, preview?: Preview, failure?: unknown }} */
  #answer = { stamp: "" };

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    const parts = this.#parts;
    parts.root.ontoggle = () => this.show();
    parts.add.onclick = () =>
      askForPair(work, work.mirror?.points ?? [], (pair) => this.#choose(pair.point, pair));
    parts.apply.onclick = () => attempt(parts.error, () => this.#apply());
    parts.undo.onclick = () => this.#undo();
  }

  get #stamp() {
    return `${this.#work.jobStamp} ${this.#edits} ${this.#work.canChange}`;
  }

  show() {
    const parts = this.#parts;
    const { canChange, job, linkChanges, mirror } = this.#work;
    if (!job || !parts.root.open) return;
    if (job.name !== this.#jobName) this.#startAnew(job.name);
    if (this.#askedAt !== linkChanges && this.#answer.stamp !== this.#stamp) this.#askForPreview();
    const isApplying = this.#appliedAt === linkChanges;
    const isCurrent = this.#answer.stamp === this.#stamp;
    const { preview, failure } = isCurrent ? this.#answer : {};
    setText(parts.state, job.site ? t("site.in_force", { name: job.site }) : t("site.help"));
    setChildren(parts.marks, [this.#stamp, isCurrent], () =>
      this.#marks().map(({ point, pair }) => this.#row(point, pair, preview)),
    );
    const isInForce = preview !== undefined && isSameSite(preview.site, this.#site);
    setChildren(parts.result, [this.#stamp, isCurrent, isApplying], () => {
      if (!isCurrent || isApplying) return [el("p", {}, t("site.working"))];
      if (failure) return [el("p", { class: "error" }, failureText(failure))];
      return preview ? resultNodes(preview, isInForce) : [];
    });
    parts.add.disabled = !mirror?.points.length;
    parts.apply.disabled = !canChange || !preview || isInForce || isApplying;
    parts.undo.disabled = !canChange;
    show(parts.undo, job.site);
  }

  /** @param {string} jobName */
  #startAnew(jobName) {
    this.#jobName = jobName;
    this.#chosen.clear();
    this.#dropped.clear();
    this.#siteKey = undefined;
  }

  #marks() {
    const mirror = this.#work.mirror;
    if (!mirror) return [];
    const designKeys = new Set(mirror.designPoints.map(({ key }) => key));
    return mirror.points.flatMap((point) => {
      const chosen = this.#chosen.get(point.key);
      // A design point goes when its file is deleted or loaded again.
      const isGone = typeof chosen?.known === "number" && !designKeys.has(chosen.known);
      const pair = chosen === undefined || isGone ? pairOfCheck(point, mirror) : chosen;
      return pair ? [{ point, pair }] : [];
    });
  }

  #body() {
    const marks = this.#marks();
    const dropped = marks.filter(({ point }) => this.#dropped.has(point.key));
    return { pairs: marks.map(({ pair }) => pair), drop: dropped.map(({ point }) => point.id) };
  }

  /**
   * @param {number} key
   * @param {Pair | null} pair
   */
  #choose(key, pair) {
    this.#chosen.set(key, pair);
    this.#setDropped(key, false);
  }

  /**
   * @param {number} key
   * @param {boolean} isDropped
   */
  #setDropped(key, isDropped) {
    if (isDropped) this.#dropped.add(key);
    else this.#dropped.delete(key);
    this.#edits += 1;
    setText(this.#parts.error, "");
    this.show();
  }

  async #askForPreview() {
    const stamp = this.#stamp;
    const askedAt = this.#work.linkChanges;
    this.#askedAt = askedAt;
    let answer;
    try {
      if (this.#work.isUp) await this.#takeOverMarks();
      const json = this.#body();
      const path = ["jobs", this.#jobName, "site", "preview"];
      const canAsk = this.#work.canChange && json.pairs.length > 0;
      const preview = canAsk && (await request("POST", path, { json, timeoutMs: SLOW_MS }));
      answer = { stamp, preview: preview || undefined };
    } catch (failure) {
      answer = { stamp, failure };
    }
    if (askedAt !== this.#work.linkChanges) return;
    this.#answer = answer;
    this.#askedAt = null;
    this.#work.repaint();
  }

  /** Start from the marks of the site in force, which another tablet may have applied. */
  async #takeOverMarks() {
    const job = this.#work.job;
    if (!job || job.site_key === this.#siteKey) return;
    const { applied } = await request("GET", ["jobs", job.name, "site"]);
    if (job.name !== this.#jobName) return;
    this.#siteKey = job.site_key;
    this.#site = applied?.site;
    setText(this.#parts.error, ""); // An answer that was lost no longer matters.
    for (const pair of applied?.request?.pairs ?? []) {
      const key = typeof pair.point === "string" ? applied.points[pair.point] : pair.point;
      this.#chosen.set(key, { ...pair, point: key });
      this.#dropped.delete(key);
    }
    for (const name of applied?.request?.drop ?? []) this.#dropped.add(applied.points[name]);
  }

  /**
   * Without a preview, as when the marks disagree, a row shows known minus measured.
   * @param {Point} point
   * @param {Pair} pair
   * @param {Preview | undefined} preview
   */
  #row(point, pair, preview) {
    const known = this.#work.mirror?.designPoints.find(({ key }) => key === pair.known);
    const result = preview?.marks.find(({ id }) => id === point.id);
    const raw = offset(coordinates(point, "alb86"), knownValues(pair, known), "alb86");
    const [north, east] = result ? (result.plan?.residual_m ?? []) : [raw?.north, raw?.east];
    const height = result ? result.height?.residual_m : raw?.up;
    const isDropped = this.#dropped.has(point.key);
    const tick = el("input", { type: "checkbox", "aria-label": t("site.use", { name: point.id }) });
    tick.checked = !isDropped;
    tick.onchange = () => this.#setDropped(point.key, !tick.checked);
    const name = el("strong", {}, known ? `${point.id} → ${known.id}` : point.id);
    const remove = button("✕", () => this.#choose(point.key, null), {
      "aria-label": t("site.remove", { name: point.id }),
    });
    const contradicted = /** @type {const} */ (["plan", "height"])
      .filter((part) => result?.[part]?.status === "contradicted")
      .map((part) => el("p", { class: "error" }, t(`site.contradicted.${part}`)));
    const word = result ? "site.residual" : "site.difference";
    return el(
      "li",
      { "data-dropped": String(isDropped) },
      el("div", { class: "head" }, el("label", { class: "tick" }, tick, name), remove),
      el("p", { class: "remark" }, isDropped ? `${t("site.dropped")} ${t(word)}` : t(word)),
      figures([
        [t("check.north"), signed(north)],
        [t("check.east"), signed(east)],
        [t("check.height"), signed(height)],
      ]),
      ...contradicted,
    );
  }

  async #apply() {
    const revision = this.#work.job?.revision;
    this.#appliedAt = this.#work.linkChanges;
    this.show();
    try {
      await this.#work.changeSlowly("POST", ["site"], { json: this.#body(), revision });
    } finally {
      this.#appliedAt = null;
    }
  }

  #undo() {
    const query = { key: this.#work.job?.site_key ?? 0 };
    ask({
      title: t("site.undo"),
      text: t("site.undo.why"),
      yes: "yes",
      act: () => this.#work.changeSlowly("DELETE", ["site"], { query }),
    });
  }
}

/**
 * Say whether two sites differ in nothing but their names.
 * @param {object} one
 * @param {object | undefined} other
 */
function isSameSite(one, other) {
  return JSON.stringify({ ...one, name: "" }) === JSON.stringify({ ...other, name: "" });
}

/**
 * @param {Preview} preview
 * @param {boolean} isInForce
 */
function resultNodes({ notices, sigma_height_m: heightM, sigma_plan_m: planM }, isInForce) {
  const sigmas = t("site.sigmas", { plan: plusMinus(planM, 3), height: plusMinus(heightM, 3) });
  const texts = notices.map(({ code, marks }) => t(`site.${code}`, { marks: marks.join(", ") }));
  const items = [...new Set(texts)].map((text) => el("li", {}, text));
  const state = t(isInForce ? "site.is_applied" : "site.not_applied");
  const summary = el("p", {}, el("strong", {}, sigmas), ` ${state}`);
  return [summary, el("ul", { class: "notes" }, ...items)];
}
