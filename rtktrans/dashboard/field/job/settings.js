// Opening and making a job, its settings, and whether the rover's outputs take its site.

import { el, setText, show } from "../../common/dom.js";
import { metres, seconds } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { request } from "../../common/requests.js";
import { system } from "../../common/systems.js";
import { FIXES } from "../measuring/limits.js";
import { Mistyped } from "../typed.js";
import { ask, attempt, button, panel, readNumber } from "../widgets.js";

/** @import { Job } from "../../common/types.js" */
/** @import { Field } from "../widgets.js" */
/** @import { Workspace } from "../workspace.js" */

/** @type {Field} */
const SYSTEM_FIELD = {
  name: "grid",
  label: "system",
  choices: [
    ["alb86", "ALB86"],
    ["krgjsh", "KRGJSH"],
  ],
};

/** @returns {Promise<Job[]>} The one that was changed last comes first. */
async function listJobs() {
  /** @type {{ jobs: Job[] }} */
  const { jobs } = await request("GET", ["jobs"]);
  return jobs.sort((one, other) => other.changed.localeCompare(one.changed));
}

export class JobSettings {
  #parts = panel("job");
  #work;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    const parts = this.#parts;
    parts.open.onclick = () => attempt(parts.jobError, () => this.#choose());
    parts.make.onclick = () => this.#make();
    parts.settings.onclick = () => work.job && this.#edit(work.job);
    parts.outputs.onclick = () => this.#toggleOutputs();
  }

  show() {
    const parts = this.#parts;
    const { canChange, canWrite, isUp, job, roverName } = this.#work;
    parts.open.disabled = !isUp;
    parts.make.disabled = !isUp || !canWrite;
    show(parts.opened, job);
    if (!job) return;
    const { min_fix: fix, max_sigma: sigmaM, max_correction_age: ageS } = job.limits;
    const limits = { fix: t(`fix.${fix}`), sigma: metres(sigmaM), age: seconds(ageS) };
    setText(parts.jobName, job.name);
    setText(parts.summary, t("job.summary", { system: job.system.toUpperCase(), ...limits }));
    const state = this.#roverJob ? "outputs.on" : "outputs.off";
    setText(parts.outputsState, t(state, { rover: roverName, job: this.#roverJob }));
    setText(parts.outputs, t(`${state}.do`));
    parts.settings.disabled = !canChange;
    parts.outputs.disabled = !canChange || roverName === null;
  }

  /** The job whose site the rover's outputs take. It need not be the open one. */
  get #roverJob() {
    return this.#work.roverSettings?.job ?? null;
  }

  async #choose() {
    const rows = (await listJobs()).map((job) => {
      const row = button("", () => this.#open(job), { type: "submit" });
      const facts = [job.system.toUpperCase(), t("job.points", { count: job.points })];
      row.append(el("strong", {}, job.name), el("span", {}, facts.join(" · ")));
      return el("li", {}, row);
    });
    const list = el("ul", { class: "picks" }, ...rows);
    const text = rows.length ? "" : t("job.no_jobs");
    const leave = button(t("job.close"), () => this.#work.openJob(null), { type: "submit" });
    const fields = this.#work.job ? [list, leave] : [list];
    ask({ title: t("job.open"), text, fields, yes: null });
  }

  /** @param {Job} job */
  #open(job) {
    system.value = job.system;
    this.#work.openJob(job.name);
  }

  #make() {
    ask({
      title: t("job.make"),
      fields: [
        { name: "name", label: "job.name", attributes: { required: "", maxlength: "100" } },
        SYSTEM_FIELD,
      ],
      yes: "job.make.do",
      act: async ({ name, grid }) => {
        // The same request would change the system of a job that exists.
        const isTaken = (await listJobs()).some((job) => job.name === name.normalize("NFC"));
        if (isTaken) throw new Mistyped(t("job.taken", { name }));
        if (/[/\\]|^\.*$/.test(name)) throw new Mistyped(t("refusal.bad_job_name"));
        this.#open(await request("PUT", ["jobs", name], { json: { system: grid } }));
      },
    });
  }

  /** @param {Job} job */
  #edit({ description, limits, surveyor, system: own }) {
    const attributes = { inputmode: "decimal" };
    /** @type {[string, string][]} */
    const fixes = FIXES.map((fix) => [fix, t(`fix.${fix}`)]);
    const ageS = limits.max_correction_age;
    ask({
      title: t("job.settings"),
      fields: [
        { name: "surveyor", label: "job.surveyor", value: surveyor },
        { name: "description", label: "job.description", value: description },
        { ...SYSTEM_FIELD, value: own },
        { name: "fix", label: "job.min_fix", choices: fixes, value: limits.min_fix },
        { name: "sigma", label: "job.max_sigma", value: `${limits.max_sigma ?? ""}`, attributes },
        { name: "age", label: "job.max_age", value: `${ageS ?? ""}`, attributes },
      ],
      act: ({ surveyor, description, grid, fix, sigma, age }) => {
        const limits = {
          min_fix: fix,
          max_sigma: sigma ? readNumber(sigma, "job.max_sigma") : null,
          max_correction_age: age ? readNumber(age, "job.max_age") : null,
        };
        const json = { surveyor, description, system: grid, limits };
        return this.#work.change("PUT", [], { json });
      },
    });
  }

  #toggleOutputs() {
    const job = this.#roverJob ? null : this.#work.job?.name;
    ask({
      title: t(job ? "outputs.off.do" : "outputs.on.do"),
      text: t("outputs.warning"),
      yes: "yes",
      act: () => this.#work.changeRover({ job }),
    });
  }
}
