// The office map: wires the list, the layers and the link together.

import { byId } from "../common/dom.js";
import { language } from "../common/i18n.js";
import { Session } from "../common/session.js";
import { system } from "../common/systems.js";
import { Basemap } from "./basemap.js";
import { CataloguePoints } from "./catalogue-points.js";
import { geography } from "./geography.js";
import { JobPanel } from "./job-panel.js";
import { addChoice, addToggle, showFixLegend } from "./layer-panel.js";
import { RoverList } from "./list.js";
import { RoverMarkers } from "./markers.js";
import { SheetGrid } from "./sheet-grid.js";
import { Stations } from "./stations.js";
import { Trails } from "./trails.js";
import { Uncertainty } from "./uncertainty.js";
import { View } from "./view.js";

const RATE_HZ = 2;
const PAINT_EVERY_MS = 250;

const view = new View(byId("map"));
const { map } = view;
const list = new RoverList(select);
const markers = new RoverMarkers(map, select);
const trails = new Trails();
const stations = new Stations();
const points = new CataloguePoints();
const uncertainty = new Uncertainty(map);
const basemap = new Basemap(map);
const jobPanel = new JobPanel(byId("job"), view);
let selected = null;

const session = new Session({
  onLink(state) {
    if (state === "up") {
      basemap.load();
      uncertainty.retry();
      jobPanel.refresh();
    } else {
      trails.interruptAll();
    }
    paint();
  },
  onModel(model) {
    points.show(model);
    uncertainty.reload();
  },
  onMessage(message, rover) {
    if (rover) trails.note(rover);
    jobPanel.hear(message);
  },
});

function select(name) {
  selected = name === selected ? null : name;
  view.follow(session.fleet.rovers.get(selected));
  paint();
  list.reveal(selected);
}

/** Messages only change the fleet; it is drawn on a timer, however fast they come. */
function paint() {
  if (document.hidden) return;
  const { fleet } = session;
  list.show(fleet, selected);
  markers.show(fleet.rovers, selected);
  trails.show(fleet.rovers, map.getZoom());
  stations.show(fleet.rovers);
  view.keepUp();
}

addToggle(map, "geography", geography(map));
addToggle(map, "points", points.layer);
addToggle(map, "stations", stations.layer);
addToggle(map, "trails", trails.layer);
addToggle(map, "sheets", new SheetGrid());
addChoice("uncertainty", { plan: "sigma.plan", height: "sigma.height" }, (part) =>
  uncertainty.choose(part),
);
addChoice("basemap", { osm: "layer.osm", configured: "layer.configured" }, (name) =>
  basemap.choose(name),
);
showFixLegend();
byId("show-all").onclick = () => view.showAll(session.fleet.rovers);

system.watch(paint);
language.watch(() => {
  map.closePopup();
  paint();
});
setInterval(paint, PAINT_EVERY_MS);
document.addEventListener("visibilitychange", paint);
session.link.connect({ rate: RATE_HZ, jobs: 1 });
