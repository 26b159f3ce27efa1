// Stations and offsets along a line, and the direction of walking. Lengths are on the grid.

import { offset } from "../../common/offsets.js";

/** @import { Projected, System } from "../../common/types.js" */

// Less than a step is the pole being moved about, which says nothing of where the user faces.
const STEP_M = 1;
const STEP_SIGMAS = 5;

/**
 * Return the place at a station along a line, and an offset to its right.
 * @param {Projected[]} line
 * @param {number} stationM
 * @param {number} offsetM
 * @returns {Projected}
 */
export function placeOnLine([start, end], stationM, offsetM) {
  const bearing = Math.atan2(end.e - start.e, end.n - start.n);
  return {
    n: start.n + stationM * Math.cos(bearing) - offsetM * Math.sin(bearing),
    e: start.e + stationM * Math.sin(bearing) + offsetM * Math.cos(bearing),
  };
}

/**
 * Split a way into its part along a bearing, and its part to the right of that.
 * @param {{ north: number, east: number }} way
 * @param {number} bearingDeg
 */
export function alongAndRight({ north, east }, bearingDeg) {
  const bearing = (bearingDeg * Math.PI) / 180;
  return {
    along: north * Math.cos(bearing) + east * Math.sin(bearing),
    right: east * Math.cos(bearing) - north * Math.sin(bearing),
  };
}

/**
 * Return a place's station along a line as `along`, and its offset as `right`.
 * @param {Projected[]} line
 * @param {number} north
 * @param {number} east
 */
export function stationAndOffset([start, end], north, east) {
  const bearingDeg = (Math.atan2(end.e - start.e, end.n - start.n) * 180) / Math.PI;
  return alongAndRight({ north: north - start.n, east: east - start.e }, bearingDeg);
}

/** The bearing of the user's last step. */
export class Heading {
  /** @type {number | null} */
  bearingDeg = null;
  /** @type {(number | null)[] | null} */
  #stepStart = null;
  #startSigmaM = 0;

  forget() {
    this.bearingDeg = null;
    this.#stepStart = null;
  }

  /**
   * @param {(number | null)[]} here
   * @param {System} system
   * @param {number} sigmaM
   */
  follow(here, system, sigmaM) {
    const step = this.#stepStart && offset(this.#stepStart, here, system);
    const isStep = step && step.plan >= Math.max(STEP_M, STEP_SIGMAS * sigmaM);
    // A position jumps when its fix gets much better. That is no step, so one begins anew.
    const isJump = STEP_SIGMAS * this.#startSigmaM > STEP_M && sigmaM < this.#startSigmaM / 2;
    if (isStep && !isJump) this.bearingDeg = step.bearingDeg;
    if (!step || isStep || isJump) {
      this.#stepStart = here;
      this.#startSigmaM = sigmaM;
    }
  }
}
