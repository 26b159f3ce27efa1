// Markers made of the page's own nodes. Leaflet would take a string for markup.

import { el } from "../common/dom.js";
import * as L from "../leaflet.js";

export const latLngOf = (place) => L.latLng(place.etrs89.lat, place.etrs89.lon);

const FlatMarker = L.Marker.extend({
  // Leaflet's own 3D transform gives every marker a graphics layer, and hundreds of them stutter.
  _setPos({ x, y }) {
    const node = this.getElement();
    if (node) node.style.transform = `translate(${x}px, ${y}px)`;
  },
});

/** `options` are those of a Leaflet marker. */
export function pin(latLng, className, children, options = {}) {
  const icon = L.divIcon({ className, html: el("div", {}, ...children), iconSize: [0, 0] });
  return new FlatMarker(latLng, { icon, keyboard: false, ...options });
}
