// How far one position is from another.

// GRS80
const RADIUS_M = 6378137;
const ECCENTRICITY_SQUARED = 0.0066943800229;
const RADIANS = Math.PI / 180;

/** Metres north, east and up between two [north, east, height] of one system. */
export function offset(from, to, systemName) {
  if (from[0] === null || to[0] === null) return null;
  let [north, east] = [to[0] - from[0], to[1] - from[1]];
  if (systemName === "etrs89") {
    const latitude = ((from[0] + to[0]) / 2) * RADIANS;
    const w = Math.sqrt(1 - ECCENTRICITY_SQUARED * Math.sin(latitude) ** 2);
    north *= (RADIANS * RADIUS_M * (1 - ECCENTRICITY_SQUARED)) / w ** 3;
    east *= (RADIANS * RADIUS_M * Math.cos(latitude)) / w;
  }
  return {
    north,
    east,
    up: from[2] === null || to[2] === null ? null : to[2] - from[2],
    plan: Math.hypot(north, east),
    bearingDeg: (Math.atan2(east, north) / RADIANS + 360) % 360,
  };
}

/** The same between two `etrs89` objects. */
export const groundOffset = (from, to) =>
  offset([from.lat, from.lon, from.h], [to.lat, to.lon, to.h], "etrs89");
