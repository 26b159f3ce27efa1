// The points that release 0.1.0 kept in the browser's storage. They are read, and never changed.
// docs/field.md describes the format.

const PREFIX = "rtktrans.point.";
const VERSION = 1;

/** The readable points in the order of measuring, and how many others there are. */
export function storedPoints() {
  const records = storedTexts().map(([key, text]) => [key, parse(text)]);
  const readable = records.filter(([, record]) => isReadable(record));
  readable.sort(([one], [other]) => (one < other ? -1 : 1));
  const points = readable.map(([key, record]) => ({ ...record, key }));
  return { points, unreadableCount: records.length - readable.length };
}

export function storedTexts() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.map((key) => [key, localStorage.getItem(key)]);
  } catch {
    return [];
  }
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function isReadable(record) {
  if (record?.version !== VERSION) return false;
  const { id, code, rover, time, fix, model, coverage, etrs89, sigma, scatter } = record;
  const projected = [record.alb86, record.krgjsh].flatMap((p) => (p === null ? [] : [p?.n, p?.e]));
  const optional = [etrs89?.h, record.height, scatter?.plan, scatter?.height];
  optional.push(sigma?.gnss_plan, sigma?.gnss_height, sigma?.model_plan, sigma?.model_height);
  return (
    [id, code, rover, time, fix, model, coverage, record.sheet ?? ""].every(
      (text) => typeof text === "string",
    ) &&
    [etrs89?.lat, etrs89?.lon, record.epochs, record.antenna_height].every(Number.isFinite) &&
    projected.every(Number.isFinite) &&
    optional.every((value) => value === null || Number.isFinite(value)) &&
    Array.isArray(record.warnings)
  );
}
