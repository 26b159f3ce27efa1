// The target to stake out or check, and which one comes next.
//
// What is stored is the user's choice, never a copy of a job's or a catalogue's coordinates. So a
// target follows a calibration or a new file, and goes when its point does.

import { fixed, signed } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { catalogueNotes } from "../../common/notes.js";
import { groundOffset } from "../../common/offsets.js";
import { SYSTEMS, coordinates, system } from "../../common/systems.js";
import { TabSetting } from "../tab-setting.js";
import { placeOnLine } from "./geometry.js";

/** @import { DesignPoint, GridSystem, Place, Point } from "../../common/types.js" */
/** @import { Projected, System, Target } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */

/** @typedef {{ catalogueId: string }} CatalogueChoice */
/** @typedef {{ name: string, system: System, values: (number | null)[] }} TypedChoice */
/** @typedef {{ job: string, key: number }} PointChoice */
/** @typedef {{ job: string, ends: number[], station: number, offset: number, step: number }} LineChoice */
/** @typedef {CatalogueChoice | TypedChoice | PointChoice | LineChoice} Choice */

/**
 * @typedef {object} Aim
 * @property {"catalogue" | "typed" | "point" | "line"} kind
 * @property {string} title
 * @property {System} system The one in which the user is guided.
 * @property {(number | null)[]} values North, east and height in that system.
 * @property {Partial<Place>} place For the map.
 * @property {Target | null} target What a stored point keeps of it. Only a grid will do.
 * @property {string} code
 * @property {string[]} notes
 */

/** A point that is further than this from the rover is probably in another system. */
export const FAR_M = 20_000;

/**
 * Return a text that is the same for two places that agree to the millimetre.
 * @param {GridSystem} grid
 * @param {Projected | null} place
 */
function placeKey(grid, place) {
  return `${grid} ${fixed(place?.n, 3)} ${fixed(place?.e, 3)}`;
}

/** @param {any} choice */
function isChoice({ catalogueId, job, key, ends, station, offset, step, system: name, values }) {
  if (typeof catalogueId === "string") return true;
  if (typeof job === "string") {
    const isLine = [ends?.[0], ends?.[1], station, offset, step].every(Number.isFinite);
    return isLine || Number.isInteger(key);
  }
  const isHeight = values?.[2] === null || Number.isFinite(values?.[2]);
  return SYSTEMS.includes(name) && [values?.[0], values?.[1]].every(Number.isFinite) && isHeight;
}

/**
 * Return the points in the order of their distance from a position, if there is one.
 * @template {Pick<Place, "etrs89">} Each
 * @param {Each[]} points
 * @param {Place | null} position
 */
export function nearestFirst(points, position) {
  const placed = points.map((point) => ({
    point,
    awayM: position ? (groundOffset(position.etrs89, point.etrs89)?.plan ?? null) : null,
  }));
  return placed.sort((one, other) => (one.awayM ?? 0) - (other.awayM ?? 0));
}

export class Targets {
  #work;
  #choice = new TabSetting("target", null, isChoice);
  /** @type {Aim | null} */
  #aim = null;
  #aimStamp = "";

  /** @param {Workspace} work */
  constructor(work) {
    this.#work = work;
  }

  /** @returns {Choice | null} */
  get choice() {
    return this.#choice.value;
  }

  get current() {
    const { catalogue, jobStamp, position } = this.#work;
    const shown = [system.value, document.documentElement.lang, catalogue.length, position?.model];
    const stamp = JSON.stringify([this.choice, jobStamp, shown]);
    if (stamp !== this.#aimStamp) {
      this.#aimStamp = stamp;
      this.#aim = this.#resolve();
    }
    return this.#aim;
  }

  /**
   * The job's points that are offered. One that stakes out or checks another lies on that one.
   * @returns {(DesignPoint | Point)[]}
   */
  get candidates() {
    const mirror = this.#work.mirror;
    return mirror ? [...mirror.designPoints, ...mirror.points.filter(({ target }) => !target)] : [];
  }

  /** @param {Choice | null} choice */
  choose(choice) {
    this.#choice.value = choice;
    this.#work.repaint();
  }

  /** @param {Point | DesignPoint | undefined} point */
  choosePoint(point) {
    const job = this.#work.job?.name;
    this.choose(point && job ? { job, key: point.key } : null);
  }

  /** Choose the nearest design point that is not staked yet. */
  chooseNearest() {
    const waiting = (this.#work.mirror?.designPoints ?? []).filter(this.#waitingTest());
    this.choosePoint(nearestFirst(waiting, this.#work.position)[0]?.point);
  }

  /** Choose a line's next station, or the file's next design point that is not staked yet. */
  chooseNext() {
    const choice = this.choice;
    if (choice && "ends" in choice) {
      this.choose({ ...choice, station: choice.station + choice.step });
      return;
    }
    const waiting = (this.#work.mirror?.designPoints ?? []).filter(this.#waitingTest());
    const afterKey = choice && "key" in choice ? choice.key : 0;
    this.choosePoint(waiting.find(({ key }) => key > afterKey) ?? waiting[0]);
  }

  /** Return a test for whether a design point has been staked out. */
  stakedTest() {
    return this.#visitedTest(["stake"]);
  }

  /** Known marks are design points too. One that has been checked is no corner to go to. */
  #waitingTest() {
    const isVisited = this.#visitedTest(["stake", "check"]);
    return (/** @type {DesignPoint} */ point) => !isVisited(point);
  }

  /**
   * It goes by the place, since a drawing's vertex and a list's corner may be one stake.
   * @param {string[]} purposes
   */
  #visitedTest(purposes) {
    const visited = new Set();
    for (const { purpose, target } of this.#work.mirror?.points ?? []) {
      if (target && purposes.includes(purpose)) visited.add(placeKey(target.system, target));
    }
    return (/** @type {DesignPoint} */ point) =>
      visited.has(placeKey(point.system, point[point.system]));
  }

  /** @returns {Aim | null} */
  #resolve() {
    const choice = this.choice;
    if (!choice) return null;
    if ("catalogueId" in choice) return this.#catalogueAim(choice);
    if ("values" in choice) return typedAim(choice);
    if (choice.job !== this.#work.job?.name) return null;
    return "ends" in choice ? this.#lineAim(choice) : this.#pointAim(choice);
  }

  /**
   * A catalogue point follows the system shown.
   * @param {CatalogueChoice} choice
   * @returns {Aim | null}
   */
  #catalogueAim({ catalogueId }) {
    const point = this.#work.catalogue.find(({ id }) => id === catalogueId);
    if (!point) return null;
    const grid = system.value === "alb86" ? "alb86" : "krgjsh";
    return {
      kind: "catalogue",
      title: `${t("stake.catalogue")} ${point.id}`,
      system: system.value,
      values: coordinates(point, system.value),
      place: point,
      target: gridTarget(point.id, grid, coordinates(point, grid)),
      code: "",
      notes: catalogueNotes(point),
    };
  }

  /**
   * @param {PointChoice} choice
   * @returns {Aim | null}
   */
  #pointAim({ key }) {
    const point = this.#find(key);
    if (!point) return null;
    const grid = this.#gridOf(point);
    const values = coordinates(point, grid);
    const place = gridTarget(point.id, grid, values);
    const target = place && { ...place, point: key };
    const notes = "file" in point && this.stakedTest()(point) ? ["staked"] : [];
    const { id: title, code } = point;
    return { kind: "point", title, system: grid, values, place: point, target, code, notes };
  }

  /**
   * @param {LineChoice} choice
   * @returns {Aim | null}
   */
  #lineAim({ ends, station, offset }) {
    const [start, end] = ends.map((key) => this.#find(key));
    if (!start || !end) return null;
    const grid = this.#gridOf(start);
    const from = start[grid];
    const to = end[grid];
    if (!from || !to) return null;
    const line = [
      { name: start.id, ...from, point: start.key },
      { name: end.id, ...to, point: end.key },
    ];
    const { n, e } = placeOnLine(line, station, offset);
    const name = `${start.id}-${end.id}_${Number(station.toFixed(3))}`;
    const figures = { station: fixed(station, 3), offset: signed(offset) };
    const isBeyond = station < 0 || station > Math.hypot(to.n - from.n, to.e - from.e);
    return {
      kind: "line",
      title: t("line.title", { start: start.id, end: end.id, ...figures }),
      system: grid,
      values: [n, e, null],
      place: { [grid]: { n, e } },
      target: { name, system: grid, n, e, height: null, line },
      code: "",
      notes: isBeyond ? ["beyond_line"] : [],
    };
  }

  /** @param {number} key */
  #find(key) {
    const mirror = this.#work.mirror;
    const points = mirror ? [...mirror.designPoints, ...mirror.points] : [];
    return points.find((point) => point.key === key);
  }

  /**
   * A design point is staked out in its own system, in which it never moves.
   * @param {Point | DesignPoint} point
   * @returns {GridSystem}
   */
  #gridOf(point) {
    return "file" in point ? point.system : (this.#work.job?.system ?? "alb86");
  }
}

/**
 * A typed point stays in its own system, whichever one the page shows.
 * @param {TypedChoice} choice
 * @returns {Aim}
 */
function typedAim({ name, system: own, values }) {
  const target = own === "etrs89" ? null : gridTarget(name, own, values);
  return {
    kind: "typed",
    title: name || t("stake.typed"),
    system: own,
    values,
    place: target ? { [own]: target } : {},
    target,
    code: "",
    notes: target ? [] : ["not_storable"],
  };
}

/**
 * @param {string} name
 * @param {GridSystem} grid
 * @param {(number | null)[]} values
 * @returns {Target | null}
 */
function gridTarget(name, grid, [n, e, height]) {
  return n === null || e === null ? null : { name, system: grid, n, e, height };
}
