// Loading the lists and drawings to stake out. What a file leaves in doubt, the user is asked.

import { el, setChildren, setText } from "../../common/dom.js";
import { distance } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { choiceText, noticeText } from "../../common/notices.js";
import { Refused } from "../../common/requests.js";
import { FAR_M, nearestFirst } from "../staking/targets.js";
import { failureText } from "../texts/refusals.js";
import { ask, attempt, button, panel } from "../widgets.js";

/** @import { DesignFile, Remark } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */

const SHOWN_REMARKS = 20;

export class DesignFiles {
  #parts = panel("design");
  #work;
  #shownSystem = "";
  /** @type {{ key: number, file: File, options: Record<string, string> } | null} */
  #lastLoaded = null;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    const parts = this.#parts;
    parts.load.onclick = () => parts.file.click();
    parts.file.onchange = async () => {
      const [file] = parts.file.files;
      parts.file.value = ""; // so that the same file can be chosen again
      if (file) await this.#load(file, { system: parts.system.value });
    };
  }

  show() {
    const parts = this.#parts;
    const { canChange, job, jobStamp, mirror, position } = this.#work;
    parts.load.disabled = !canChange;
    if (job && job.system !== this.#shownSystem) parts.system.value = job.system;
    this.#shownSystem = job?.system ?? "";
    // The newest is first, so that its remarks are in view once it is loaded.
    setChildren(parts.files, [jobStamp, canChange, this.#lastLoaded?.key, position === null], () =>
      (mirror?.designFiles ?? []).map((file) => this.#item(file)).reverse(),
    );
  }

  /**
   * @param {File} file
   * @param {Record<string, string>} options
   */
  async #load(file, options) {
    setText(this.#parts.busy, t("design.loading", { name: file.name }));
    await attempt(this.#parts.error, () => this.#upload(file, options));
    setText(this.#parts.busy, "");
  }

  /**
   * @param {File} file
   * @param {Record<string, string>} options
   * @returns {Promise<void>}
   */
  async #upload(file, options) {
    try {
      const query = { ...options, name: file.name };
      const { key } = await this.#work.changeSlowly("POST", ["design"], { file, query });
      this.#lastLoaded = { key, file, options };
    } catch (error) {
      if (!(error instanceof Refused && isQuestion(error))) throw error;
      const answer = await askForOption(error);
      if (!answer) throw error;
      await this.#upload(file, { ...options, ...answer });
    }
  }

  /** @param {DesignFile} file */
  #item(file) {
    const remove = button(t("delete"), () => this.#delete(file), {
      "aria-label": `${t("delete")} ${file.name}`,
    });
    remove.disabled = !this.#work.canChange;
    const counts = t("design.counts", { ...file, system: file.system.toUpperCase() });
    const remarks = file.remarks.slice(0, SHOWN_REMARKS).map((one) => this.#remark(file, one));
    return el(
      "li",
      {},
      el("div", { class: "head" }, el("strong", {}, file.name), remove),
      el("p", {}, counts),
      file.failed ? el("p", { class: "error" }, t("design.failed", file)) : "",
      this.#farWarning(file),
      el("ul", { class: "remarks" }, ...remarks),
    );
  }

  /**
   * A file in KRGJSH can be read as ALB86 too, and then lands far from where the user stands.
   * @param {DesignFile} file
   */
  #farWarning({ key }) {
    const { mirror, position } = this.#work;
    const own = (mirror?.designPoints ?? []).filter(({ file }) => file === key);
    const awayM = nearestFirst(own, position)[0]?.awayM ?? 0;
    if (awayM <= FAR_M) return "";
    return el("p", { class: "error" }, t("design.far", { distance: distance(awayM) }));
  }

  /**
   * What the daemon assumed can be corrected for as long as the page holds the file.
   * @param {DesignFile} file
   * @param {Remark} remark
   */
  #remark({ key }, remark) {
    const { choices, option } = remark;
    const loaded = this.#lastLoaded;
    if (!option || loaded?.key !== key) return el("li", {}, remarkText(remark));
    const buttons = choices.map((choice) =>
      button(choiceText(option, choice), () =>
        this.#load(loaded.file, { ...loaded.options, ...asOption(option, choice) }),
      ),
    );
    return el("li", {}, remarkText(remark), el("div", { class: "codes" }, ...buttons));
  }

  /** @param {DesignFile} file */
  #delete({ name, key }) {
    ask({
      title: t("design.delete", { name }),
      yes: "delete",
      isRisky: true,
      act: () => this.#work.changeSlowly("DELETE", ["design", name], { query: { key } }),
    });
  }
}

/**
 * What a drawing left out is worded here, since the converter's words are about moving it.
 * @param {Remark} remark
 */
function remarkText(remark) {
  if (remark.code !== "left") return noticeText(remark);
  const cause = { OUTSIDE: "outside", DAMAGED: "damaged" }[String(remark.values.reason)] ?? "kind";
  return noticeText({ ...remark, values: { ...remark.values, reason: t(`design.left.${cause}`) } });
}

/**
 * Whether an answer could settle a refusal. The file's system is not typed: it has its own list.
 * @param {Refused} refusal
 */
function isQuestion({ values: { option, choices } }) {
  return Boolean(option) && (option !== "from" || choices.length > 0);
}

/**
 * Ask for the option that would settle a refusal. No choice is made in advance, since a wrong one
 * gives plausible coordinates.
 * @param {Refused} refusal
 */
async function askForOption(refusal) {
  /** @type {{ option: string, choices: string[] }} */
  const { option, choices } = /** @type {any} */ (refusal.values);
  let answer = "";
  const buttons = choices.map((choice) =>
    button(choiceText(option, choice), () => (answer = choice), { type: "submit" }),
  );
  const typed = { name: "typed", label: "design.answer", attributes: { required: "" } };
  await ask({
    title: t("design.question"),
    text: failureText(refusal),
    fields: choices.length ? buttons : [typed],
    yes: choices.length ? null : "design.load",
    act: (values) => (answer ||= values.typed),
  });
  return answer ? asOption(option, answer) : null;
}

/**
 * Return an option of `convert` as the upload takes it. Only the file's system has another name.
 * @param {string} option
 * @param {string} value
 */
function asOption(option, value) {
  return { [option === "from" ? "system" : option]: value };
}
