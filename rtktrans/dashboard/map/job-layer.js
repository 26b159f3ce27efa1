// A job on the map: its background, parcels, design points and measured points.
//
// All of it is drawn on one canvas, which Leaflet only shifts while the map is dragged. Each record
// is projected once. A symbol that another would cover, and a name without room, are left out.

import { el } from "../common/dom.js";
import { Room } from "../common/room.js";

/** @import { DesignLine, DesignPoint, Parcel, Point } from "../common/types.js" */

/**
 * @typedef {object} Contents
 * @property {Point[]} points
 * @property {DesignPoint[]} designPoints
 * @property {DesignLine[]} designLines
 * @property {Parcel[]} parcels
 */

/** @typedef {{ x: number, y: number }} Pixel */

/** @type {Contents} */
export const NOTHING = { points: [], designPoints: [], designLines: [], parcels: [] };

const COLOURS = { measured: "#101a23", practice: "#6c3fc4", design: "#124f8c", line: "#8894a0" };
const MARGIN = 0.25; // of the screen on each side, so that a short drag shows no blank
const SYMBOL_PX = 4;
const LETTER_PX = 8;
const NAMES_FROM_ZOOM = 16;
const NAMES_UP_TO_POINTS = 800; // among more, names would hide the points
const REACH_PX = 12;

export class JobLayer {
  #map;
  /** @type {HTMLCanvasElement} */
  #canvas = el("canvas", { class: "job-canvas leaflet-zoom-hide" });
  #pen = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
  #contents = NOTHING;
  /** @type {WeakMap<object, Pixel[]>} Each record's vertices at zoom 0. */
  #projected = new WeakMap();
  /** The canvas: its zoom's scale, its corner in the world's pixels, and its size. */
  #frame = { scale: 1, left: 0, top: 0, width: 0, height: 0 };
  #isDue = false;

  /** @param {L.Map} map */
  constructor(map) {
    this.#map = map;
    map.getPane("job")?.append(this.#canvas);
    map.on("moveend resize", () => this.#draw());
  }

  /** @param {Contents} contents */
  show(contents) {
    this.#contents = contents;
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#draw();
    });
  }

  /**
   * Find what a click means: the nearest point within reach, or else the parcel round it.
   * @param {L.LatLng} place
   * @returns {Point | DesignPoint | Parcel | undefined}
   */
  find(place) {
    const click = this.#onCanvas(this.#map.project(place, 0));
    const { points, designPoints, parcels } = this.#contents;
    /** @param {(Point | DesignPoint)[]} candidates */
    const nearest = (candidates) => {
      let found;
      let leastPx = REACH_PX;
      for (const point of candidates) {
        const [{ x, y }] = this.#pixels(point);
        const apartPx = Math.hypot(x - click.x, y - click.y);
        if (apartPx <= leastPx) [found, leastPx] = [point, apartPx];
      }
      return found;
    };
    return (
      nearest(points) ??
      nearest(designPoints) ??
      parcels.findLast((parcel) => isInside(click, this.#pixels(parcel)))
    );
  }

  #draw() {
    const { points, designPoints, designLines, parcels } = this.#contents;
    this.#canvas.hidden = this.#contents === NOTHING;
    if (this.#canvas.hidden) return;
    this.#placeCanvas();
    const pen = this.#pen;
    pen.strokeStyle = COLOURS.line;
    for (const line of designLines) if (this.#trace(line)) pen.stroke();

    pen.lineWidth = 2;
    for (const parcel of parcels) {
      if (!this.#trace(parcel)) continue;
      const isPractice = parcel.corners.some(({ source }) => source === "practice");
      pen.strokeStyle = isPractice ? COLOURS.practice : COLOURS.measured;
      pen.fillStyle = isPractice ? "#6c3fc422" : "#e0a10033";
      pen.closePath();
      pen.fill();
      pen.stroke();
    }

    const design = this.#drawSymbols(designPoints);
    const measured = this.#drawSymbols(points);
    const isSparse = measured.length + design.length <= NAMES_UP_TO_POINTS;
    if (isSparse && this.#map.getZoom() >= NAMES_FROM_ZOOM) {
      this.#drawNames([...measured, ...design]);
    }
  }

  /** Lay the canvas over the present view. That also clears it. */
  #placeCanvas() {
    const size = this.#map.getSize();
    const corner = this.#map.containerPointToLayerPoint(size.multiplyBy(-MARGIN)).round();
    const { x: left, y: top } = corner.add(this.#map.getPixelOrigin());
    const { x: width, y: height } = size.multiplyBy(1 + 2 * MARGIN).round();
    this.#frame = { scale: 2 ** this.#map.getZoom(), left, top, width, height };
    const density = Math.min(devicePixelRatio, 2);
    this.#canvas.width = width * density;
    this.#canvas.height = height * density;
    Object.assign(this.#canvas.style, {
      width: `${width}px`,
      height: `${height}px`,
      transform: `translate(${corner.x}px, ${corner.y}px)`,
    });
    this.#pen.scale(density, density);
    this.#pen.lineJoin = "round";
  }

  /**
   * Make a record's outline the pen's path, unless it is out of sight or smaller than a pixel.
   * @param {DesignLine | Parcel} record
   */
  #trace(record) {
    const pixels = this.#pixels(record);
    const { width, height } = this.#frame;
    const [first] = pixels;
    const isUnseen =
      pixels.every(({ x }) => x < 0) ||
      pixels.every(({ y }) => y < 0) ||
      pixels.every(({ x }) => x > width) ||
      pixels.every(({ y }) => y > height) ||
      pixels.every(({ x, y }) => Math.abs(x - first.x) + Math.abs(y - first.y) < 1);
    if (isUnseen) return false;
    this.#pen.beginPath();
    for (const { x, y } of pixels) this.#pen.lineTo(x, y);
    return true;
  }

  /**
   * Draw design points as open squares and measured ones as dots. Return them, newest first.
   * @param {(Point | DesignPoint)[]} points
   */
  #drawSymbols(points) {
    const pen = this.#pen;
    const { width, height } = this.#frame;
    const room = new Room(SYMBOL_PX);
    const drawn = [];
    pen.lineWidth = 1;
    for (const point of points.toReversed()) {
      const [pixel] = this.#pixels(point);
      const { x, y } = pixel;
      if (x < 0 || y < 0 || x > width || y > height || !room.take(pixel)) continue;
      drawn.push(point);
      pen.fillStyle = pen.strokeStyle = colourOf(point);
      if ("fix" in point) {
        pen.beginPath();
        pen.arc(x, y, SYMBOL_PX - 1, 0, 2 * Math.PI);
        pen.fill();
      } else {
        pen.strokeRect(x - SYMBOL_PX, y - SYMBOL_PX, 2 * SYMBOL_PX, 2 * SYMBOL_PX);
      }
    }
    return drawn;
  }

  /** @param {(Point | DesignPoint)[]} points The first ones are named first. */
  #drawNames(points) {
    const pen = this.#pen;
    // A name over another point would be read as that point's.
    const room = new Room(SYMBOL_PX);
    for (const point of points) room.take(this.#pixels(point)[0]);
    pen.font = "600 11px system-ui, sans-serif";
    pen.strokeStyle = "#fff";
    pen.lineWidth = 3;
    for (const point of points) {
      const [{ x, y }] = this.#pixels(point);
      const start = { x: x + 7, y: y - 5 };
      const top = { x: start.x, y: start.y - LETTER_PX };
      if (!room.take(top, LETTER_PX * point.id.length, LETTER_PX)) continue;
      pen.fillStyle = colourOf(point);
      pen.strokeText(point.id, start.x, start.y);
      pen.fillText(point.id, start.x, start.y);
    }
  }

  /** @param {Point | DesignPoint | DesignLine | Parcel} record */
  #pixels(record) {
    let vertices = this.#projected.get(record);
    if (!vertices) {
      vertices = verticesOf(record).map((vertex) => this.#map.project(vertex, 0));
      this.#projected.set(record, vertices);
    }
    return vertices.map((vertex) => this.#onCanvas(vertex));
  }

  /** @param {Pixel} atZoom0 */
  #onCanvas({ x, y }) {
    const { scale, left, top } = this.#frame;
    return { x: x * scale - left, y: y * scale - top };
  }
}

/**
 * A record's latitudes and longitudes.
 * @param {Point | DesignPoint | DesignLine | Parcel} record
 * @returns {[number, number][]}
 */
export function verticesOf(record) {
  if ("layer" in record) return record.etrs89;
  const places = "corners" in record ? record.corners : [record];
  return places.map(({ etrs89 }) => [etrs89.lat, etrs89.lon]);
}

/** @param {Point | DesignPoint} point */
function colourOf(point) {
  if (!("fix" in point)) return COLOURS.design;
  return point.fix === "simulated" ? COLOURS.practice : COLOURS.measured;
}

/**
 * A place is inside a ring if a ray from it crosses an odd number of sides.
 * @param {Pixel} place
 * @param {Pixel[]} ring
 */
function isInside({ x, y }, ring) {
  const crossed = ring.filter((start, index) => {
    const end = ring[(index + 1) % ring.length];
    const spansRay = start.y > y !== end.y > y;
    return spansRay && x < start.x + ((y - start.y) * (end.x - start.x)) / (end.y - start.y);
  });
  return crossed.length % 2 === 1;
}
