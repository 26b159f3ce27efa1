// What the page needs before it can store a point: the right to write, and an open job.

import { TOKEN_PATTERN, token } from "../../common/api.js";
import { el, setChildren } from "../../common/dom.js";
import { t } from "../../common/i18n.js";
import { showNotes } from "../../common/notes.js";
import { mayWrite } from "../../common/requests.js";
import { failureText } from "../texts/refusals.js";
import { Mistyped } from "../typed.js";
import { ask, button, panel } from "../widgets.js";

/** @import { Workspace } from "../workspace.js" */

export class Needs {
  #parts = panel("needs");
  #work;
  #showJobs;

  /**
   * @param {Workspace} work
   * @param {() => void} showJobs
   */
  constructor(work, showJobs) {
    this.#work = work;
    this.#showJobs = showJobs;
  }

  show() {
    const { canWrite, doubts, job, mirror, missingJob } = this.#work;
    const refusal = mirror?.refusal?.status === 401 ? null : mirror?.refusal;
    const needs = {
      write: canWrite === false,
      job: canWrite === true && mirror === null,
      model: canWrite === true && doubts.includes("other_model"),
      missingJob,
      refusal: refusal?.code,
    };
    setChildren(this.#parts.list, needs, () => [
      ...(missingJob ? [el("p", { class: "error" }, t("job.missing", { name: missingJob }))] : []),
      ...(refusal ? [el("p", { class: "error" }, failureText(refusal))] : []),
      // The daemon gives no positions in a job that it cannot read.
      ...(refusal ? [button(t("job.close"), () => this.#work.openJob(null))] : []),
      ...(needs.write ? [need("write", () => this.#askForToken())] : []),
      ...(needs.job ? [need("job", this.#showJobs)] : []),
      ...(needs.model ? [need("model", () => this.#moveToModel())] : []),
    ]);
    showNotes(this.#parts.notes, [
      ...(job?.changed_marks.length ? ["changed_marks"] : []),
      ...(job?.other_models.length ? ["mixed_models"] : []),
    ]);
  }

  #askForToken() {
    const attributes = { type: "password", required: "", pattern: `\\s*${TOKEN_PATTERN}\\s*` };
    ask({
      title: t("need.write.title"),
      fields: [{ name: "given", label: "token.label", attributes }],
      yes: "token.submit",
      act: async ({ given }) => {
        if (!(await mayWrite(given))) throw new Mistyped(t("need.write.refused"));
        token.value = given;
        this.#work.connect();
      },
    });
  }

  #moveToModel() {
    ask({
      title: t("need.model.do"),
      text: t("need.model.why"),
      yes: "yes",
      act: () => this.#work.changeSlowly("POST", ["model"]),
    });
  }
}

/**
 * @param {string} name
 * @param {() => void} meet
 */
function need(name, meet) {
  const parts = [el("p", {}, t(`need.${name}`)), button(t(`need.${name}.do`), meet)];
  return el("div", { class: "need", "data-need": name }, ...parts);
}
