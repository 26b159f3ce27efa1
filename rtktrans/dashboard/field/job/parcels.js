// Joining points into a parcel, and its area.

import { el, setChildren, show } from "../../common/dom.js";
import { UNKNOWN, fixed, metres } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { noteItems } from "../../common/notes.js";
import { Refused } from "../../common/requests.js";
import { nameAfter } from "../measuring/names.js";
import { ask, button, figures, panel } from "../widgets.js";

/** @import { Parcel } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */

/** @param {number | null} areaM2 */
const squareMetres = (areaM2) => (areaM2 === null ? UNKNOWN : `${fixed(areaM2, 2)} m²`);

export class Parcels {
  #parts = panel("parcels");
  #work;

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
    this.#parts.make.onclick = () => this.make([]);
  }

  show() {
    const { canChange, job, jobStamp, mirror } = this.#work;
    show(this.#parts.root, job);
    this.#parts.make.disabled = !canChange;
    setChildren(this.#parts.parcelList, [jobStamp, canChange], () =>
      (mirror?.parcels ?? []).map((parcel) => this.#card(parcel)).reverse(),
    );
  }

  /**
   * Ask for a new parcel. Resolve to whether it was made.
   * @param {{ id: string, key: number }[]} corners The user may type others.
   */
  async make(corners) {
    const names = (this.#work.mirror?.parcels ?? []).map(({ name }) => name);
    const offeredName = nameAfter(names.at(-1) ?? "0", new Set(names));
    const listed = corners.map(({ id }) => id).join(", ");
    const attributes = { required: "" };
    const isMade = await ask({
      title: t("parcel.make"),
      fields: [
        { name: "name", label: "parcel.name", value: offeredName, attributes },
        { name: "typed", label: "parcel.corners", value: listed, attributes },
      ],
      act: ({ name, typed }) => {
        const typedNames = typed.split(",").map((each) => each.trim());
        const keys = corners.map(({ key }) => key);
        return this.#put(name, typed === listed ? keys : typedNames.filter(Boolean));
      },
    });
    if (isMade) this.#parts.root.scrollIntoView();
    return isMade;
  }

  /**
   * @param {string} name
   * @param {(string | number)[]} corners
   */
  async #put(name, corners) {
    try {
      // Revision 0 asks for a new parcel, so that none is replaced.
      await this.#work.change("PUT", ["parcels", name], { json: { corners }, revision: 0 });
    } catch (error) {
      const isTaken = error instanceof Refused && error.code === "changed_meanwhile";
      throw isTaken ? new Refused(409, { code: "name_taken", values: { name } }) : error;
    }
  }

  /** @param {Parcel} parcel */
  #card(parcel) {
    const { corners, dimensions, name } = parcel;
    const title = t("parcel.title", { name });
    const remove = button(t("delete"), () => this.#delete(parcel), {
      "aria-label": `${t("delete")} ${title}`,
    });
    remove.disabled = !this.#work.canChange;
    const system = dimensions.system.toUpperCase();
    const sides = dimensions.sides.map(({ start, end, grid }) =>
      el("li", {}, `${start} – ${end}: ${metres(grid)}`),
    );
    const perimeter = t("parcel.sides", { perimeter: metres(dimensions.grid_perimeter), system });
    const isPractice = corners.some(({ source }) => source === "practice");
    return el(
      "li",
      { class: "parcel" },
      el("div", { class: "head" }, el("strong", {}, title), remove),
      figures([
        [t("parcel.grid_area", { system }), squareMetres(dimensions.grid_area)],
        [t("parcel.ground_area"), squareMetres(dimensions.ground_area)],
      ]),
      el("ul", { class: "notes" }, ...noteItems(isPractice ? ["simulated"] : [])),
      el("details", {}, el("summary", {}, perimeter), el("ul", {}, ...sides)),
    );
  }

  /** @param {Parcel} parcel */
  #delete({ name, key }) {
    ask({
      title: t("parcel.delete", { name }),
      yes: "delete",
      isRisky: true,
      act: () => this.#work.change("DELETE", ["parcels", name], { query: { key } }),
    });
  }
}
