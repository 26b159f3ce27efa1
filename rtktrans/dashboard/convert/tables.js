// A list's first rows: as they were understood, and as they stand in the file, where the user can
// say what each column holds.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { wordText } from "../common/notices.js";
import { button, fillMenu } from "./controls.js";

/** @import { Answer } from "./controls.js" */
/** @import { Report } from "./server.js" */

const ROLES = ["id", "n", "e", "lat", "lon", "height"];

/**
 * @param {Report} report
 * @param {Record<string, string>} options Those that the report was made with.
 * @param {Answer} answer
 * @returns {HTMLElement[]}
 */
export function tables(report, options, answer) {
  return [
    ...(report.rows.length ? [understoodTable(report, options)] : []),
    ...(report.cells.length ? [columnChooser(report, options, answer)] : []),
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
 * @param {Answer} answer
 */
function columnChooser({ cells, refusal }, options, answer) {
  const width = Math.max(...cells.map((row) => row.length));
  const chosen = options.columns?.split(",") ?? [];
  const choices = [
    ["", t("convert.column.other")],
    ...ROLES.map((role) => [role, t(`convert.column.${role}`)]),
  ];
  const menus = Array.from({ length: width }, (_, index) => {
    const label = t("convert.column.number", { number: index + 1 });
    return fillMenu(el("select", { "aria-label": label }), choices, chosen[index]);
  });
  const names = () => menus.map((menu, index) => menu.value || `column${index + 1}`).join(",");
  const heads = menus.map((menu) => el("th", { scope: "col" }, menu));
  const evenRows = cells.map((row) => menus.map((_, index) => row[index] ?? ""));
  const chooser = el(
    "details",
    {},
    el("summary", {}, t("convert.columns.open")),
    table("cells", t("convert.cells"), [heads], evenRows),
    button(t("convert.columns.use"), () => answer("columns", names())),
  );
  chooser.open = refusal !== null && !refusal.choices?.length;
  return chooser;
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
