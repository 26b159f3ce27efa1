// Base stations: one marker for each, however many rovers hear it.

import { el, setData } from "../common/dom.js";
import { t } from "../common/i18n.js";
import * as L from "../leaflet.js";
import { latLngOf, pin } from "./pin.js";
import { POPUP_OPTIONS, placePopup } from "./popup.js";

export class Stations {
  layer = L.layerGroup();
  #markers = new Map();
  #heard = new Map();

  show(rovers) {
    this.#heard = new Map();
    for (const rover of rovers.values()) {
      for (const station of Object.values(rover.stations)) {
        const key = `${station.station_id} ${station.etrs89.lat} ${station.etrs89.lon}`;
        if (!this.#heard.has(key)) this.#heard.set(key, { station, hearers: [] });
        this.#heard.get(key).hearers.push(rover);
      }
    }
    for (const [key, marker] of this.#markers) {
      if (!this.#heard.has(key)) {
        this.layer.removeLayer(marker);
        this.#markers.delete(key);
      }
    }
    for (const [key, { station, hearers }] of this.#heard) {
      const node = (this.#markers.get(key) ?? this.#add(key, station)).getElement();
      if (node) setData(node, "live", hearers[0].isConfirmed);
    }
  }

  #add(key, station) {
    const children = [el("i"), el("span", {}, station.station_id)];
    const marker = pin(latLngOf(station), "station-marker", children, { pane: "stations" });
    marker.bindPopup(() => describe(this.#heard.get(key)), POPUP_OPTIONS).addTo(this.layer);
    this.#markers.set(key, marker);
    return marker;
  }
}

function describe({ station, hearers }) {
  const remarks = [
    t("map.station_of", { rovers: hearers.map(({ name }) => name).join(", ") }),
    t("map.messages", { types: Object.keys(station.rates).join(", ") }),
  ];
  const notes = station.coverage === "grid" ? [] : [station.coverage];
  if (hearers.some(({ position }) => position?.fix === "simulated")) notes.push("simulated");
  return placePopup(t("map.station", { id: station.station_id }), station, remarks, notes);
}
