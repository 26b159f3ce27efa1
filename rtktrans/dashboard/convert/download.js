// The last step. A result that lacks something is given only after the user has ticked that.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { choiceText } from "../common/notices.js";
import { button, fillMenu } from "./controls.js";
import { failedText } from "./findings.js";

/** @import { Answer } from "./controls.js" */
/** @import { Report } from "./server.js" */

/** The browser has begun to save the file long before this. */
const KEEP_ADDRESS_MS = 60_000;
/** The refusals that another format may mend. They come with the menu of formats. */
const ABOUT_THE_FORMAT = [
  "needs_degrees",
  "needs_epsg_code",
  "output_cannot_hold",
  "output_too_large",
];

/**
 * @param {Report} report
 * @param {Answer} answer
 * @returns {HTMLElement[]}
 */
export function downloadControls(report, answer) {
  const { file, failed, formats, format, refusal } = report;
  if (refusal && !ABOUT_THE_FORMAT.includes(refusal.code)) return [];
  const choices = formats.map((each) => [each, choiceText("format", each)]);
  const menu = fillMenu(el("select", { id: "format" }), choices, format ?? "");
  menu.onchange = () => answer("format", menu.value);
  const controls = formats.length > 1 ? [el("label", {}, t("convert.option.format"), menu)] : [];
  if (!file) return controls;

  const text = t(failed ? "convert.download_incomplete" : "convert.download", { name: file.name });
  const saving = button(text, () => save(file), { id: "save", class: "primary" });
  if (!failed) return [...controls, saving];

  const tick = el("input", { type: "checkbox", id: "accept" });
  saving.disabled = true;
  tick.onchange = () => (saving.disabled = !tick.checked);
  const warning = el(
    "div",
    { class: "box is-failure" },
    el("strong", {}, failedText(report)),
    el("label", { class: "tick" }, tick, t("convert.accept")),
  );
  return [...controls, warning, saving];
}

/** @param {{ name: string, content: string }} file */
function save({ name, content }) {
  const characters = atob(content);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_ADDRESS_MS);
}
