// DXF release 12, with the layers that `rtktrans convert` writes. X is east in CAD.

import { fixed } from "../../common/format.js";

const LETTER_M = 1;
const MAX_TEXT = 255;
const NEEDS_ESCAPE = /[^ -~\xa0-\xff]|\^|\\(?=[UMum]\+)|%{2,}/gu;

export function toDxf(points, systemName) {
  const groups = [
    ...[0, "SECTION", 2, "HEADER", 9, "$ACADVER", 1, "AC1009"],
    ...[9, "$DWGCODEPAGE", 3, "ANSI_1252", 0, "ENDSEC", 0, "SECTION", 2, "ENTITIES"],
    ...points.filter((point) => point[systemName]).flatMap((point) => entities(point, systemName)),
    ...[0, "ENDSEC", 0, "EOF"],
  ];
  // All that is left after escaping has the same code in Windows-1252 as in Unicode.
  return Uint8Array.from(`${groups.join("\n")}\n`, (letter) => letter.charCodeAt(0));
}

function entities(point, systemName) {
  const { etrs89, height } = point;
  const text = (layer, line, content) => [
    ...[0, "TEXT", 8, layer, ...place(line * 1.5 * LETTER_M)],
    ...[40, LETTER_M, 1, escaped(content)],
  ];
  const place = (southM) => {
    const { n, e } = point[systemName];
    return [10, fixed(e, 4), 20, fixed(n - southM, 4), 30, fixed(height ?? 0, 4)];
  };
  // DXF has no way to leave a height out, so a zero that is not a height is set apart.
  const realLayer = height === null ? "POINTS_NO_HEIGHT" : "POINTS";
  const origin = [
    `ETRS89 ${fixed(etrs89.lat, 9)} ${fixed(etrs89.lon, 9)}`,
    ...(etrs89.h === null ? [] : [fixed(etrs89.h, 4)]),
    `${systemName} ${point.model} ${point.fix}`,
  ];
  return [
    ...[0, "POINT", 8, point.fix === "simulated" ? "POINTS_SIMULATED" : realLayer, ...place(0)],
    ...text("NAMES", 0, point.id),
    ...(point.code ? text("NOTES", 1, point.code) : []),
    ...text("SOURCE", 2, origin.join(" ")),
  ];
}

/** Spell out what DXF would take for a line end or a control code. */
function escaped(text) {
  const whole = text.replace(NEEDS_ESCAPE, (found) => {
    const code = found.codePointAt(0);
    if (found === "^") return "^ ";
    if (found[0] === "%") return "%%%".repeat(found.length);
    if (code < 32) return " ";
    return code > 0xffff ? "?" : `\\U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
  });
  if (whole.length <= MAX_TEXT) return whole;
  return `${whole.slice(0, MAX_TEXT - 3).replace(/\\[^\\]{0,5}$|[%^]+$/, "")}...`;
}
