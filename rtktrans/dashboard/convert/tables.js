// A list's first rows: as they were understood, and as they stand in the file, where the user can
// say what each column holds.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { wordText } from "../common/notices.js";
import { button, fillMenu } from "./controls.js";

/** @import { Report } from "./server.js" */

/**
 * @typedef {object} ColumnActions
 * @property {() => void} onEdit A menu is changed, and not used yet.
 * @property {(answers: Record<string, string>) => void} onUse
 */

/** A height is never offered without its kind, as the two differ by tens of metres. */
const SURFACES = ["levelled", "ellipsoidal"];
const ROLES = ["id", "n", "e", "lat", "lon", ...SURFACES];
/** @type {Record<string, string>} The roles, as the note "columns_used" names them. */
const ROLE_BY_WORD = {
  name: "id",
  north: "n",
  east: "e",
  latitude: "lat",
  longitude: "lon",
  "levelled height": "levelled",
  "ellipsoidal height": "ellipsoidal",
};

/**
 * @param {Report} report
 * @param {Record<string, string>} options Those that the report was made with.
 * @param {ColumnActions} actions
 * @returns {HTMLElement[]}
 */
export function tables(report, options, actions) {
  return [
    ...(report.rows.length ? [understoodTable(report, options)] : []),
    ...(report.cells.length ? [columnChooser(report, options, actions)] : []),
  ];
}

/**
 * @param {Report} report
 * @param {Record<string, string>} options
 */
function understoodTable({ rows, given_columns, converted_columns }, { source, target }) {
  /** @type {(text: string, columns: string[]) => HTMLElement} */
  const group = (text, columns) => el("th", { colspan: columns.length, scope: "colgroup" }, text);
  const groups = [
    el("td", { colspan: "2" }),
    group(t("convert.read_as", { system: wordText(source) }), given_columns),
    group(t("convert.written_as", { system: wordText(target) }), converted_columns),
  ];
  const names = ["line", "id", ...given_columns, ...converted_columns].map((name) =>
    el("th", { scope: "col" }, t(`convert.column.${name}`)),
  );
  const cells = rows.map((row) =>
    [String(row.line), row.id, ...row.given, ...row.converted].map((text) => text || "—"),
  );
  return table("understood", t("convert.rows"), [groups, names], cells);
}

/**
 * @param {Report} report
 * @param {Record<string, string>} options
 * @param {ColumnActions} actions
 */
function columnChooser(report, options, { onEdit, onUse }) {
  const { cells, refusal } = report;
  const width = Math.max(...cells.map((row) => row.length));
  const chosen = options.columns ? rolesAnswered(options) : rolesFound(report);
  const choices = [
    ["", t("convert.column.other")],
    ...ROLES.map((role) => [role, t(`convert.column.${role}`)]),
  ];
  const menus = Array.from({ length: width }, (_, index) => {
    const label = t("convert.column.number", { number: index + 1 });
    return fillMenu(el("select", { "aria-label": label }), choices, chosen[index]);
  });
  const heads = menus.map((menu) => el("th", { scope: "col" }, menu));
  const evenRows = cells.map((row) => menus.map((_, index) => row[index] ?? ""));
  const chooser = el(
    "details",
    {},
    el("summary", {}, t("convert.columns.open")),
    table("cells", t("convert.cells"), [heads], evenRows),
    button(t("convert.columns.use"), () => onUse(answersFor(menus.map((menu) => menu.value)))),
  );
  chooser.onchange = onEdit;
  chooser.open = refusal !== null && !refusal.choices?.length;
  return chooser;
}

/**
 * The options that give the columns these roles. They replace what was answered about the axes
 * and the heights.
 * @param {string[]} roles
 */
function answersFor(roles) {
  const names = roles.map((role, index) =>
    SURFACES.includes(role) ? "height" : role || `column${index + 1}`,
  );
  const heights = roles.find((role) => SURFACES.includes(role)) ?? "";
  return { columns: names.join(","), heights, axes: "" };
}

/** @param {Record<string, string>} options */
function rolesAnswered({ columns, heights = "" }) {
  return columns.split(",").map((name) => (name === "height" ? heights : name));
}

/**
 * The role that each column was given, if the first rows hold a header that shows it.
 * @param {Report} report
 * @returns {string[]}
 */
function rolesFound({ cells, notes }) {
  /** @type {Record<string, string>} */
  const used = notes.find((note) => note.code === "columns_used")?.values?.used ?? {};
  const roles = new Map(Object.entries(used).map(([role, name]) => [name, ROLE_BY_WORD[role]]));
  const rows = cells.map((row) => row.map((cell) => cell.trim()));
  const header = rows.find((row) => [...roles.keys()].every((name) => row.includes(name)));
  return header?.map((name) => roles.get(name) ?? "") ?? [];
}

/**
 * @param {string} id
 * @param {string} caption
 * @param {HTMLElement[][]} heads
 * @param {string[][]} rows
 */
function table(id, caption, heads, rows) {
  const body = rows.map((row) => el("tr", {}, ...row.map((text) => el("td", {}, text))));
  const whole = el(
    "table",
    { id },
    el("caption", {}, caption),
    el("thead", {}, ...heads.map((cells) => el("tr", {}, ...cells))),
    el("tbody", {}, ...body),
  );
  const attributes = { class: "scrolls", tabindex: "0", role: "group", "aria-label": caption };
  return el("div", attributes, whole);
}
