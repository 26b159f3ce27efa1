// The three systems. A "place" is anything with `etrs89`, `krgjsh`, `alb86` and `height`.

import { fixed, plusMinus } from "./format.js";
import { t } from "./i18n.js";
import { Setting, oneOf } from "./settings.js";

export const SYSTEMS = ["krgjsh", "alb86", "etrs89"];

export const system = new Setting("system", "alb86", oneOf(SYSTEMS));

/** North, east and height; each is null where the place has none. */
export function coordinates(place, name) {
  const own = place?.[name];
  const values = name === "etrs89" ? [own?.lat, own?.lon, own?.h] : [own?.n, own?.e, place?.height];
  return values.map((value) => value ?? null);
}

export function coordinateTexts(place, name) {
  const decimals = name === "etrs89" ? [9, 9, 3] : [3, 3, 3];
  return coordinates(place, name).map((value, axis) => fixed(value, decimals[axis]));
}

export function axisKeys(name) {
  return name === "etrs89"
    ? ["axis.lat", "axis.lon", "axis.h"]
    : ["axis.n", "axis.e", "axis.height"];
}

/** What the model adds in plan and height. KRGJSH is a projection of ETRS89, so only its height. */
export function modelSigmaTexts(position) {
  const name = system.value;
  const none = t("sigma.none");
  return [
    name === "alb86" ? plusMinus(position?.sigma.model_plan, 2) : none,
    name === "etrs89" ? none : plusMinus(position?.sigma.model_height, 2),
  ];
}
