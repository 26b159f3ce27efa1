// Tells the practice rover of `rtktrans demo` which target to walk to.

import { Refused, exchange } from "../common/requests.js";

/** @import { Rover } from "../common/fleet.js" */
/** @import { GridSystem, Job } from "../common/types.js" */

const PRACTICE_ROVER = "sim-pole";

/**
 * What the rover was last told, or null if that was lost. It starts as "no target", so that
 * opening a page does not call off the target of another.
 * @type {string | null}
 */
let told = "";
let sending = Promise.resolve();

/**
 * Call this as often as you like: it sends only a change, and nothing for a real rover.
 * @param {Rover | null | undefined} rover
 * @param {Job | null | undefined} job
 * @param {{ system: GridSystem, n: number, e: number } | null | undefined} target
 */
export function leadPracticeRover(rover, job, target) {
  if (rover?.name !== PRACTICE_ROVER || !rover.isLive) return;
  const position = /** @type {{ fix: string } | null} */ (rover.position);
  if (position?.fix !== "simulated") return;
  const place = target ? { system: target.system, n: target.n, e: target.e } : null;
  const errand = { job: job?.name ?? null, target: place };
  // A calibration moves the place where a target is found.
  const telling = place ? JSON.stringify([errand, job?.site_key]) : "";
  if (telling === told) return;
  told = telling;
  sending = sending.then(() => send(errand));
}

/** @param {object} errand */
async function send(errand) {
  try {
    await exchange("PUT", ["demo", PRACTICE_ROVER], { json: errand });
  } catch (error) {
    // A refusal, as from a daemon that is not the demo, only means that the rover stays.
    if (!(error instanceof Refused)) told = null;
  }
}
