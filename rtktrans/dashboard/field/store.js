// Measured points in the browser's storage. docs/dashboard.md describes the format.
//
// Each point has a key of its own and is written once. So tabs cannot overwrite each other, and
// a record that this release cannot read is never touched.

const PREFIX = "rtktrans.point.";
const VERSION = 1;

export class PointStore {
  /** In the order of measuring, each with its `key`. A new array after every change. */
  points = [];
  unreadableCount = 0;
  onChange = () => {};
  /** What the browser refused to store, by key. */
  #unsaved = new Map();

  constructor() {
    this.#read();
    addEventListener("storage", ({ key }) => {
      if (key === null || key.startsWith(PREFIX)) this.#refresh();
    });
    addEventListener("pageshow", ({ persisted }) => persisted && this.#refresh());
    addEventListener("beforeunload", (event) => {
      if (this.#unsaved.size) this.#refresh();
      if (this.#unsaved.size) event.preventDefault();
    });
  }

  get unsavedCount() {
    return this.#unsaved.size;
  }

  has(id) {
    return this.points.some((point) => point.id === id);
  }

  /** Keep a point, and say whether it will outlast this page. */
  add(point) {
    const key = newKey(this.points.at(-1)?.key);
    this.#unsaved.set(key, { version: VERSION, ...point });
    this.#refresh();
    return !this.#unsaved.has(key);
  }

  remove(points) {
    for (const { key } of points) {
      if (!this.#unsaved.delete(key)) localStorage.removeItem(key);
    }
    this.#refresh();
  }

  #refresh() {
    try {
      for (const [key, record] of this.#unsaved) {
        localStorage.setItem(key, JSON.stringify(record));
        this.#unsaved.delete(key);
      }
    } catch {
      // Full or forbidden. The next change tries again.
    }
    this.#read();
    this.onChange();
  }

  #read() {
    const records = [...storedRecords(), ...this.#unsaved];
    const readable = records.filter(([, record]) => isReadable(record));
    this.unreadableCount = records.length - readable.length;
    readable.sort(([one], [other]) => (one < other ? -1 : 1));
    this.points = readable.map(([key, record]) => ({ ...record, key }));
  }
}

/** Keys sort by time, even if the clock has been set back; chance keeps tabs apart. */
function newKey(lastKey) {
  const lastMs = Number.parseInt(lastKey?.slice(PREFIX.length), 10) || 0;
  const time = String(Math.max(Date.now(), lastMs + 1)).padStart(14, "0");
  return `${PREFIX}${time}.${crypto.getRandomValues(new Uint32Array(2)).join("")}`;
}

function storedRecords() {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return keys.map((key) => [key, parse(localStorage.getItem(key))]);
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
