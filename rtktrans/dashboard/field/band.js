// What is always in view beside the fix: the pole height, the job, its site, and the precision.

import { setData, setText } from "../common/dom.js";
import { fixed, metres, plusMinus } from "../common/format.js";
import { t } from "../common/i18n.js";
import { Setting } from "../common/settings.js";
import { ask, panel, readNumber } from "./widgets.js";

/** @import { Workspace } from "./workspace.js" */
/** @import { Field } from "./widgets.js" */

/** The rover and job for which the user last said that a pole height of 0 is meant. */
const zeroMeantFor = new Setting("zero_pole", "", () => true);

/**
 * @param {number | null} valueM
 * @returns {Field}
 */
export function poleField(valueM) {
  const value = valueM === null ? "" : fixed(valueM, 3);
  const attributes = { inputmode: "decimal", required: "", class: "large" };
  return { name: "pole", label: "pole.label", value, attributes };
}

export class Band {
  #parts = panel("band");
  #work;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    this.#parts.pole.onclick = () => this.#setPole();
  }

  show() {
    const { isCalibrated, job, live, poleM, roverName } = this.#work;
    const parts = this.#parts;
    setText(parts.poleHeight, metres(poleM));
    setData(parts.pole, "doubted", poleM === 0 && !this.#isZeroMeant);
    parts.pole.disabled = roverName === null;
    setText(parts.job, job?.name ?? t("job.none"));
    setText(parts.site, job ? t(isCalibrated ? "site.applied" : "site.none") : "");
    setText(parts.precision, t("band.precision", { sigma: plusMinus(live?.sigma.gnss_plan, 3) }));
  }

  /** Question a pole height of 0, once for a rover and job. Resolve to whether to measure. */
  async confirmPole() {
    if (this.#work.poleM !== 0 || (await this.#confirmZero())) return true;
    this.#setPole();
    return false;
  }

  get #zeroKey() {
    return JSON.stringify([this.#work.roverName, this.#work.job?.name]);
  }

  get #isZeroMeant() {
    return zeroMeantFor.value === this.#zeroKey;
  }

  async #confirmZero() {
    if (this.#isZeroMeant) return true;
    return ask({
      title: t("pole.zero"),
      text: t("pole.zero.why"),
      yes: "pole.zero.yes",
      no: "pole.zero.no",
      isRisky: true,
      act: () => (zeroMeantFor.value = this.#zeroKey),
    });
  }

  async #setPole() {
    let isZeroDeclined = false;
    await ask({
      title: t("pole.title"),
      text: t("pole.help"),
      fields: [poleField(this.#work.poleM)],
      act: async ({ pole }) => {
        const heightM = readNumber(pole, "pole.label");
        isZeroDeclined = heightM === 0 && !(await this.#confirmZero());
        if (!isZeroDeclined) await this.#work.changeRover({ antenna_height: heightM });
      },
    });
    if (isZeroDeclined) this.#setPole();
  }
}
