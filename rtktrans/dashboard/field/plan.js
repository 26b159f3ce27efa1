// The close-up map: design data, measured points, parcels, the target and the rover, on the job's
// grid. North is up. One unit of the map is one metre.

import { el, setData } from "../common/dom.js";
import { coordinates } from "../common/systems.js";
// @ts-expect-error The daemon serves this file from a Python package.
import * as servedLeaflet from "../leaflet.js";
import { panel } from "./widgets.js";

/** @import { DesignPoint, GridSystem, Place, Point } from "../common/types.js" */
/** @import { Targets } from "./staking/targets.js" */
/** @import { Workspace } from "./workspace.js" */

/** @type {typeof import("leaflet")} */
const L = servedLeaflet;

// At zoom z, a metre is 2^z pixels.
const ZOOMS = { minZoom: -8, maxZoom: 9, zoomSnap: 0.25 };
const ROVER_ZOOM = 2;
/** @type {L.FitBoundsOptions} */
const FITTING = { padding: [36, 36], maxZoom: 4, animate: false };
const FINGER_PX = 16;
// The screen is cut into cells of a letter's size. A name is drawn only where its cells are free.
const LETTER_PX = { x: 10, y: 16 };
const STYLES = {
  line: { color: "#5b6670", weight: 1.5, interactive: false },
  parcel: { color: "#8a3b00", weight: 3, fillColor: "#ffb347", fillOpacity: 0.25 },
  design: { radius: 7, color: "#124f8c", weight: 2.5, fillColor: "#fff", fillOpacity: 1 },
  measured: { radius: 4, stroke: false, fillColor: "#000", fillOpacity: 1 },
};

export class Plan {
  #parts = panel("plan");
  #map = L.map(this.#parts.canvas, {
    ...ZOOMS,
    crs: L.CRS.Simple,
    renderer: L.canvas({ tolerance: FINGER_PX }),
    zoomControl: false,
    attributionControl: false,
    zoomAnimation: false,
  }).setView([0, 0], ROVER_ZOOM);
  #drawing = L.featureGroup().addTo(this.#map);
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

  #draw() {
    this.#drawing.clearLayers();
    const mirror = this.#work.mirror;
    if (mirror) {
      for (const line of mirror.designLines) {
        L.polyline(line[this.#system], STYLES.line).addTo(this.#drawing);
      }
      for (const { corners } of mirror.parcels) {
        const ring = corners.map((corner) => this.#spot(corner)).filter((spot) => spot !== null);
        L.polygon(ring, { ...STYLES.parcel, interactive: false }).addTo(this.#drawing);
      }
      for (const point of mirror.designPoints) this.#drawPoint(point, STYLES.design);
      // A point that stakes out or checks another lies on it, and must not take its taps.
      for (const point of mirror.points) {
        this.#drawPoint(point, { ...STYLES.measured, interactive: point.target === null });
      }
    }
    this.#drawLabels();
  }

  /**
   * @param {Point | DesignPoint} point
   * @param {L.CircleMarkerOptions} style
   */
  #drawPoint(point, style) {
    const spot = this.#spot(point);
    if (!spot) return;
    const dot = L.circleMarker(spot, style).addTo(this.#drawing);
    dot.on("click", () => {
      this.#targets.choosePoint(point);
      this.#onTarget();
    });
  }

  #drawLabels() {
    this.#labels.clearLayers();
    const mirror = this.#work.mirror;
    const view = this.#map.getBounds();
    const taken = new Set();
    for (const point of mirror ? [...mirror.designPoints, ...mirror.points] : []) {
      const spot = this.#spot(point);
      if (!spot || !view.contains(spot)) continue;
      const pixel = this.#map.project(spot);
      const kind = "file" in point ? "is-design" : "is-measured";
      // A design point's name is above it, and a measured point's below.
      const row = Math.floor(pixel.y / LETTER_PX.y) - (kind === "is-design" ? 1 : 0);
      const column = Math.floor(pixel.x / LETTER_PX.x);
      const cells = [...`${point.id} `].flatMap((_, letter) => [
        `${column + letter} ${row}`,
        `${column + letter} ${row + 1}`,
      ]);
      if (cells.some((cell) => taken.has(cell))) continue;
      for (const cell of cells) taken.add(cell);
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
