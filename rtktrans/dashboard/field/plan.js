// The close-up map: design data, measured points, parcels, the target and the rover, on the job's
// grid. North is up. One unit of the map is one metre.

import { el, setData } from "../common/dom.js";
import { Room } from "../common/room.js";
import { coordinates } from "../common/systems.js";
// @ts-expect-error The daemon serves this file from a Python package.
import * as servedLeaflet from "../leaflet.js";
import { panel } from "./widgets.js";

/** @import { DesignLine, DesignPoint, GridSystem, Parcel, Place, Point } from "../common/types.js" */
/** @import { Targets } from "./staking/targets.js" */
/** @import { Workspace } from "./workspace.js" */
/** @typedef {DesignLine | DesignPoint | Parcel | Point} Drawn */

/** @type {typeof import("leaflet")} */
const L = servedLeaflet;

// At zoom z, a metre is 2^z pixels.
const ZOOMS = { minZoom: -8, maxZoom: 9, zoomSnap: 0.25 };
const ROVER_ZOOM = 2;
/** @type {L.FitBoundsOptions} */
const FITTING = { padding: [36, 36], maxZoom: 4, animate: false };
const FINGER_PX = 24;
// As plan.css draws a name.
const LETTER_PX = { width: 9, height: 13 };
const NAME_GAP_PX = 8;
const CELL_PX = 4;
const STYLES = {
  line: { color: "#5b6670", weight: 1.5 },
  parcel: { color: "#8a3b00", weight: 3, fillColor: "#ffb347", fillOpacity: 0.25 },
  design: { radius: 7, color: "#124f8c", weight: 2.5, fill: false },
  measured: { radius: 4, stroke: false, fillColor: "#000", fillOpacity: 1 },
};

export class Plan {
  #parts = panel("plan");
  #map = L.map(this.#parts.canvas, {
    ...ZOOMS,
    crs: L.CRS.Simple,
    preferCanvas: true,
    zoomControl: false,
    attributionControl: false,
    zoomAnimation: false,
  }).setView([0, 0], ROVER_ZOOM);
  #drawing = L.featureGroup().addTo(this.#map);
  /** @type {Map<Drawn, L.Path>} */
  #shapes = new Map();
  #drawnSystem = "";
  #labels = L.layerGroup().addTo(this.#map);
  #rover = symbol([0, 0], "plan-rover");
  #target = symbol([0, 0], "plan-target");
  #work;
  #targets;
  #onTarget;
  #isVisible = false;
  #isFollowing = true;
  /** Whether it shows the whole job, and so must be fitted again when its size changes. */
  #isFramed = false;
  #drawnStamp = "";
  #framedStamp = "";
  /** @type {string | undefined} */
  #framedTarget;

  /**
   * @param {Workspace} work
   * @param {Targets} targets
   * @param {() => void} onTarget Called when a point was tapped to be staked out.
   */
  constructor(work, targets, onTarget) {
    this.#work = work;
    this.#targets = targets;
    this.#onTarget = onTarget;
    const parts = this.#parts;
    L.control.scale({ imperial: false, maxWidth: 140 }).addTo(this.#map);
    this.#map.on("moveend", () => this.#drawLabels());
    this.#map.on("click", ({ latlng }) => this.#aimNear(latlng));
    this.#map.on("dragstart", () => (this.#isFollowing = false));
    this.#map.on("dragstart zoomstart", () => (this.#isFramed = false));
    parts.zoomIn.onclick = () => this.#map.zoomIn();
    parts.zoomOut.onclick = () => this.#map.zoomOut();
    parts.all.onclick = () => this.#frameJob();
    parts.follow.onclick = () => (this.#isFollowing = !this.#isFollowing);
    new ResizeObserver(() => {
      this.#isVisible = parts.canvas.clientHeight > 0;
      if (this.#isVisible) this.#map.invalidateSize();
      if (this.#isVisible && this.#isFramed && !this.#isFollowing) this.#frameJob();
      this.show();
    }).observe(parts.canvas);
  }

  /** @returns {GridSystem} */
  get #system() {
    return this.#work.job?.system ?? "alb86";
  }

  show() {
    if (!this.#isVisible) return;
    const { jobStamp, job, live, mirror, position } = this.#work;
    if (jobStamp !== this.#drawnStamp) this.#draw();
    this.#drawnStamp = jobStamp;
    const designStamp = JSON.stringify([job?.name, job?.system, mirror?.designFiles.length]);
    if (designStamp !== this.#framedStamp) this.#frameJob();
    this.#framedStamp = designStamp;

    const here = this.#spot(position);
    const aim = this.#targets.current;
    const there = this.#spot(aim?.place);
    this.#place(this.#rover, here);
    this.#place(this.#target, there);
    if (aim && here && there && aim.title !== this.#framedTarget) this.#frameWay(here, there);
    if (here) this.#framedTarget = aim?.title;
    setData(this.#parts.root, "live", live !== null);
    this.#parts.follow.setAttribute("aria-pressed", this.#isFollowing);
    const isNearEdge = here !== null && !this.#map.getBounds().pad(-0.3).contains(here);
    if (this.#isFollowing && isNearEdge) this.#map.panTo(here, { animate: false });
  }

  /**
   * @param {Partial<Place> | null | undefined} place
   * @returns {[number, number] | null}
   */
  #spot(place) {
    const [north, east] = coordinates(place, this.#system);
    return north === null ? null : [north, east];
  }

  /**
   * @param {L.Marker} marker
   * @param {[number, number] | null} spot
   */
  #place(marker, spot) {
    if (spot) marker.setLatLng(spot).addTo(this.#map);
    else marker.remove();
  }

  /** Draw only what has changed, since a large job takes seconds. A changed record is a new one. */
  #draw() {
    const mirror = this.#work.mirror;
    const { designLines = [], designPoints = [], parcels = [], points = [] } = mirror ?? {};
    const records = new Set([...designLines, ...parcels, ...designPoints, ...points]);
    for (const [record, shape] of this.#shapes) {
      if (records.has(record) && this.#system === this.#drawnSystem) continue;
      this.#drawing.removeLayer(shape);
      this.#shapes.delete(record);
    }
    this.#drawnSystem = this.#system;
    for (const record of records) {
      const shape = this.#shapes.has(record) ? null : this.#shapeOf(record);
      if (shape) this.#shapes.set(record, shape.addTo(this.#drawing));
    }
    this.#drawLabels();
  }

  /**
   * @param {Drawn} record
   * @returns {L.Path | null}
   */
  #shapeOf(record) {
    if ("layer" in record) return L.polyline(record[this.#system], STYLES.line);
    if ("corners" in record) {
      const spots = record.corners.map((corner) => this.#spot(corner));
      const ring = spots.filter((spot) => spot !== null);
      return L.polygon(ring, STYLES.parcel);
    }
    const spot = this.#spot(record);
    return spot && L.circleMarker(spot, "file" in record ? STYLES.design : STYLES.measured);
  }

  /**
   * Take the point nearest to a tap as the target, if one is under the finger.
   * @param {L.LatLng} tapped
   */
  #aimNear({ lat: north, lng: east }) {
    let nearest;
    let leastM = FINGER_PX / 2 ** this.#map.getZoom();
    for (const point of this.#targets.candidates) {
      const spot = this.#spot(point);
      const awayM = spot ? Math.hypot(spot[0] - north, spot[1] - east) : Infinity;
      if (awayM >= leastM) continue;
      nearest = point;
      leastM = awayM;
    }
    if (!nearest) return;
    this.#targets.choosePoint(nearest);
    this.#onTarget();
  }

  /**
   * A design point's name is straight above it, and a measured point's below. A name that would
   * cover another point is left out, since it would be read as that point's.
   */
  #drawLabels() {
    this.#labels.clearLayers();
    const mirror = this.#work.mirror;
    const view = this.#map.getBounds();
    const inView = [...(mirror?.designPoints ?? []), ...(mirror?.points ?? [])].flatMap((point) => {
      const spot = this.#spot(point);
      if (!spot || !view.contains(spot)) return [];
      return [{ point, spot, pixel: this.#map.latLngToContainerPoint(spot) }];
    });
    const room = new Room(CELL_PX);
    for (const { pixel } of inView) room.take(pixel);
    for (const { point, spot, pixel } of inView) {
      const isDesign = "file" in point;
      const widthPx = LETTER_PX.width * point.id.length;
      const belowPx = isDesign ? -NAME_GAP_PX - LETTER_PX.height : NAME_GAP_PX;
      if (!room.take(pixel.add([-widthPx / 2, belowPx]), widthPx, LETTER_PX.height)) continue;
      const kind = isDesign ? "is-design" : "is-measured";
      symbol(spot, `plan-name ${kind}`, point.id).addTo(this.#labels);
    }
  }

  /**
   * Follow the rover from so near that a new target is just in view.
   * @param {[number, number]} here
   * @param {[number, number]} there
   */
  #frameWay(here, there) {
    const opposite = L.latLng(2 * here[0] - there[0], 2 * here[1] - there[1]);
    const bounds = L.latLngBounds(there, opposite);
    this.#map.fitBounds(bounds, FITTING);
    this.#isFollowing = true;
  }

  /** Show all of the job. An empty job has only the rover to show. */
  #frameJob() {
    const bounds = this.#drawing.getBounds();
    this.#isFollowing = !bounds.isValid();
    if (this.#isFollowing) this.#map.setZoom(ROVER_ZOOM, { animate: false });
    else this.#map.fitBounds(bounds, FITTING);
    this.#isFramed = !this.#isFollowing;
  }
}

/**
 * @param {[number, number]} spot
 * @param {string} className
 */
function symbol(spot, className, text = "") {
  const icon = L.divIcon({ className, iconSize: [0, 0], html: el("span", {}, text) });
  return L.marker(spot, { icon, interactive: false, keyboard: false });
}
