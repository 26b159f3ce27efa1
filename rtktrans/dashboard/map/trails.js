// Where each rover has been since the page opened, in the colour of its fix at the time.

import * as L from "../leaflet.js";
import { latLngOf } from "./pin.js";

const MAX_POINTS = 600;
const MIN_STEP_M = 0.5;
// Only the last run is redrawn as a rover moves, so runs are kept short.
const RUN_POINTS = 50;
const MAX_RUNS = 40;
// From afar a rover's dot covers the last seconds of its trail, so redrawing can wait.
const FAR_ZOOM = 12;
const FAR_REDRAW_MS = 4000;

const colourOf = (fix) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${fix}`).trim() || "grey";

export class Trails {
  layer = L.layerGroup();
  #renderer = L.canvas({ pane: "trails", padding: 0.1 });
  #trails = new Map();
  #dropped = [];
  #drawnAtMs = 0;

  /** Call after each of a rover's messages. */
  note(rover) {
    if (!this.#trails.has(rover.name)) this.#trails.set(rover.name, { runs: [], isOpen: false });
    const trail = this.#trails.get(rover.name);
    if (rover.isLive) this.#extend(trail, rover.position);
    else trail.isOpen = false; // No line may cross a gap: nobody knows the way that was taken.
  }

  interruptAll() {
    for (const trail of this.#trails.values()) trail.isOpen = false;
  }

  show(rovers, zoom) {
    if (zoom < FAR_ZOOM && performance.now() - this.#drawnAtMs < FAR_REDRAW_MS) return;
    this.#drawnAtMs = performance.now();
    for (const [name, { runs }] of this.#trails) {
      if (rovers.has(name)) {
        for (const run of runs) if (run.isChanged) this.#draw(run);
      } else {
        for (const run of runs) this.#erase(run);
        this.#trails.delete(name);
      }
    }
    for (const line of this.#dropped.splice(0)) this.layer.removeLayer(line);
  }

  #extend(trail, position) {
    const { runs } = trail;
    const here = latLngOf(position);
    let run = trail.isOpen ? runs.at(-1) : undefined;
    const last = run?.points.at(-1);
    if (last && last.distanceTo(here) < MIN_STEP_M) return;
    if (run?.fix !== position.fix || run.points.length >= RUN_POINTS) {
      run = { fix: position.fix, points: last ? [last] : [] };
      runs.push(run);
    }
    run.points.push(here);
    run.isChanged = trail.isOpen = true;
    const count = runs.reduce((sum, { points }) => sum + points.length, 0);
    if (count > MAX_POINTS || runs.length > MAX_RUNS) this.#erase(runs.shift());
  }

  #draw(run) {
    run.isChanged = false;
    run.line ??= L.polyline([], {
      renderer: this.#renderer,
      color: colourOf(run.fix),
      weight: 3,
      opacity: 0.75,
      interactive: false,
    }).addTo(this.layer);
    run.line.setLatLngs(run.points);
  }

  #erase(run) {
    if (run.line) this.#dropped.push(run.line);
  }
}
