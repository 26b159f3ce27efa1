// The running measurement and its outcome. They show on every tab, far from the Measure button.

import { setData, setText, show } from "../../common/dom.js";
import { metres, signed } from "../../common/format.js";
import { hasText, t } from "../../common/i18n.js";
import { failureText } from "../texts/refusals.js";
import { panel } from "../widgets.js";
import { outsideLimits } from "./limits.js";

/** @import { Measurement, Offsets, Point } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */
/** @import { Measurer, Outcome } from "./measurer.js" */

const REFUSALS_WITHOUT_VALUES = [
  "disk_full",
  "busy",
  "damaged",
  "storage_failed",
  "other_model",
  "practice_site",
  "no_job",
];

export class Progress {
  #parts = panel("progress");
  #work;
  #measurer;

  /**
   * @param {Workspace} work
   * @param {Measurer} measurer
   */
  constructor(work, measurer) {
    this.#work = work;
    this.#measurer = measurer;
    this.#parts.cancel.onclick = () => measurer.cancel();
    this.#parts.dismiss.onclick = () => {
      measurer.outcome = null;
      this.show();
    };
  }

  /**
   * A failure is always told. A saved point is told only in its own job and for its own rover, and
   * as the job has it now: a calibration or a correction changes its offsets, or its name.
   * @returns {Outcome | null}
   */
  get #outcome() {
    const outcome = this.#measurer.outcome;
    const saved = outcome?.point;
    const { job, mirror, roverName } = this.#work;
    if (!saved) return outcome;
    if (!job || outcome.job !== job.name || outcome.rover !== roverName) return null;
    if (job.revision < saved.revision) return outcome;
    const point = mirror?.points.findLast(({ key }) => key === saved.key);
    return point ? { ...outcome, point } : null;
  }

  show() {
    const parts = this.#parts;
    const running = this.#measurer.running;
    const outcome = this.#outcome;
    const [kind, text] = running ? this.#progressWords(running) : outcomeWords(outcome);
    setData(parts.root, "kind", kind);
    setText(parts.outcome, text);
    show(parts.bar, running);
    show(parts.cancel, running && this.#work.canWrite);
    show(parts.dismiss, !running && outcome);
    parts.cancel.disabled = !this.#work.isUp || running?.state === "saving";
    if (running) parts.bar.value = running.count / running.epochs;
  }

  /** @param {Measurement} running */
  #progressWords({ id, count, epochs, state, reason, detail }) {
    const { isUp, job, position } = this.#work;
    const values = { name: id, count, wanted: epochs };
    if (!isUp) return ["paused", t("measure.cut_off", values)];
    if (state !== "paused") return ["busy", t(`measure.${state}`, values)];
    const breach = position && outsideLimits(position, job?.limits);
    const why = breach?.code === reason ? breach.text : reasonText(reason, detail);
    return ["paused", t("measure.paused", { ...values, reason: why })];
  }
}

/** @param {Outcome | null} outcome */
function outcomeWords(outcome) {
  if (!outcome) return ["none", ""];
  const { id: name, state, point, refusal, reason, detail } = outcome;
  if (point) return ["good", savedText(point)];
  if (state === "cancelled") return ["paused", t("measure.cancelled", { name })];
  const why = refusal ? failureText(refusal) : reasonText(reason, detail);
  return ["bad", t("measure.failed", { name, reason: why })];
}

/**
 * @param {string | null} code
 * @param {string} english For a code that this page does not know.
 */
function reasonText(code, english) {
  if (hasText(`reason.${code}`)) return t(`reason.${code}`);
  // A measurement that could not be stored has a refusal's code, but not its values.
  return code && REFUSALS_WITHOUT_VALUES.includes(code) ? t(`refusal.${code}`) : english;
}

/** @param {Point} point */
function savedText({ id, offsets, scatter }) {
  const saved = t("measure.saved", { name: id });
  if (offsets) return `${saved} ${offsetsText(offsets)}`;
  if (scatter.plan === null) return saved;
  return `${saved} ${t("measure.scatter", { scatter: metres(scatter.plan) })}`;
}

/** @param {Offsets} offsets */
export function offsetsText({ n, e, height }) {
  const text = t("offsets", { north: signed(n), east: signed(e), height: signed(height) });
  // A line may break only after a comma, so that no figure is parted from its name.
  return text.replace(/([^,]) /g, "$1\u00a0");
}
