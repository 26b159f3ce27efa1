// The measured points: their list, export and deletion.

import { byId, el, partsOf, setChildren, setText, show } from "../common/dom.js";
import { clock } from "../common/format.js";
import { t } from "../common/i18n.js";
import { positionNotes, showNotes } from "../common/notes.js";
import { showCoordinates } from "../common/readout.js";
import { system } from "../common/systems.js";
import { toCsv } from "./export/csv.js";
import { toDxf } from "./export/dxf.js";
import { toGeoJson } from "./export/geojson.js";

const PAGE_POINTS = 100;
const FORMATS = {
  csv: [toCsv, "text/csv"],
  geojson: [toGeoJson, "application/geo+json"],
  dxf: [toDxf, "application/dxf"],
};

export class PointList {
  #parts = partsOf(byId("points"));
  #store;
  #limit = PAGE_POINTS;

  constructor(store) {
    this.#store = store;
    const parts = this.#parts;
    for (const format of Object.keys(FORMATS)) parts[format].onclick = () => this.#export(format);
    system.watch((name) => {
      if (name !== "etrs89") parts.system.value = name;
    });
    parts.more.onclick = () => {
      this.#limit += PAGE_POINTS;
      this.show();
    };
    parts.clear.onclick = () =>
      this.#delete(store.points, t("points.confirm_all", { count: store.points.length }));
  }

  show() {
    const [parts, { points, unsavedCount, unreadableCount }] = [this.#parts, this.#store];
    setText(byId("point-count"), points.length ? String(points.length) : "");
    showNotes(byId("store-notes"), unsavedCount ? ["unsaved"] : []);
    show(parts.empty, !points.length);
    show(parts.export, points.length);
    show(parts.clear, points.length);
    show(parts.more, points.length > this.#limit);
    showNotes(parts.notes, [
      ...(unreadableCount ? ["unreadable"] : []),
      ...(points.some(({ model }) => model !== points[0].model) ? ["mixed_models"] : []),
      ...(points.some(({ alb86 }) => !alb86) ? ["some_outside"] : []),
    ]);
    const newest = points.slice(-this.#limit).reverse();
    setChildren(parts.list, [system.value, newest.map(({ key }) => key)], () =>
      newest.map((point) => this.#item(point)),
    );
  }

  #item(point) {
    const node = byId("point").content.firstElementChild.cloneNode(true);
    const parts = partsOf(node);
    parts.id.textContent = point.id;
    parts.code.textContent = point.code;
    parts.fix.textContent = t(`fix.${point.fix}`);
    parts.fix.dataset.tone = point.fix;
    showCoordinates(parts, point);
    const epochs = t("points.epochs", { count: point.epochs });
    const facts = [system.value.toUpperCase(), epochs, clock(point.time), point.model];
    parts.facts.textContent = facts.join(" · ");
    showNotes(
      parts.notes,
      positionNotes(point).filter((note) => note !== "simulated"),
    );
    parts.remove.textContent = t("points.delete");
    parts.remove.onclick = () => this.#delete([point], t("points.confirm", { name: point.id }));
    return node;
  }

  /** Only the points that the question was about, whatever another tab adds meanwhile. */
  #delete(points, question) {
    const dialog = byId("confirm");
    partsOf(dialog).question.textContent = question;
    dialog.returnValue = "";
    dialog.onclose = () => dialog.returnValue === "yes" && this.#store.remove(points);
    dialog.showModal();
  }

  #export(format) {
    const [write, type] = FORMATS[format];
    const systemName = this.#parts.system.value;
    const href = URL.createObjectURL(new Blob([write(this.#store.points, systemName)], { type }));
    const day = new Date().toISOString().slice(0, 10);
    el("a", { href, download: `points-${day}-${systemName}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}
