// The marks of a calibration: each is a measured point, and the ALB86 place that it is known to be.

import { distance } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { catalogueNotes } from "../../common/notes.js";
import { coordinates } from "../../common/systems.js";
import { nearestFirst } from "../staking/targets.js";
import { readCoordinates } from "../typed.js";
import { ask, labelled } from "../widgets.js";

/** @import { JobMirror } from "../../common/job-mirror.js" */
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
 * A measured point is no known place: its coordinates would only confirm the model.
 * @param {Point} point
 * @param {JobMirror} mirror
 * @returns {Pair | null}
 */
export function pairOfCheck(point, { deletedPoints, designPoints, points }) {
  const { key, purpose, target } = point;
  if (purpose !== "check" || target?.system !== "alb86" || target.line) return null;
  const { name, n, e, height, point: sourceKey } = target;
  const isSource = (/** @type {{ key: number }} */ each) => each.key === sourceKey;
  if (points.some(isSource) || deletedPoints.some(isSource)) return null;
  // A pair names its design point, since the daemon knows which of its numbers were given.
  const namesakes = designPoints.filter(({ id, system }) => id === name && system === "alb86");
  if (sourceKey === undefined) {
    const known = namesakes.find(({ alb86 }) => alb86?.n === n && alb86.e === e);
    return known ? { point: key, known: known.key } : { point: key, n, e, height };
  }
  // If the file has been loaded again, its corrected numbers hold.
  const known = namesakes.find(isSource) ?? nearestFirst(namesakes, point)[0]?.point;
  return known ? { point: key, known: known.key } : null;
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
      const notes = point.key === undefined ? catalogueNotes(point) : [];
      const words = [name, distance(awayM), ...notes.map((note) => t(`note.${note}`))];
      return new Option(words.join(" · "), String(places.indexOf(point)));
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
