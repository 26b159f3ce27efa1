// The model's uncertainty, as bands of colour.

import { getJson } from "../common/api.js";
import { byId, el, show } from "../common/dom.js";
import { label } from "../common/i18n.js";
import * as L from "../leaflet.js";
import { notify, withdraw } from "./view.js";

const FAILED = "map.uncertainty_failed";
const LIMITS_M = [0.05, 0.1, 0.15, 0.2, 0.3, 0.5];
// From light to dark, so that it reads without colour vision too.
const COLOURS = [
  [255, 252, 224],
  [253, 236, 166],
  [250, 205, 120],
  [243, 163, 94],
  [226, 114, 86],
  [186, 72, 98],
  [120, 46, 104],
];
const OPACITY = 0.6;
const PIXELS_PER_CELL = 6;

export class Uncertainty {
  #map;
  #part = "off";
  #lattice = null;
  #overlay = null;

  constructor(map) {
    this.#map = map;
  }

  /** Show "plan" or "height", or switch "off". */
  async choose(part) {
    this.#part = part;
    this.#overlay?.remove();
    this.#overlay = null;
    show(byId("uncertainty-legend"), false);
    withdraw(FAILED);
    if (part === "off") return;
    const lattice = await (this.#lattice ??= getJson("api/model/uncertainty").catch(() => null));
    if (lattice === null) this.#lattice = null;
    if (part !== this.#part) return;
    if (lattice?.[part]) this.#draw(lattice.bounds, lattice[part]);
    else notify(FAILED);
  }

  reload() {
    this.#lattice = null;
    this.choose(this.#part);
  }

  retry() {
    if (!this.#lattice) this.reload();
  }

  #draw({ south_deg, north_deg, west_deg, east_deg }, rows) {
    const bounds = L.latLngBounds([south_deg, west_deg], [north_deg, east_deg]);
    this.#overlay?.remove();
    this.#overlay = L.imageOverlay(picture(bounds, rows), bounds, {
      pane: "uncertainty",
      opacity: OPACITY,
    }).addTo(this.#map);
    const bands = COLOURS.map((colour, index) => {
      const band = el("span", {}, LIMITS_M[index]?.toFixed(2) ?? "");
      band.style.setProperty("--band", `rgba(${colour}, ${OPACITY})`);
      return band;
    });
    const legend = byId("uncertainty-legend");
    legend.replaceChildren(label("p", `legend.${this.#part}`), el("div", {}, ...bands));
    show(legend, true);
  }
}

function picture(bounds, rows) {
  const [height, width] = [rows.length, rows[0].length].map((cells) => cells * PIXELS_PER_CELL);
  const image = new ImageData(width, height);
  // Leaflet stretches a picture evenly in Mercator, which is kilometres from even in latitude.
  const mercator = L.Projection.SphericalMercator;
  const [top, bottom] = [bounds.getNorthWest(), bounds.getSouthWest()].map(
    (corner) => mercator.project(corner).y,
  );
  for (let y = 0; y < height; y++) {
    const { lat } = mercator.unproject(L.point(0, top + ((bottom - top) * (y + 0.5)) / height));
    const row = (rows.length * (bounds.getNorth() - lat)) / (bounds.getNorth() - bounds.getSouth());
    const line = rows[0].map((_, column) => between(row, rows.length, (i) => rows[i][column]));
    for (let x = 0; x < width; x++) {
      const sigmaM = between((x + 0.5) / PIXELS_PER_CELL, line.length, (i) => line[i]);
      if (Number.isNaN(sigmaM)) continue;
      const at = 4 * (y * width + x);
      image.data.set(COLOURS.at(LIMITS_M.findIndex((limitM) => sigmaM < limitM)), at);
      image.data[at + 3] = 255;
    }
  }
  const canvas = el("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/** Interpolate between the middles of cells; NaN beside a cell without a value. */
function between(cells, count, valueAt) {
  const place = Math.min(Math.max(cells - 0.5, 0), count - 1);
  const share = place % 1;
  return (
    (valueAt(Math.floor(place)) ?? NaN) * (1 - share) + (valueAt(Math.ceil(place)) ?? NaN) * share
  );
}
