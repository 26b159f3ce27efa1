// Downloading the job, and printing its report. The daemon writes both.

import { token } from "../../common/api.js";
import { showExportLosses } from "../../common/export-losses.js";
import { language } from "../../common/i18n.js";
import { SLOW_MS, apiPath, exchange } from "../../common/requests.js";
import { attempt, download, panel } from "../widgets.js";

/** @import { Workspace } from "../workspace.js" */

const FORMATS = ["csv", "xlsx", "dxf", "geojson", "kml"];

export class Exports {
  #parts = panel("exports");
  #work;
  #shownSystem = "";
  #isBusy = false;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    for (const format of FORMATS) this.#parts[format].onclick = () => this.#export(format);
    this.#parts.report.onclick = () => this.#printReport();
  }

  show() {
    const { isUp, job } = this.#work;
    if (job && job.system !== this.#shownSystem) this.#parts.system.value = job.system;
    this.#shownSystem = job?.system ?? "";
    for (const name of [...FORMATS, "report"]) this.#parts[name].disabled = !isUp || this.#isBusy;
    showExportLosses(this.#parts.losses, this.#work.mirror);
  }

  /** @param {string} format */
  async #export(format) {
    const path = ["jobs", this.#work.job?.name ?? "", "export"];
    const query = { format, language: language.value, system: this.#parts.system.value };
    this.#isBusy = true;
    this.show();
    await attempt(this.#parts.error, async () => {
      const { content, headers } = await exchange("GET", path, { query, timeoutMs: SLOW_MS });
      const named = headers.get("Content-Disposition")?.match(/filename="([^"]+)"/);
      download(content, named?.[1] ?? `job.${format}`);
    });
    this.#isBusy = false;
    this.show();
  }

  /** The token leaves the report's address before printing, since browsers print the address. */
  #printReport() {
    const path = ["jobs", this.#work.job?.name ?? "", "report"];
    const query = { language: language.value, system: this.#parts.system.value };
    const report = open(apiPath(path, token.value ? { ...query, token: token.value } : query));
    report?.addEventListener("load", () => {
      report.history.replaceState(null, "", new URL(apiPath(path, query), location.href));
      report.print();
    });
  }
}
