// The marks of a calibration: each is a measured point, and the ALB86 place that it is known to be.

import { distance } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { coordinates } from "../../common/systems.js";
import { nearestFirst } from "../staking/targets.js";
import { readCoordinates } from "../typed.js";
import { ask, labelled } from "../widgets.js";

/** @import { DesignPoint, Place, Point } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */

/**
 * A pair as the daemon takes it, with things named by their keys.
 * @typedef {object} Pair
 * @property {number} point
 * @property {number | null} [known]
 * @property {number | null} [n]
 * @property {number | null} [e]
 * @property {number | null} [height]
 */

const OFFERED_PLACES = 10;
const TYPED = "typed";
const TYPED_FIELDS = [
  ["n", "axis.n"],
  ["e", "axis.e"],
  ["height", "stake.height"],
];

/**
 * Return the pair that a check on a known ALB86 place makes, or null for any other point.
 * @param {Point} point
 * @param {DesignPoint[]} designPoints
 * @returns {Pair | null}
 */
export function pairOfCheck({ key, purpose, target }, designPoints) {
  if (purpose !== "check" || target?.system !== "alb86" || target.line) return null;
  const { name, n, e, height } = target;
  const known = designPoints.find(
    ({ id, alb86 }) => id === name && alb86?.n === n && alb86.e === e,
  );
  // The daemon knows which of a design point's numbers were given, and which the model derived.
  return known ? { point: key, known: known.key } : { point: key, n, e, height };
}

/**
 * Return a pair's known north, east and height.
 * @param {Pair} pair
 * @param {DesignPoint | undefined} known
 */
export function knownValues({ n, e, height }, known) {
  return known ? coordinates(known, "alb86") : [n ?? null, e ?? null, height ?? null];
}

/**
 * Ask which measured point is which known mark. The nearest known places are offered.
 * @param {Workspace} work
 * @param {Point[]} points
 * @param {(pair: Pair) => void} add
 */
export function askForPair(work, points, add) {
  const designPoints = (work.mirror?.designPoints ?? []).filter(({ system }) => system === "alb86");
  /** @type {(Place & { id: string, key?: number })[]} */
  const places = [...designPoints, ...work.catalogue];
  /** @type {[string, string][]} */
  const choices = points.map(({ id }, index) => [String(index), id]);
  const pointField = labelled({ name: "point", label: "site.point", choices: choices.reverse() });
  const knownField = labelled({ name: "known", label: "site.known", choices: [] });
  const typedFields = TYPED_FIELDS.map(([name, label]) =>
    labelled({ name, label, attributes: { inputmode: "decimal" } }),
  );
  const pointList = /** @type {HTMLSelectElement} */ (pointField.control);
  const knownList = /** @type {HTMLSelectElement} */ (knownField.control);

  function showTyped() {
    for (const field of typedFields) field.hidden = knownList.value !== TYPED;
  }

  function offerNearest() {
    const nearest = nearestFirst(places, points[Number(pointList.value)]).slice(0, OFFERED_PLACES);
    const options = nearest.map(({ point, awayM }) => {
      const name = point.key === undefined ? `${t("stake.catalogue")} ${point.id}` : point.id;
      return new Option(`${name} · ${distance(awayM)}`, String(places.indexOf(point)));
    });
    knownList.replaceChildren(...options, new Option(t("site.typed"), TYPED));
    showTyped();
  }

  pointList.onchange = offerNearest;
  knownList.onchange = showTyped;
  offerNearest();
  ask({
    title: t("site.add"),
    fields: [pointField, knownField, ...typedFields],
    yes: "add",
    act: (answer) => {
      const point = points[Number(answer.point)].key;
      const place = answer.known === TYPED ? undefined : places[Number(answer.known)];
      const [n, e, height] = place
        ? coordinates(place, "alb86")
        : readCoordinates([answer.n, answer.e, answer.height], "alb86");
      add(place?.key === undefined ? { point, n, e, height } : { point, known: place.key });
    },
  });
}
