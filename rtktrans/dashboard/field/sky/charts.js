// The sky plot and the signal bars. A letter names the constellation and a filled shape means
// "used", so that nothing rests on hue, which is lost in the sun.

import { el } from "../../common/dom.js";
import { fixed } from "../../common/format.js";
import { t } from "../../common/i18n.js";

/** @import { Satellite } from "./feed.js" */

/** @type {Record<string, string>} The letters of RINEX. */
const LETTERS = {
  GPS: "G",
  GLONASS: "R",
  Galileo: "E",
  BeiDou: "C",
  QZSS: "J",
  NavIC: "I",
  SBAS: "S",
};
const HORIZON = 100;
const COMPASS = 118;
const DOT = 9.5;
const STRONGEST_DB_HZ = 55;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * @param {number} radius
 * @param {number} azimuthDeg
 */
function toward(radius, azimuthDeg) {
  const angle = (azimuthDeg * Math.PI) / 180;
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) };
}

/** @param {number} elevationDeg */
const radiusAt = (elevationDeg) => HORIZON * (1 - Math.max(elevationDeg, 0) / 90);

/** @param {Satellite} satellite */
const nameOf = ({ system, id }) => `${LETTERS[system] ?? "?"}${id}`;

/** @param {Satellite} satellite */
const marksOf = (satellite) => ({
  "data-satellite": nameOf(satellite),
  "data-system": satellite.system,
  "data-used": String(satellite.used),
});

/**
 * Draw the zenith in the middle and the horizon at the rim. A satellite without a place is left out.
 * @param {Satellite[]} satellites
 */
export function skyPlot(satellites) {
  const rings = [0, 30, 60].map((degrees) => svg("circle", { r: radiusAt(degrees) }));
  const cross = svg("path", { d: `M${-HORIZON} 0H${HORIZON}M0 ${-HORIZON}V${HORIZON}` });
  const letters = t("sky.compass").split(" ");
  const compass = [0, 1, 2, 3].map((side) => svg("text", toward(COMPASS, 90 * side), letters[side]));
  const dots = satellites.flatMap((satellite) => {
    if (satellite.elevation === null || satellite.azimuth === null) return [];
    const { x, y } = toward(radiusAt(satellite.elevation), satellite.azimuth);
    const attributes = { ...marksOf(satellite), transform: `translate(${x} ${y})` };
    return [svg("g", attributes, svg("circle", { r: DOT }), svg("text", {}, nameOf(satellite)))];
  });
  return svg(
    "svg",
    { class: "sky-plot", viewBox: "-128 -128 256 256", role: "img", "aria-label": t("sky.plot") },
    svg("g", { class: "sky-grid" }, ...rings, cross, ...compass),
    ...dots,
  );
}

/**
 * Draw a group of bars for each constellation.
 * @param {Satellite[]} satellites
 */
export function signalBars(satellites) {
  const systems = [...new Set(satellites.map(({ system }) => system))];
  const groups = systems.map((system) => {
    const bars = satellites.filter((satellite) => satellite.system === system).map(bar);
    const title = `${system} (${LETTERS[system] ?? "?"})`;
    return el("div", {}, el("p", {}, title), el("div", { class: "sky-group" }, ...bars));
  });
  return el("div", { class: "sky-bars" }, ...groups);
}

/** @param {Satellite} satellite */
function bar(satellite) {
  const signal = fixed(satellite.cn0, 0);
  const words = t(satellite.used ? "sky.used" : "sky.unused", { name: nameOf(satellite), signal });
  const column = el("i");
  column.style.setProperty("--share", Math.min((satellite.cn0 ?? 0) / STRONGEST_DB_HZ, 1));
  return el(
    "div",
    { ...marksOf(satellite), role: "img", "aria-label": words },
    el("span", {}, signal),
    column,
    el("b", {}, String(satellite.id)),
  );
}
