import { fixed } from "../../common/format.js";
import { columns } from "./columns.js";

// The rule of rtktrans/protocols/csv_text.py, which takes the apostrophe off again.
const FORMULA =
  /^(?![+-]\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?$)'*(?:[\t\r\n]|[ \t\r\n\f\v]*[=+\-@＝＋－＠])/;
// Semicolons and tabs are delimiters to some spreadsheets, and a bare # begins a comment.
const NEEDS_QUOTES = /[",;\t\r\n]|^#/;

export function textCell(text) {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function cell([, value, decimals]) {
  if (value === null) return "";
  return decimals === undefined ? textCell(value) : fixed(value, decimals);
}

export function toCsv(points, systemName) {
  const rows = points.map((point) => columns(point, systemName));
  const lines = [rows[0].map(([name]) => name), ...rows.map((row) => row.map(cell))];
  return lines.map((cells) => `${cells.join(",")}\n`).join("");
}
