// The way from the rover to the point being staked out.

import { byId, partsOf, setText, show } from "../common/dom.js";
import { UNKNOWN, distance, fixed, plusMinus } from "../common/format.js";
import { t } from "../common/i18n.js";
import { showNotes } from "../common/notes.js";
import { offset } from "../common/offsets.js";
import { coordinates } from "../common/systems.js";

// Nearer than an RTK fix can tell, a direction is only noise.
const ARRIVED_M = 0.02;
const FAR_M = 20_000;

export class Guide {
  #parts = partsOf(byId("guide"));

  constructor(onChange) {
    this.#parts.change.onclick = onChange;
  }

  /** `position` is null unless it is live: nobody may be steered by an old one. */
  show(target, position) {
    show(byId("guide"), target);
    if (!target) return;
    const parts = this.#parts;
    const isGeographic = target.system === "etrs89";
    const here = coordinates(position, target.system);
    const way = offset(here, target.values, target.system);
    const hasDirection = way !== null && way.plan >= ARRIVED_M;

    setText(parts.title, target.title);
    const texts = target.values.map((value, axis) =>
      fixed(value, isGeographic && axis < 2 ? 9 : 3),
    );
    setText(parts.place, [target.system.toUpperCase(), ...texts].join(" · "));
    setText(parts.distance, way ? distance(way.plan) : UNKNOWN);
    setText(parts.bearingLabel, t(isGeographic ? "stake.azimuth" : "stake.bearing"));
    setText(parts.bearing, hasDirection ? bearingText(way.bearingDeg) : UNKNOWN);
    show(parts.arrow, hasDirection);
    show(parts.arrived, way && !hasDirection);
    if (way) parts.arrow.setAttribute("transform", `rotate(${way.bearingDeg})`);
    for (const [part, opposite] of Object.entries({ north: "south", east: "west", up: "down" })) {
      const valueM = way?.[part] ?? null;
      setText(parts[`${part}Label`], t(`stake.${valueM < 0 ? opposite : part}`));
      setText(parts[part], valueM === null ? UNKNOWN : distance(Math.abs(valueM)));
    }
    showNotes(parts.notes, [...(target.notes ?? []), ...doubts(target, position, here, way)]);
    setText(parts.uncertain, way ? uncertaintyText(target.system, position.sigma, way) : "");
  }
}

/** The directions are in millimetres, and the model behind them is not. */
function uncertaintyText(systemName, sigma, way) {
  const added = [
    ["stake.in_plan", systemName === "alb86" && sigma.model_plan],
    ["stake.in_height", systemName !== "etrs89" && way.up !== null && sigma.model_height],
  ].filter(([, sigmaM]) => sigmaM);
  const texts = added.map(([key, sigmaM]) => t(key, { sigma: plusMinus(sigmaM, 2) }));
  return texts.length ? `${t("sigma.model")}: ${texts.join(", ")}.` : "";
}

function bearingText(degrees) {
  const tenths = (circle) => fixed((Math.round((degrees / 36) * circle) % (circle * 10)) / 10, 1);
  return `${tenths(360)}° · ${tenths(400)} gon`;
}

function doubts(target, position, here, way) {
  if (!position) return ["not_live"];
  if (!way) return ["unreachable"];
  if (!target.isTyped) return [];
  const [north, east] = target.values;
  const swappedM = offset(here, [east, north, null], target.system).plan;
  if (swappedM < way.plan / 10) return ["swapped"];
  return way.plan > FAR_M ? ["far"] : [];
}
