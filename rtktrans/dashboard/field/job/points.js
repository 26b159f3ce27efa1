// The job's measured points: correcting and deleting them, and ticking some for a pole or a parcel.

import { el, setChildren, setText, show } from "../../common/dom.js";
import { t } from "../../common/i18n.js";
import { system } from "../../common/systems.js";
import { poleField } from "../band.js";
import { ask, attempt, button, panel, readNumber } from "../widgets.js";
import { pointCard, pointName } from "./point-card.js";

/** @import { Point } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */
/** @import { Parcels } from "./parcels.js" */

const PAGE_POINTS = 100;

export class PointList {
  #parts = panel("points");
  #dock = panel("dock");
  #work;
  #limit = PAGE_POINTS;
  /** @type {Point[]} In the order of ticking, which is that of a parcel's corners. */
  #ticked = [];
  #shownStamp = "";

  /**
   * @param {Workspace} work
   * @param {Parcels} parcels
   */
  constructor(work, parcels) {
    this.#work = work;
    this.#parts.more.onclick = () => {
      this.#limit += PAGE_POINTS;
      this.show();
    };
    this.#parts.find.oninput = () => this.show();
    this.#dock.untick.onclick = () => this.#untickAll();
    this.#dock.setPoles.onclick = async () => (await this.#setPoles()) && this.#untickAll();
    this.#dock.join.onclick = async () => (await parcels.make(this.#ticked)) && this.#untickAll();
  }

  show() {
    const parts = this.#parts;
    const { canChange, job, jobStamp, mirror } = this.#work;
    const { points = [], deletedPoints = [] } = mirror ?? {};
    if (jobStamp !== this.#shownStamp) {
      this.#ticked = this.#ticked.flatMap((old) => points.find(({ key }) => key === old.key) ?? []);
      this.#shownStamp = jobStamp;
    }
    const sought = parts.find.value.trim().toLowerCase();
    show(parts.empty, job && !points.length);
    show(parts.find, points.length);
    setChildren(parts.list, [jobStamp, system.value, sought, this.#limit, canChange], () => {
      const found = points.filter(({ id, code }) => `${id} ${code}`.toLowerCase().includes(sought));
      show(parts.more, found.length > this.#limit);
      const newestFirst = found.slice(-this.#limit).reverse();
      return newestFirst.map((point) => this.#card(point));
    });
    show(parts.deleted, deletedPoints.length);
    setChildren(parts.deletedList, [jobStamp, canChange], () =>
      deletedPoints.slice(-PAGE_POINTS).map((point) => this.#deletedRow(point)),
    );
    show(this.#dock.withTicked, this.#ticked.length);
    setText(this.#dock.ticked, this.#ticked.map(({ id }) => id).join(" – "));
    this.#dock.setPoles.disabled = !canChange;
    this.#dock.join.disabled = !canChange || this.#ticked.length < 3;
  }

  /** @param {Point} point */
  #card(point) {
    const tick = el("input", { type: "checkbox" });
    tick.checked = this.#ticked.some(({ key }) => key === point.key);
    tick.onchange = () => {
      this.#ticked = this.#ticked.filter(({ key }) => key !== point.key);
      if (tick.checked) this.#ticked.push(point);
      this.show();
    };
    const edit = this.#pointButton("edit", point, () => this.#edit(point));
    return pointCard(point, [el("label", { class: "tick" }, tick, pointName(point)), edit]);
  }

  /** @param {Point} point */
  #deletedRow(point) {
    const restore = this.#pointButton("restore", point, () =>
      attempt(this.#parts.error, () =>
        this.#work.change("POST", ["points", point.id, "restore"], { query: { key: point.key } }),
      ),
    );
    return el("li", {}, el("div", { class: "head" }, el("strong", {}, point.id), restore));
  }

  /**
   * @param {string} key
   * @param {Point} point
   * @param {() => unknown} onPress
   */
  #pointButton(key, point, onPress) {
    const node = button(t(key), onPress, { "aria-label": `${t(key)} ${point.id}` });
    node.disabled = !this.#work.canChange;
    return node;
  }

  #untickAll() {
    this.#ticked = [];
    for (const tick of this.#parts.list.querySelectorAll("input")) tick.checked = false;
    this.show();
  }

  /** @param {Point} point */
  #edit(point) {
    const path = ["points", point.id];
    const options = { query: { key: point.key }, revision: point.revision };
    const pole = poleField(point.antenna_height);
    let isDeleting = false;
    // It is no submit button, or the Enter key would press it. It deletes whatever is in the fields.
    const onDelete = () => {
      isDeleting = true;
      remove.form?.dispatchEvent(new Event("submit", { cancelable: true }));
    };
    const remove = button(t("points.delete"), onDelete, { class: "danger" });
    ask({
      title: t("points.edit", { name: point.id }),
      fields: [
        { name: "id", label: "measure.name", value: point.id, attributes: { required: "" } },
        { name: "code", label: "measure.code", value: point.code },
        pole,
        remove,
      ],
      act: ({ id, code, pole: typed }) => {
        const method = isDeleting ? "DELETE" : "PATCH";
        isDeleting = false;
        if (method === "DELETE") return this.#work.change(method, path, options);
        const height = typed === pole.value ? undefined : readNumber(typed, "pole.label");
        const json = { id, code, antenna_height: height };
        return this.#work.change(method, path, { ...options, json });
      },
    });
  }

  #setPoles() {
    const points = this.#ticked.map(({ key }) => key);
    return ask({
      title: t("points.set_poles", { count: points.length }),
      text: t("points.set_poles.why"),
      fields: [poleField(null)],
      act: ({ pole }) => {
        const json = { points, antenna_height: readNumber(pole, "pole.label") };
        return this.#work.change("PATCH", ["points"], { json });
      },
    });
  }
}
