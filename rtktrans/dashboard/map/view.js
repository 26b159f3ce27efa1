// The Leaflet map, and where it looks.

import { byId, show } from "../common/dom.js";
import { t } from "../common/i18n.js";
import * as L from "../leaflet.js";
import { latLngOf } from "./pin.js";

const ALBANIA = [
  [39.62, 19.25],
  [42.68, 21.07],
];
const ROVER_ZOOM = 18;
const JOB_ZOOM = 20;
/** From the bottom up; Leaflet's tiles are at 200, and its markers at 600. */
const PANES = {
  land: 150,
  uncertainty: 300,
  outline: 310,
  sheets: 320,
  towns: 330,
  trails: 410,
  job: 415,
  points: 420,
  stations: 430,
};

/** Say over the map what failed; `withdraw` takes it back. */
export function notify(key) {
  const notice = byId("map-notice");
  notice.dataset.t = key;
  notice.textContent = t(key);
  show(notice, true);
}

export function withdraw(key) {
  if (byId("map-notice").dataset.t === key) show(byId("map-notice"), false);
}

export class View {
  #followed = null;

  constructor(container) {
    const map = L.map(container, { zoomControl: false, zoomSnap: 0.25, minZoom: 3, maxZoom: 22 });
    this.map = map;
    for (const [name, zIndex] of Object.entries(PANES)) map.createPane(name).style.zIndex = zIndex;
    map.attributionControl.setPrefix("Leaflet");
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    map.on("zoomend", () => {
      // The built-in outline is good to about a kilometre, and would mislead close up.
      container.classList.toggle("is-close", map.getZoom() > 12);
      container.classList.toggle("is-far", map.getZoom() < 9.5);
      container.classList.toggle("is-remote", map.getZoom() < 7.5);
    });
    map.on("dragstart popupopen", () => (this.#followed = null));
    map.fitBounds(ALBANIA);
    new ResizeObserver(() => map.invalidateSize()).observe(container);
    byId("zoom-in").onclick = () => map.zoomIn();
    byId("zoom-out").onclick = () => map.zoomOut();
  }

  /** Go to a rover, and keep it in sight until the user drags the map. */
  follow(rover) {
    this.#followed = rover ?? null;
    if (!rover?.position) return;
    const zoom = Math.max(this.map.getZoom(), ROVER_ZOOM);
    this.map.setView(latLngOf(rover.position), zoom, { animate: false });
  }

  keepUp() {
    const position = this.#followed?.position;
    if (position && !this.map.getBounds().pad(-0.1).contains(latLngOf(position))) {
      this.map.panTo(latLngOf(position), { animate: false });
    }
  }

  /** Show all these pairs of latitude and longitude. */
  fit(places) {
    this.#followed = null;
    this.map.fitBounds(places, { padding: [48, 48], maxZoom: JOB_ZOOM, animate: false });
  }

  showAll(rovers) {
    this.#followed = null;
    const bounds = L.latLngBounds(ALBANIA);
    for (const { position } of rovers.values()) if (position) bounds.extend(latLngOf(position));
    this.map.fitBounds(bounds, { padding: [12, 12], animate: false });
  }
}
