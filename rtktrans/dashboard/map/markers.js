// The rovers on the map: a dot in the colour of the fix, and a label with its word.

import { el, setData, setText } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { latLngOf, pin } from "./pin.js";

// Estimated, since measuring a label would force a layout.
const LETTER_PX = 7;
const LABEL_HEIGHT_PX = 24;
const DOT_PX = 16;
const MARGINS_PX = 30;

export class RoverMarkers {
  #map;
  #onSelect;
  #entries = new Map();
  #isZooming = false;

  constructor(map, onSelect) {
    this.#map = map;
    this.#onSelect = onSelect;
    map.on("zoomstart zoomend", ({ type }) => (this.#isZooming = type === "zoomstart"));
  }

  show(rovers, selected) {
    for (const [name, { marker }] of this.#entries) {
      if (!rovers.get(name)?.position) {
        marker.remove();
        this.#entries.delete(name);
      }
    }
    for (const rover of rovers.values()) {
      if (rover.position) this.#update(this.#entries.get(rover.name) ?? this.#add(rover), rover);
    }
    if (!this.#isZooming) this.#thinLabels(selected);
  }

  #add({ name, position }) {
    const word = el("span", { class: "word" });
    const tag = el("span", { class: "tag" }, el("b", {}, name), word);
    const marker = pin(latLngOf(position), "rover-marker", [el("i"), tag]).addTo(this.#map);
    marker.on("click", () => this.#onSelect(name));
    const entry = { name, marker, word, position, node: marker.getElement() };
    entry.node.dataset.rover = name;
    this.#entries.set(name, entry);
    return entry;
  }

  #update(entry, rover) {
    // Leaflet would place it by the old zoom.
    if (entry.position !== rover.position && !this.#isZooming) {
      entry.position = rover.position;
      entry.marker.setLatLng(latLngOf(rover.position));
    }
    setData(entry.node, "tone", rover.tone);
    setText(entry.word, t(rover.wordKey));
  }

  /** Hide each label that would cover another rover's dot or label, but never the selected one. */
  #thinLabels(selected) {
    const boxes = [...this.#entries.values()].map(({ name, marker, word, node }) => {
      const { x, y } = this.#map.latLngToLayerPoint(marker.getLatLng());
      const right = x + MARGINS_PX + LETTER_PX * (name.length + word.textContent.length);
      return { node, x, y, right, isSelected: name === selected };
    });
    const shown = boxes.filter(({ isSelected }) => isSelected);
    for (const box of boxes) {
      const { x, y, right, node, isSelected } = box;
      const coversDot = (dot) =>
        Math.abs(dot.y - y) < DOT_PX && x + DOT_PX < dot.x && dot.x < right;
      const coversLabel = (other) =>
        Math.abs(other.y - y) < LABEL_HEIGHT_PX && x < other.right && other.x < right;
      const isLabelled = isSelected || !(shown.some(coversLabel) || boxes.some(coversDot));
      if (isLabelled) shown.push(box);
      setData(node, "labelled", isLabelled);
      setData(node, "selected", isSelected);
    }
  }
}
