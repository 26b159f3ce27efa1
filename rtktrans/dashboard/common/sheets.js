// Map sheet names. The tests hold these to rtktrans/geodesy/sheets.py.

// Every sheet is a square block of cells, a cell being one 1:2 500 sheet.
const ROWS_PER_DEGREE = 96;
const COLUMNS_PER_DEGREE = 64;
const MILLION_CELLS = 384;

const capital = (index) => "ABCD"[index];
const small = (index) => "abcd"[index];
const number = (index) => index + 1;

/** By scale: the parent's scale, the side in cells, and a part's label. */
const DIVISIONS = new Map([
  [500_000, [1_000_000, 192, capital]],
  [100_000, [1_000_000, 32, number]],
  [50_000, [100_000, 16, capital]],
  [25_000, [50_000, 8, small]],
  [10_000, [25_000, 4, number]],
  [5_000, [100_000, 2, number]],
  [2_500, [5_000, 1, small]],
]);

export const SCALES = [...DIVISIONS.keys()];

const sideOf = (scale) => DIVISIONS.get(scale)?.[1] ?? MILLION_CELLS;

/** A sheet's height and width in degrees. */
export const sheetSize = (scale) => [
  sideOf(scale) / ROWS_PER_DEGREE,
  sideOf(scale) / COLUMNS_PER_DEGREE,
];

/** For points north of the equator and east of Greenwich. */
export function sheetName(latDeg, lonDeg, scale = 2_500) {
  return name(Math.floor(latDeg * ROWS_PER_DEGREE), Math.floor(lonDeg * COLUMNS_PER_DEGREE), scale);
}

function name(row, column, scale) {
  const [up, across] = [row, column].map((cells) => Math.floor(cells / sideOf(scale)));
  if (scale === 1_000_000) return `${String.fromCharCode(65 + up)}-${across + 31}`;
  const [parentScale, side, labelOf] = DIVISIONS.get(scale);
  const count = sideOf(parentScale) / side;
  let parent = name(row, column, parentScale);
  if (scale === 2_500) parent = parent.replace(/\d+$/, "($&)");
  return `${parent}-${labelOf((count - 1 - (up % count)) * count + (across % count))}`;
}
