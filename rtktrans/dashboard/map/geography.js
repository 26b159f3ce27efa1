// The built-in outline and towns, which tools/geography.py makes.

import { el } from "../common/dom.js";
import * as L from "../leaflet.js";
import { pin } from "./pin.js";

const LARGE_TOWN = 50_000;
const RETRY_MS = 3000;

export function geography(map) {
  const layer = L.layerGroup([], { attribution: "Natural Earth" });
  layer.on("add remove", ({ type }) =>
    map.getContainer().classList.toggle("has-sea", type === "add"),
  );
  load(layer);
  return layer;
}

async function load(layer) {
  let features;
  try {
    ({ features } = await (await fetch("static/geography.json")).json());
  } catch {
    setTimeout(() => load(layer), RETRY_MS);
    return;
  }
  const draw = (kind, pane, className) => {
    const shape = features.find(({ properties }) => properties.kind === kind);
    L.geoJSON(shape, { pane, className, interactive: false }).addTo(layer);
  };
  draw("land", "land", "land");
  draw("albania", "land", "homeland");
  draw("county", "land", "county");
  draw("border", "land", "border");
  draw("albania", "outline", "outline");
  for (const { properties, geometry } of features) {
    if (properties.kind !== "town") continue;
    const kind = properties.population > LARGE_TOWN ? "town" : "town is-small";
    const [lon, lat] = geometry.coordinates;
    const children = [el("i"), el("span", {}, properties.name)];
    pin([lat, lon], kind, children, { pane: "towns", interactive: false }).addTo(layer);
  }
}
