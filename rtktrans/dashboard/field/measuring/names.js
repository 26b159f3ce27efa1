// Names for new points and parcels.

/**
 * Return the next free name: P009 gives P010, and a name without a number gets one.
 * @param {string} name
 * @param {Set<string>} taken
 */
export function nameAfter(name, taken) {
  let next = name;
  do {
    const [, stem, digits] = next.match(/^(.*?)(\d{0,9})$/s) ?? [];
    next = stem + String(Number(digits || 1) + 1).padStart(digits.length, "0");
  } while (taken.has(next));
  return next;
}

/**
 * Return the name itself if it is free, or else with a number: K7-stk2.
 * @param {string} name
 * @param {Set<string>} taken
 */
export function freeName(name, taken) {
  return taken.has(name) ? nameAfter(name, taken) : name;
}
