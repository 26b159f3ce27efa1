// The job that the office follows: choosing it, what it holds, and the links to its exports.

import { token } from "../common/api.js";
import { el, partsOf, setChildren, setText, show } from "../common/dom.js";
import { showExportLosses } from "../common/export-losses.js";
import { clock } from "../common/format.js";
import { language, t } from "../common/i18n.js";
import { JobMirror } from "../common/job-mirror.js";
import { showNotes } from "../common/notes.js";
import { Refused, apiPath, request } from "../common/requests.js";
import { Setting } from "../common/settings.js";
import { system } from "../common/systems.js";
import { JobLayer, NOTHING, verticesOf } from "./job-layer.js";
import { jobPopup, siteText } from "./job-popup.js";
import { POPUP_OPTIONS } from "./popup.js";
import "./words.js";

/** @import { Job } from "../common/types.js" */
/** @import { View } from "./view.js" */

const FORMATS = { csv: "CSV", xlsx: "XLSX", dxf: "DXF", geojson: "GeoJSON", kml: "KML" };
const RETRY_MS = 3000;

export class JobPanel {
  #node;
  /** @type {Record<string, HTMLElement>} */
  #parts;
  #select;
  #view;
  #layer;
  /** A job's name, "" for none, or null until the user has chosen. */
  #chosen = new Setting("map.job", null, (/** @type {unknown} */ name) => typeof name === "string");
  /** The job that a link names. The map goes to it once. */
  #linked = new URLSearchParams(location.search).get("job");
  /** @type {string[]} The job that changed last is the first. */
  #names = [];
  #name = "";
  /** @type {JobMirror | null} */
  #mirror = null;
  #contents = NOTHING;
  /** @type {object | null} The record in the open popup. */
  #described = null;
  /** Why the daemon does not list its jobs. */
  #fault = "";
  #retry = 0;

  /**
   * @param {HTMLDetailsElement} node
   * @param {View} view
   */
  constructor(node, view) {
    this.#node = node;
    this.#parts = partsOf(node);
    this.#select = /** @type {HTMLSelectElement} */ (this.#parts.choice);
    this.#view = view;
    this.#layer = new JobLayer(view.map);
    node.open = matchMedia("(min-width: 700px)").matches;
    this.#select.onchange = () => {
      this.#chosen.value = this.#linked = this.#select.value;
      this.#follow(this.#select.value);
    };
    this.#parts.go.onclick = () => this.#goToJob();
    view.map.on("click", (/** @type {L.LeafletMouseEvent} */ event) => this.#describe(event.latlng));
    view.map.on("popupclose", () => (this.#described = null));
    for (const setting of [language, system, token]) setting.watch(() => this.#paint());
  }

  /** Catch up. Call it after each connection. */
  refresh() {
    this.#mirror?.refresh();
    this.#loadNames();
  }

  /** @param {{ type: string, job: string, revision: number }} message Any message of `/ws`. */
  hear(message) {
    if (message.type !== "job") return;
    this.#mirror?.hear(message);
    if (!this.#names.includes(message.job)) this.#loadNames();
  }

  async #loadNames() {
    clearTimeout(this.#retry);
    try {
      /** @type {{ jobs: Job[] }} */
      const { jobs } = await request("GET", ["jobs"]);
      jobs.sort((one, other) => other.changed.localeCompare(one.changed));
      this.#names = jobs.map(({ name }) => name);
      this.#fault = "";
    } catch (error) {
      if (error instanceof Refused) this.#fault = error.message;
      this.#paint();
      clearTimeout(this.#retry);
      this.#retry = window.setTimeout(() => this.#loadNames(), RETRY_MS);
      return;
    }
    const wanted = [this.#linked, this.#name || this.#chosen.value, this.#names[0]];
    this.#follow(wanted.find((name) => name === "" || this.#names.includes(name)) ?? "");
  }

  /** @param {string} name */
  #follow(name) {
    if (name !== this.#name) {
      this.#name = name;
      this.#mirror?.close();
      this.#mirror = name ? new JobMirror(name, () => this.#takeChanges()) : null;
      this.#mirror?.refresh();
    }
    this.#takeChanges();
  }

  #takeChanges() {
    const mirror = this.#mirror?.job ? this.#mirror : null;
    const { points, designPoints, designLines, parcels } = mirror ?? NOTHING;
    this.#contents = mirror ? { points, designPoints, designLines, parcels } : NOTHING;
    this.#layer.show(this.#contents);
    // A changed record is a new object, and its popup would go on showing the old coordinates.
    /** @type {object[][]} */
    const lists = [points, designPoints, parcels];
    const described = this.#described;
    if (described && !lists.some((list) => list.includes(described))) this.#view.map.closePopup();
    if (mirror && this.#name === this.#linked) {
      this.#linked = null;
      this.#goToJob();
    }
    this.#paint();
  }

  #goToJob() {
    const { points, designPoints, designLines } = this.#contents;
    // A background may reach far beyond the work.
    const records = points.length + designPoints.length ? [...points, ...designPoints] : designLines;
    if (records.length) this.#view.fit(records.flatMap(verticesOf));
  }

  /** @param {L.LatLng} place */
  #describe(place) {
    const record = this.#layer.find(place);
    const job = this.#mirror?.job;
    if (!record || !job) return;
    const anchor = "corners" in record ? place : verticesOf(record)[0];
    this.#view.map.openPopup(jobPopup(record, job), anchor, POPUP_OPTIONS);
    this.#described = record;
  }

  #paint() {
    const parts = this.#parts;
    const job = this.#mirror?.job;
    const fault = this.#fault || (this.#mirror?.refusal?.message ?? "");
    show(this.#node, this.#names.length || fault);
    setText(parts.fault, fault);
    setChildren(this.#select, this.#names, () => [
      el("option", { value: "" }, t("office.no_job")),
      ...this.#names.map((name) => el("option", { value: name }, name)),
    ]);
    this.#select.value = this.#name;
    setText(parts.title, this.#name);
    show(parts.loading, this.#name && !job && !fault);
    show(parts.contents, job);
    show(parts.go, job);
    if (!job) return;

    const { points, parcels, designPoints } = this.#contents;
    const counts = { points: points.length, parcels: parcels.length, design: designPoints.length };
    const last = points.at(-1);
    setText(parts.counts, t("office.counts", counts));
    setText(parts.last, last ? t("office.last", { id: last.id, time: clock(last.time) }) : "");
    setText(parts.site, siteText(job.site));
    showNotes(parts.notes, [
      ...(points.some(({ fix }) => fix === "simulated") ? ["job_practice"] : []),
      ...(job.other_models.length ? ["job_models"] : []),
      ...(job.changed_marks.length ? ["job_marks"] : []),
    ]);
    const grid = system.value === "etrs89" ? job.system : system.value;
    setChildren(parts.links, [job.name, grid, token.value], () => links(job.name, grid));
    showExportLosses(parts.losses, this.#mirror);
  }
}

/**
 * @param {string} job
 * @param {string} grid
 */
function links(job, grid) {
  /**
   * @param {string} route
   * @param {Record<string, string>} choices
   */
  const address = (route, choices) => {
    /** @type {Record<string, string>} */
    const query = { ...choices, system: grid };
    if (token.value) query.token = token.value;
    return apiPath(["jobs", job, route], query);
  };
  const exports = Object.entries(FORMATS).map(([format, name]) =>
    el("a", { href: address("export", { format, language: language.value }), download: "" }, name),
  );
  // A browser prints a page's address on the paper, so with a token the report comes as a file.
  const report = token.value
    ? { href: address("export", { format: "html", language: language.value }), download: "" }
    : { href: address("report", { language: language.value }), target: "_blank" };
  return [
    el("span", {}, t("office.export", { system: grid.toUpperCase() })),
    ...exports,
    el("a", report, t("office.report")),
    el("a", { href: `field?${new URLSearchParams({ job })}` }, t("rovers.open")),
  ];
}
