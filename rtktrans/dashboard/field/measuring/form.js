// The form that measures a point. Its name counts up, and its code stays, from the job's points.

import { setChildren } from "../../common/dom.js";
import { button, onSubmit, panel } from "../widgets.js";
import { epochs } from "./measurer.js";
import { nameAfter } from "./names.js";

/** @import { Workspace } from "../workspace.js" */
/** @import { Measurer } from "./measurer.js" */

const OFFERED_CODES = 8;

export class MeasureForm {
  #parts = panel("measure");
  #start = panel("dock").start;
  #work;
  #measurer;
  #shownStamp = "";
  #shownJob = "";
  /** A name that the user typed stays until a point has it. */
  #isNameTyped = false;

  /**
   * @param {Workspace} work
   * @param {Measurer} measurer
   */
  constructor(work, measurer) {
    this.#work = work;
    this.#measurer = measurer;
    const parts = this.#parts;
    parts.epochs.value = epochs.value;
    parts.epochs.oninput = () => {
      if (parts.epochs.checkValidity()) epochs.value = parts.epochs.valueAsNumber;
    };
    parts.name.oninput = () => (this.#isNameTyped = true);
    onSubmit(parts.root, () =>
      measurer.start({ id: parts.name.value.trim(), code: parts.code.value.trim() }),
    );
  }

  show() {
    this.#start.disabled = !this.#measurer.canStart;
    if (this.#work.jobStamp !== this.#shownStamp) this.#followPoints();
    this.#shownStamp = this.#work.jobStamp;
  }

  #followPoints() {
    const parts = this.#parts;
    const points = this.#work.mirror?.points ?? [];
    const surveyed = points.filter(({ purpose }) => purpose === "survey");
    const last = surveyed.at(-1);
    const taken = new Set(points.map(({ id }) => id));
    if (!this.#isNameTyped || taken.has(parts.name.value.trim())) {
      parts.name.value = nameAfter(last?.id ?? "P0", taken);
      this.#isNameTyped = false;
    }
    const jobName = this.#work.job?.name ?? "";
    if (jobName !== this.#shownJob && last) parts.code.value = last.code;
    this.#shownJob = jobName;

    const newestFirst = new Set(surveyed.map(({ code }) => code).reverse());
    // In the order of the alphabet, so that a code's button stays where the thumb expects it.
    const codes = [...newestFirst].filter(Boolean).slice(0, OFFERED_CODES).sort();
    setChildren(parts.codes, codes, () =>
      codes.map((code) => button(code, () => (parts.code.value = code))),
    );
  }
}
