// What a list shows of one measured point.

import { el } from "../../common/dom.js";
import { clock, fixed, metres, signed } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { noteItems, positionNotes } from "../../common/notes.js";
import { axisKeys, coordinateTexts, system } from "../../common/systems.js";
import { offsetsText } from "../measuring/progress.js";
import { figures } from "../widgets.js";

/** @import { Point } from "../../common/types.js" */

/**
 * @param {Point} point
 * @param {Node[]} head The point's name and its controls.
 * @returns {HTMLElement}
 */
export function pointCard(point, head) {
  const axes = axisKeys(system.value);
  const texts = coordinateTexts(point, system.value);
  const facts = [
    `${t("pole.short")} ${metres(point.antenna_height)}`,
    t("points.epochs", { count: point.epochs }),
    clock(point.time),
  ];
  const chip = el("span", { class: "chip", "data-tone": point.fix }, t(`fix.${point.fix}`));
  const target = point.offsets && `${t(`purpose.${point.purpose}`)}: ${offsetsText(point.offsets)}`;
  const notes = positionNotes(point).filter((note) => note !== "simulated");
  return el(
    "li",
    { "data-point": point.id },
    el("div", { class: "head" }, ...head),
    figures(axes.map((key, axis) => [t(key), texts[axis]])),
    target ? el("p", { class: "offsets" }, target) : "",
    el("p", { class: "offsets" }, onLineText(point)),
    el("p", { class: "remark" }, chip, ` ${facts.join(" · ")}`),
    el("ul", { class: "notes brief" }, ...noteItems(notes)),
  );
}

/** @param {Point} point */
function onLineText({ offsets, target }) {
  if (!offsets || !target?.line) return "";
  const [start, end] = target.line.map(({ name }) => name);
  const along = { station: fixed(offsets.station, 3), offset: signed(offsets.offset) };
  return t("line.title", { start, end, ...along });
}

/** @param {Point} point */
export function pointName({ id, code }) {
  return el("span", {}, el("strong", { "data-part": "id" }, id), ` ${code}`);
}
