// The model's common points.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { catalogueNotes } from "../common/notes.js";
import * as L from "../leaflet.js";
import { POPUP_OPTIONS, placePopup } from "./popup.js";
import { icon, latLngOf } from "./view.js";

export class CataloguePoints {
  layer = L.layerGroup();

  show(model) {
    this.layer.clearLayers();
    for (const point of model.points) {
      const notes = catalogueNotes(point);
      const kind = notes.length ? "point-marker is-rejected" : "point-marker";
      const options = {
        icon: icon(kind, el("i"), el("span", {}, point.id)),
        pane: "points",
        title: point.id,
        keyboard: false,
      };
      const content = () =>
        placePopup(t("map.point", { id: point.id }), point, [t("map.catalogue")], notes);
      L.marker(latLngOf(point), options).bindPopup(content, POPUP_OPTIONS).addTo(this.layer);
    }
  }
}
