// The map sheets in view, at the largest scale whose names still fit.

import { el } from "../common/dom.js";
import { SCALES, sheetName, sheetSize } from "../common/sheets.js";
import * as L from "../leaflet.js";
import { pin } from "./pin.js";

const MIN_WIDTH_PX = 80;
const LETTER_PX = 10;
// The 1:100 000 sheets that Albania touches.
const [SOUTH, NORTH, WEST, EAST] = [39 + 1 / 3, 42 + 2 / 3, 19, 21.5];

export const SheetGrid = L.LayerGroup.extend({
  getEvents() {
    return { moveend: this.draw };
  },

  onAdd(map) {
    this.map = map;
    this.draw();
  },

  draw() {
    this.clearLayers();
    const degreePx = (256 * 2 ** this.map.getZoom()) / 360;
    const fits = (scale) =>
      sheetSize(scale)[1] * degreePx >=
      Math.max(MIN_WIDTH_PX, LETTER_PX * sheetName(SOUTH, EAST, scale).length);
    const scale = SCALES.findLast(fits);
    if (!scale) return;

    const [heightDeg, widthDeg] = sheetSize(scale);
    const seen = this.map.getBounds();
    const rows = span(seen.getSouth(), seen.getNorth(), SOUTH, NORTH, heightDeg);
    const columns = span(seen.getWest(), seen.getEast(), WEST, EAST, widthDeg);
    if (rows.length < 2 || columns.length < 2) return;
    const lines = [
      ...rows.map((lat) => [columns[0], columns.at(-1)].map((lon) => [lat, lon])),
      ...columns.map((lon) => [rows[0], rows.at(-1)].map((lat) => [lat, lon])),
    ];
    L.polyline(lines, { pane: "sheets", className: "sheet-edge", interactive: false }).addTo(this);
    for (const north of rows.slice(1)) {
      for (const west of columns.slice(0, -1)) {
        const name = sheetName(north - heightDeg / 2, west + widthDeg / 2, scale);
        // Close up a sheet's corner is out of sight, so its name moves to the edge of the view.
        const corner = [
          rows.length > 3 ? north : Math.min(north, seen.getNorth()),
          columns.length > 3 ? west : Math.max(west, seen.getWest()),
        ];
        const options = { pane: "sheets", interactive: false };
        pin(corner, "sheet-name", [el("span", {}, name)], options).addTo(this);
      }
    }
  },
});

/** The edges of the sheets that overlap both ranges. */
function span(seenFrom, seenTo, from, to, step) {
  const first = Math.floor(Math.max(seenFrom, from) / step + 1e-9);
  const last = Math.ceil(Math.min(seenTo, to) / step - 1e-9);
  return Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => (first + i) * step);
}
