import { columns } from "./columns.js";

/** RFC 7946 allows only degrees in a geometry, so the national coordinates are properties. */
export function toGeoJson(points, systemName) {
  const features = points.map((point) => ({
    type: "Feature",
    geometry: { type: "Point", coordinates: [point.etrs89.lon, point.etrs89.lat] },
    properties: Object.fromEntries(columns(point, systemName)),
  }));
  return `${JSON.stringify({ type: "FeatureCollection", features })}\n`;
}
