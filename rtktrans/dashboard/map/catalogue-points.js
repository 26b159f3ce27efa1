// The model's common points.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { catalogueNotes } from "../common/notes.js";
import * as L from "../leaflet.js";
import { latLngOf, pin } from "./pin.js";
import { POPUP_OPTIONS, placePopup } from "./popup.js";

export class CataloguePoints {
  layer = L.layerGroup();

  show(model) {
    this.layer.clearLayers();
    for (const point of model.points) {
      const notes = catalogueNotes(point);
      const kind = notes.length ? "point-marker is-rejected" : "point-marker";
      const options = { pane: "points", title: point.id };
      const content = () =>
        placePopup(t("map.point", { id: point.id }), point, [t("map.catalogue")], notes);
      pin(latLngOf(point), kind, [el("i"), el("span", {}, point.id)], options)
        .bindPopup(content, POPUP_OPTIONS)
        .addTo(this.layer);
    }
  }
}
