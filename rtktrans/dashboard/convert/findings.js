// What a report says: its refusal, its notes and its faults, with the buttons that answer them.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { choiceText, noticeText, phraseText } from "../common/notices.js";
import { button } from "./controls.js";
import { ENCODINGS } from "./options.js";

/** @import { Notice } from "../common/notices.js" */
/** @import { Answer } from "./controls.js" */
/** @import { Report } from "./server.js" */

/**
 * These ask nothing, so they get no buttons. If Z looked like a question, the true answer
 * "levelled" would turn a cadastral drawing's heights into ellipsoidal ones.
 */
const USUAL_NOTES = ["columns_used", "z_kept"];

/**
 * The report in one line.
 * @param {Report} report
 */
export function summaryText(report) {
  if (report.refusal) return t("convert.refused");
  const place = phraseText(report.landing ?? { code: "place_outside" });
  return t(`convert.converted.${report.kind}`, { count: report.converted, place });
}

/**
 * @param {Report} report
 * @param {Answer} answer
 * @returns {HTMLElement[]}
 */
export function findings({ refusal, notes, model, site }, answer) {
  const isUsual = (/** @type {Notice} */ note) => USUAL_NOTES.includes(note.code);
  const hint = (/** @type {string} */ text) => el("p", { class: "hint" }, text);
  const boxes = notes.filter((note) => !isUsual(note)).map((note) => noticeBox(note, answer));
  if (refusal) return boxes;
  return [
    el("p", {}, t("convert.is_it_there")),
    ...boxes,
    ...notes.filter(isUsual).map((note) => hint(noticeText(note))),
    hint(t(site ? "convert.made_with_site" : "convert.made_with", { model, site })),
  ];
}

/**
 * @param {Notice} refusal
 * @param {Answer} answer
 */
export function refusalBox(refusal, answer) {
  const box = noticeBox(refusal, answer);
  box.classList.add(refusal.option ? "is-question" : "is-failure");
  return box;
}

/**
 * The rows or entities that are not converted.
 * @param {Report} report
 * @param {Answer} answer
 */
export function faultBox(report, answer) {
  const { faults, failed, kind } = report;
  const title = failedText(report);
  const items = faults.map((fault) => el("li", {}, noticeText(fault)));
  const box = el(
    "div",
    { class: "box is-failure", id: "faults" },
    el("h3", {}, title),
    el("ul", { class: "faults", tabindex: "0", "aria-label": title }, ...items),
  );
  // One fault of a drawing stands for all of its kind on its layer.
  const counts = faults.map((fault) => (kind === "list" ? 1 : fault.values?.left.values.count));
  if (counts.reduce((sum, count) => sum + count, 0) < failed) {
    box.append(el("p", {}, t("convert.failed.more", { count: faults.length })));
  }
  const offer = faults.find((fault) => fault.choices?.length);
  if (offer) box.append(...choiceButtons(offer, answer));
  return box;
}

/** @param {Report} report */
export function failedText({ kind, failed, converted }) {
  const key = kind === "list" ? "convert.failed.list" : "convert.failed.drawing";
  return t(key, { count: failed, all: failed + converted });
}

/**
 * @param {Notice} notice
 * @param {Answer} answer
 * @returns {HTMLElement}
 */
function noticeBox(notice, answer) {
  const text = el("p", {}, noticeText(notice).replace(/[^.?]$/, "$&."));
  const attributes = { class: "box", "data-code": notice.code };
  return el("div", attributes, text, ...choiceButtons(notice, answer));
}

/**
 * @param {Notice} notice
 * @param {Answer} answer
 */
function choiceButtons({ option, choices = [] }, answer) {
  const values = option === "encoding" && !choices.length ? ENCODINGS : choices;
  if (!option || !values.length) return [];
  const buttons = values.map((value) =>
    button(choiceText(option, value), () => answer(option, value)),
  );
  return [el("div", { class: "buttons" }, ...buttons)];
}
