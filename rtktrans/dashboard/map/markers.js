// The rovers on the map: a dot in the colour of the fix, and a label with its word.

import { el, setData, setText } from "../common/dom.js";
import { t } from "../common/i18n.js";
import * as L from "../leaflet.js";
import { icon, latLngOf } from "./view.js";

// Estimated, since measuring a label would force a layout.
const LETTER_PX = 7;
const LABEL_HEIGHT_PX = 24;
const DOT_PX = 30;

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
    const options = { icon: icon("rover-marker", el("i"), tag), keyboard: false };
    const marker = L.marker(latLngOf(position), options).addTo(this.#map);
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

  /** Hide each label that would cover an earlier one. The selected rover's comes first. */
  #thinLabels(selected) {
    const entries = [...this.#entries.values()];
    entries.sort((a, b) => (b.name === selected) - (a.name === selected));
    const taken = [];
    for (const { name, marker, word, node } of entries) {
      const { x, y } = this.#map.latLngToLayerPoint(marker.getLatLng());
      const right = x + DOT_PX + LETTER_PX * (name.length + word.textContent.length);
      const isCovered = taken.some(
        (box) => Math.abs(box.y - y) < LABEL_HEIGHT_PX && x < box.right && box.x < right,
      );
      if (!isCovered) taken.push({ x, y, right });
      setData(node, "labelled", !isCovered);
      setData(node, "selected", name === selected);
    }
  }
}
