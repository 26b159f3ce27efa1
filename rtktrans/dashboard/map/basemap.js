// The online base map. Nothing is asked of another host until the user switches one on.

import { getJson } from "../common/api.js";
import { el, show } from "../common/dom.js";
import * as L from "../leaflet.js";
import { notify, withdraw } from "./view.js";

const FAILED = "map.basemap_failed";
const DEEPEST_TILES = 19;

export class Basemap {
  #map;
  #sources = {};
  #name = "off";
  #layer = null;

  constructor(map) {
    this.#map = map;
  }

  async load() {
    const sources = await getJson("api/basemaps").catch(() => this.#sources);
    show(document.querySelector("[name=basemap][value=configured]").parentNode, sources.configured);
    if (JSON.stringify(sources) === JSON.stringify(this.#sources)) return;
    this.#sources = sources;
    this.choose(this.#name);
  }

  /** Show "osm" or "configured", or switch "off". */
  choose(name) {
    this.#name = name;
    this.#layer?.remove();
    withdraw(FAILED);
    this.#layer = this.#sources[name] ? tiles(this.#sources[name]) : null;
    this.#layer?.addTo(this.#map);
  }
}

function tiles({ url, wms_layers: layers, attribution }) {
  // Leaflet takes an attribution for markup, and throws on a {name} that it cannot fill.
  const options = { attribution: el("p", {}, attribution).innerHTML, maxZoom: 22 };
  const template = url.replace(/\{(?!(?:[sxyzr]|-y)\})/g, "%7B");
  const layer = layers
    ? L.tileLayer.wms(url, { ...options, layers, format: "image/png", transparent: true })
    : L.tileLayer(template, { ...options, maxNativeZoom: DEEPEST_TILES });
  // A national map has no tiles beyond the border, so only a view without any is a failure.
  let hasTiles = false;
  layer.on("loading", () => (hasTiles = false));
  layer.on("tileload", () => (hasTiles = true));
  layer.on("load", () => (hasTiles ? withdraw : notify)(FAILED));
  layer.on("remove", () => layer.off("load"));
  return layer;
}
