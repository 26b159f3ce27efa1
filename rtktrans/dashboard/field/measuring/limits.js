// Whether a position meets a job's limits. The rule is the daemon's, in jobs/measuring.py.

import { metres, seconds } from "../../common/format.js";
import { t } from "../../common/i18n.js";

/** @import { Limits, Position } from "../../common/types.js" */

/** Best first. */
export const FIXES = ["rtk_fixed", "rtk_float", "dgps", "single"];

/** @type {Limits} Those of a new job, for when none is open. */
const DEFAULT_LIMITS = { min_fix: "rtk_fixed", max_sigma: 0.05, max_correction_age: 30 };

/**
 * Say why a position is outside the limits, as the daemon's code and in words; null if it is not.
 * @param {Position} position
 * @param {Limits} [limits]
 */
export function outsideLimits(position, limits = DEFAULT_LIMITS) {
  const accepted = [...FIXES.slice(0, FIXES.indexOf(limits.min_fix) + 1), "simulated"];
  if (!accepted.includes(position.fix)) {
    return breach("fix", t(`fix.${position.fix}`), t(`fix.${limits.min_fix}`));
  }
  if ((position.sigma.gnss_plan ?? 0) > (limits.max_sigma ?? Infinity)) {
    return breach("sigma", metres(position.sigma.gnss_plan), metres(limits.max_sigma));
  }
  if ((position.correction_age ?? 0) > (limits.max_correction_age ?? Infinity)) {
    const limit = seconds(limits.max_correction_age);
    return breach("correction_age", seconds(position.correction_age), limit);
  }
  return null;
}

/**
 * @param {string} code
 * @param {string} value
 * @param {string} limit
 */
function breach(code, value, limit) {
  return { code, text: t(`limit.${code}`, { value, limit }) };
}
