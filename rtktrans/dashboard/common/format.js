// Numbers as text. Both languages use the decimal point, as the exported files do.

export const UNKNOWN = "–";

export const isKnown = (value) => value !== null && value !== undefined;

export function fixed(value, decimals) {
  if (!isKnown(value)) return UNKNOWN;
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "");
}

export const metres = (value, decimals = 3) =>
  isKnown(value) ? `${fixed(value, decimals)} m` : UNKNOWN;

export const seconds = (value) => (isKnown(value) ? `${fixed(value, 1)} s` : UNKNOWN);

export const plusMinus = (valueM, decimals) =>
  isKnown(valueM) ? `±${metres(valueM, decimals)}` : UNKNOWN;

export const signed = (valueM) => fixed(valueM, 3).replace(/^(?=\d)(?![0.]+$)/, "+");

/** No more digits than a distance of this size deserves. */
export function distance(valueM) {
  if (valueM >= 10_000) return `${fixed(valueM / 1000, 1)} km`;
  return metres(valueM, valueM < 10 ? 3 : valueM < 100 ? 2 : valueM < 1000 ? 1 : 0);
}

/** A position's time, with its date unless that is today. */
export function clock(isoTime) {
  const isToday = isoTime.startsWith(new Date().toISOString().slice(0, 10));
  return `${isoTime.slice(isToday ? 11 : 0, 19).replace("T", " ")} UTC`;
}
