// Reading the coordinates that a surveyor types.

import { t } from "../common/i18n.js";
import { axisKeys } from "../common/systems.js";

const ZONE_PREFIX_M = 4_000_000;
const HEIGHTS_M = [-500, 9000];
// Albania and a wide margin: these catch another system or a lost digit, not a wrong place.
const RANGES = {
  alb86: [[4_200_000, 4_900_000], [4_200_000, 4_700_000], HEIGHTS_M],
  krgjsh: [[4_200_000, 4_900_000], [300_000, 800_000], HEIGHTS_M],
  etrs89: [[38, 44], [18, 23], HEIGHTS_M],
};

export class Mistyped extends Error {}

/** North, east and height from their texts; the height may be empty. Throws `Mistyped`. */
export function readCoordinates(texts, systemName) {
  return texts.map((text, index) => {
    const axis = t(axisKeys(systemName)[index]);
    const plain = text.replace(/\s/g, "").replace(",", ".");
    if (plain === "" && index === 2) return null;
    if (!/^[+-]?\d+(\.\d*)?$/.test(plain))
      throw new Mistyped(t("stake.not_number", { axis, text }));
    let value = Number(plain);
    // ALB86 eastings are often written without the zone's 4.
    if (systemName === "alb86" && index === 1 && value < 1_000_000) value += ZONE_PREFIX_M;
    const [low, high] = RANGES[systemName][index];
    if (value < low || value > high) {
      const system = systemName.toUpperCase();
      throw new Mistyped(t("stake.out_of_range", { axis, low, high, system }));
    }
    return value;
  });
}
