// Where a file lands: on the built-in map of Albania, and close up. Where it can be read in two
// ways, the map shows both places. Nothing is asked of another host.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { choiceText } from "../common/notices.js";

/** @import { Report } from "./server.js" */
/** @typedef {[lat: number, lon: number]} Place */
/** @typedef {{ toPixels: (place: Place) => number[], widthM: number }} View */

const SVG = "http://www.w3.org/2000/svg";
const METRES_PER_DEGREE = 111_200;
/** @type {Place[]} */
const ALBANIA = [
  [39.7, 19.3],
  [42.6, 21.1],
];
const COUNTRY_PX = [260, 400];
const CLOSE_UP_PX = [170, 170];
const MARGIN_PX = 14;
const SMALLEST_VIEW_M = 20;
const NAMED_TOWN_POPULATION = 50_000;
/** The values of a notice that are the place of one reading, with the choice that gives it. */
const READINGS = {
  north_first: ["axes", "ne"],
  east_first: ["axes", "en"],
  as_degrees: ["angles", "degrees"],
  as_packed: ["angles", "packed"],
};

/** @type {{ properties: Record<string, any>, geometry: { coordinates: any[] } }[]} */
let geography = [];

/** Fetch the outline and the towns, once. Without them the map still shows the places. */
export async function loadGeography() {
  if (geography.length) return;
  const response = await fetch("static/geography.json").catch(() => null);
  geography = (await response?.json().catch(() => null))?.features ?? [];
}

/**
 * @param {Report} report
 * @returns {HTMLElement[]}
 */
export function maps(report) {
  const readings = readingsOf(report);
  const { places } = report;
  if (!places.length && !readings.length) return [];
  const view = fit([...ALBANIA, ...places, ...readings.map(({ place }) => place)], COUNTRY_PX);
  const marks = [...background(view), ...dots(places, view, 2)];
  if (report.landing?.values) {
    const [cx, cy] = view.toPixels(placeOf(report.landing.values));
    marks.push(shape("circle", { class: "ring", cx, cy, r: 9 }));
  }
  // The northern place gets its label above, and the southern below, so that none lies between.
  readings.sort((one, other) => other.place[0] - one.place[0]);
  for (const [index, { place, text }] of readings.entries()) {
    const [x, y] = view.toPixels(place);
    const isOnTheRight = x > COUNTRY_PX[0] / 2;
    const at = { x, y: y + (index % 2 ? 18 : -11), "text-anchor": isOnTheRight ? "end" : "start" };
    marks.push(shape("circle", { class: "reading", cx: x, cy: y, r: 4 }));
    marks.push(shape("text", { class: "reading", ...at }, text));
  }
  const country = figure("country", t("convert.map"), COUNTRY_PX, marks);
  return places.length > 1 ? [country, closeUp(places)] : [country];
}

/** @param {Place[]} places */
function closeUp(places) {
  const view = fit(places, CLOSE_UP_PX);
  const { widthM } = view;
  const size = widthM < 2000 ? `${Math.round(widthM)}\xa0m` : `${Math.round(widthM / 1000)}\xa0km`;
  return figure("close-up", t("convert.close_up", { size }), CLOSE_UP_PX, dots(places, view, 2.5));
}

/** @param {Report} report */
function readingsOf({ refusal, notes }) {
  return [refusal, ...notes].flatMap((notice) =>
    Object.entries(READINGS).flatMap(([name, [option, choice]]) => {
      const value = notice?.values?.[name];
      if (value?.code !== "place") return [];
      return [{ place: placeOf(value.values), text: choiceText(option, choice) }];
    }),
  );
}

/**
 * @param {Record<string, any>} landing
 * @returns {Place}
 */
const placeOf = (landing) => [landing.lat_deg, landing.lon_deg];

/**
 * The view that shows all these places in a picture of this size.
 * @param {Place[]} places
 * @param {number[]} sizePx
 * @returns {View}
 */
function fit(places, [widthPx, heightPx]) {
  const [[midLat, spanLat], [midLon, spanLon]] = [0, 1].map((axis) => {
    const values = places.map((place) => place[axis]);
    const least = Math.min(...values);
    const most = Math.max(...values);
    return [(least + most) / 2, most - least];
  });
  const eastM = METRES_PER_DEGREE * Math.cos((midLat * Math.PI) / 180);
  const metresPerPx = Math.max(
    (spanLon * eastM) / (widthPx - 2 * MARGIN_PX),
    (spanLat * METRES_PER_DEGREE) / (heightPx - 2 * MARGIN_PX),
    SMALLEST_VIEW_M / widthPx,
  );
  return {
    widthM: widthPx * metresPerPx,
    toPixels: ([lat, lon]) => [
      widthPx / 2 + ((lon - midLon) * eastM) / metresPerPx,
      heightPx / 2 - ((lat - midLat) * METRES_PER_DEGREE) / metresPerPx,
    ],
  };
}

/** @param {View} view */
function background(view) {
  /** @param {string} kind */
  const ofKind = (kind) => geography.filter(({ properties }) => properties.kind === kind);
  const areas = ["land", "albania", "county"].flatMap((kind) =>
    ofKind(kind).map(({ geometry }) =>
      shape("path", { class: kind, d: pathOf(geometry.coordinates, view) }),
    ),
  );
  const towns = ofKind("town").flatMap(({ properties, geometry }) => {
    if (properties.population < NAMED_TOWN_POPULATION) return [];
    const [x, y] = view.toPixels([geometry.coordinates[1], geometry.coordinates[0]]);
    return [
      shape("circle", { class: "town", cx: x, cy: y, r: 1.5 }),
      shape("text", { class: "town", x: x + 3, y: y - 3 }, properties.name),
    ];
  });
  return [...areas, ...towns];
}

/**
 * @param {any[]} coordinates A GeoJSON line, or lists of lines to any depth.
 * @param {View} view
 * @returns {string}
 */
function pathOf(coordinates, view) {
  if (Array.isArray(coordinates[0][0])) return coordinates.map((c) => pathOf(c, view)).join("");
  return `M${coordinates.map(([lon, lat]) => view.toPixels([lat, lon])).join("L")}`;
}

/**
 * @param {Place[]} places
 * @param {View} view
 * @param {number} radiusPx
 */
function dots(places, view, radiusPx) {
  return places
    .map(view.toPixels)
    .map(([cx, cy]) => shape("circle", { class: "dot", cx, cy, r: radiusPx }));
}

/**
 * @param {string} kind
 * @param {string} caption
 * @param {number[]} sizePx
 * @param {Element[]} marks
 */
function figure(kind, caption, sizePx, marks) {
  const viewBox = `0 0 ${sizePx.join(" ")}`;
  const picture = shape("svg", { class: kind, viewBox, "aria-hidden": "true" }, ...marks);
  return el("figure", {}, picture, el("figcaption", {}, caption));
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Element | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}
