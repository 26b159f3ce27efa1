// Choosing the point to stake out.

import { byId, partsOf, setChildren, setText, show } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { catalogueNotes } from "../common/notes.js";
import { groundOffset } from "../common/offsets.js";
import { Setting } from "../common/settings.js";
import { SYSTEMS, axisKeys, coordinates, system } from "../common/systems.js";
import { Mistyped, readCoordinates } from "./typed.js";

const AXES = [0, 1, 2];

/** {catalogueId}, or {name, system, values} for a typed point. */
const chosen = new Setting(
  "target",
  null,
  ({ catalogueId, system: name, values }) =>
    typeof catalogueId === "string" ||
    (SYSTEMS.includes(name) &&
      Array.isArray(values) &&
      AXES.every((axis) => Number.isFinite(values[axis]) || (axis === 2 && values[2] === null))),
);

export class TargetForm {
  #form = byId("target");
  #parts = partsOf(this.#form);
  #repaint;
  #pickedId = null;

  constructor(repaint) {
    this.#repaint = repaint;
    this.#setTyped(false);
    this.#parts.fromCatalogue.onclick = () => this.#setTyped(false);
    this.#parts.fromKeys.onclick = () => this.#setTyped(true);
    this.#parts.catalogue.onchange = ({ target }) => (this.#pickedId = target.value);
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
  }

  clear() {
    chosen.value = null;
    this.#repaint();
  }

  /** The target's title, system, coordinates and notes; or null. */
  resolve(catalogue) {
    if (!chosen.value) return null;
    const { catalogueId, name, ...typed } = chosen.value;
    // A typed point stays in its own system, whichever one the page shows.
    if (catalogueId === undefined)
      return { ...typed, title: name || t("stake.typed"), isTyped: true };
    const point = catalogue.find(({ id }) => id === catalogueId);
    if (!point) return null;
    return {
      title: `${t("stake.catalogue")} ${point.id}`,
      system: system.value,
      values: coordinates(point, system.value),
      notes: catalogueNotes(point),
    };
  }

  show(catalogue, position) {
    const isChoosing = this.resolve(catalogue) === null;
    show(this.#form, isChoosing);
    if (!isChoosing) return;
    axisKeys(system.value).forEach((key, axis) => {
      setText(this.#parts[`axis${axis}`], `${t(key)}, ${system.value.toUpperCase()}`);
    });
    this.#offer(catalogue, position);
  }

  /** The nearest first. The list is left alone while it is open, or the rover stays near. */
  #offer(catalogue, position) {
    const select = this.#parts.catalogue;
    if (document.activeElement === select) return;
    const near = position && [position.etrs89.lat, position.etrs89.lon].map((d) => d.toFixed(3));
    setChildren(select, [catalogue.length, position?.model, near], () => {
      const away = (point) => (position ? groundOffset(position.etrs89, point.etrs89).plan : 0);
      return [...catalogue]
        .sort((one, other) => away(one) - away(other))
        .map((point) => {
          const words = [point.id, ...(position ? [`${(away(point) / 1000).toFixed(1)} km`] : [])];
          words.push(...catalogueNotes(point).map((note) => t(`note.${note}`)));
          return new Option(words.join(" · "), point.id, false, point.id === this.#pickedId);
        });
    });
  }

  #setTyped(isTyped) {
    const { fromCatalogue, fromKeys, catalogueFields, typedFields, error } = this.#parts;
    fromCatalogue.setAttribute("aria-pressed", !isTyped);
    fromKeys.setAttribute("aria-pressed", isTyped);
    catalogueFields.hidden = catalogueFields.disabled = isTyped;
    typedFields.hidden = typedFields.disabled = !isTyped;
    error.textContent = "";
  }

  #submit() {
    const parts = this.#parts;
    parts.error.textContent = "";
    try {
      const texts = AXES.map((axis) => parts[`value${axis}`].value);
      chosen.value = parts.typedFields.hidden
        ? { catalogueId: parts.catalogue.value }
        : {
            name: parts.name.value.trim(),
            system: system.value,
            values: readCoordinates(texts, system.value),
          };
    } catch (error) {
      if (!(error instanceof Mistyped)) throw error;
      parts.error.textContent = error.message;
    }
    this.#repaint();
  }
}
