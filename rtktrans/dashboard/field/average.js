// Averaging the epochs of one point, and knowing when not to.

import { groundOffset, offset } from "../common/offsets.js";
import { sheetName } from "../common/sheets.js";
import { coordinates } from "../common/systems.js";

/** From the best to the worst. Estimated and manual fixes pass no gate. */
export const GATES = ["rtk_fixed", "rtk_float", "dgps", "single"];

// A pole has moved if it is further from its first epoch than such a fix wanders by itself.
const WANDER_M = { rtk_fixed: 0.05, simulated: 0.05, rtk_float: 0.5, dgps: 2, single: 5 };
const WANDER_SIGMAS = 5;
const HEIGHT_FACTOR = 2;
const ROUNDING_M = 0.002;
const CONVERGENCE_RAD = 0.03; // more than grid north is from true north anywhere in Albania

/** Why the epochs so far are of no use: "rover", "model", "antenna_height" or "moved". */
export class Spoiled extends Error {
  constructor(reason, movedM) {
    super(reason);
    this.reason = reason;
    this.movedM = movedM;
  }
}

export class Average {
  #epochs = [];

  /** `gate` is one of GATES, or "simulated", which admits nothing else. */
  constructor(gate) {
    this.gate = gate;
  }

  get count() {
    return this.#epochs.length;
  }

  admits(fix) {
    if (this.gate === "simulated") return fix === "simulated";
    return GATES.slice(0, GATES.indexOf(this.gate) + 1).includes(fix);
  }

  /** Count a position if it passes the gate. Throws `Spoiled`. */
  add(position) {
    // After a reconnection the daemon repeats its latest position.
    if (!this.admits(position.fix) || position.time === this.#epochs.at(-1)?.time) return;
    const first = this.#epochs[0] ?? position;
    for (const field of ["rover", "model", "antenna_height"]) {
      if (position[field] !== first[field]) throw new Spoiled(field);
    }
    const { plan, up } = groundOffset(first.etrs89, position.etrs89);
    const limitM = (sigma, factor) =>
      Math.max(
        ...[first, position].map((epoch) => WANDER_M[epoch.fix] * factor),
        ...[first, position].map((epoch) => WANDER_SIGMAS * (epoch.sigma[sigma] ?? 0)),
      );
    if (plan > limitM("gnss_plan", 1) || Math.abs(up ?? 0) > limitM("gnss_height", HEIGHT_FACTOR)) {
      throw new Spoiled("moved", Math.hypot(plan, up ?? 0));
    }
    if (isRefitted(first, position)) throw new Spoiled("model");
    this.#epochs.push(position);
  }

  /** The mean, shaped like a position. What any epoch lacks, it lacks; the worst epoch names it. */
  result() {
    const epochs = this.#epochs;
    const last = epochs.at(-1);
    const mean = (valueOf) => {
      const values = epochs.map(valueOf);
      if (values.some((value) => value === null)) return null;
      return (
        values[0] + values.reduce((sum, value) => sum + (value - values[0]), 0) / values.length
      );
    };
    const projected = (name) =>
      epochs.every((epoch) => epoch[name])
        ? { n: round(mean((epoch) => epoch[name].n)), e: round(mean((epoch) => epoch[name].e)) }
        : null;
    const worst = (field, order) => order.findLast((kind) => epochs.some((e) => e[field] === kind));
    const etrs89 = {
      lat: round(
        mean((epoch) => epoch.etrs89.lat),
        9,
      ),
      lon: round(
        mean((epoch) => epoch.etrs89.lon),
        9,
      ),
      h: round(mean((epoch) => epoch.etrs89.h)),
    };
    const offsets = epochs.map((epoch) => groundOffset(etrs89, epoch.etrs89));
    const scatter = (part) =>
      epochs.length > 1 && offsets[0][part] !== null
        ? round(Math.hypot(...offsets.map((offset) => offset[part])) / Math.sqrt(epochs.length - 1))
        : null;
    // Successive epochs share their errors, so the mean is not credited with a smaller sigma.
    const sigmas = ["gnss_plan", "gnss_height", "model_plan", "model_height"];
    const coverage = worst("coverage", ["grid", "helmert", "outside"]);
    return {
      rover: last.rover,
      time: last.time,
      fix: worst("fix", [...GATES, "simulated"]),
      epochs: epochs.length,
      etrs89,
      krgjsh: projected("krgjsh"),
      alb86: projected("alb86"),
      height: round(mean((epoch) => epoch.height)),
      sigma: Object.fromEntries(sigmas.map((name) => [name, round(mean((e) => e.sigma[name]))])),
      scatter: { plan: scatter("plan"), height: scatter("up") },
      coverage,
      sheet: coverage === "outside" ? null : sheetName(etrs89.lat, etrs89.lon),
      model: last.model,
      warnings: [...new Set(epochs.flatMap((epoch) => epoch.warnings))],
      antenna_height: last.antenna_height,
    };
  }
}

/** A refitted model may keep its name. It shows when ALB86 moves otherwise than ETRS89 does. */
function isRefitted(first, position) {
  const [ground, grid] = ["etrs89", "alb86"].map((name) =>
    offset(coordinates(first, name), coordinates(position, name), name),
  );
  if (!grid) return false;
  const upM = grid.up === null || ground.up === null ? 0 : grid.up - ground.up;
  const gapM = Math.hypot(grid.north - ground.north, grid.east - ground.east, upM);
  return gapM > ROUNDING_M + CONVERGENCE_RAD * ground.plan;
}

function round(value, decimals = 4) {
  return value === null ? null : Number(value.toFixed(decimals));
}
