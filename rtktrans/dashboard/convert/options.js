// The options that the user has set, and the menus for those that the file did not ask about.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { choiceText } from "../common/notices.js";
import { button, fillMenu } from "./controls.js";

/** @import { Answer } from "./controls.js" */

export const ENCODINGS = ["utf-8", "cp1250", "cp1252", "cp1251", "cp1253"];

const FOR_ANY_FILE = { heights: ["levelled", "ellipsoidal"], encoding: ENCODINGS };
const FOR_LISTS = {
  axes: ["ne", "en"],
  angles: ["degrees", "packed"],
  decimal: ["point", "comma"],
  delimiter: ["comma", "semicolon", "tab", "space"],
};
/** These add a column to a list. The others are detected unless they are set. */
const ADDITIONS = ["sheet", "scale_factor", "convergence"];

/**
 * A menu for each option.
 * @param {Record<string, string>} answers
 * @param {boolean} isList
 * @param {number[]} sheetScales
 * @param {Answer} answer
 */
export function optionMenus(answers, isList, sheetScales, answer) {
  const added = { sheet: sheetScales.map(String), scale_factor: ["true"], convergence: ["true"] };
  const options = isList ? { ...FOR_ANY_FILE, ...FOR_LISTS, ...added } : FOR_ANY_FILE;
  return Object.entries(options).map(([option, values]) => {
    const isZ = option === "heights" && !isList;
    const unset = ADDITIONS.includes(option) ? "convert.none" : "convert.detect";
    const choices = [
      ["", t(isZ ? "convert.keep_z" : unset)],
      ...values.map((value) => [value, valueText(option, value)]),
    ];
    const menu = fillMenu(el("select", { id: `option-${option}` }), choices, answers[option]);
    menu.onchange = () => answer(option, menu.value);
    return el("label", {}, t(`convert.option.${isZ ? "z" : option}`), menu);
  });
}

/**
 * A button for each option that is set, which takes it back.
 * @param {Record<string, string>} answers
 * @param {Answer} answer
 */
export function answerButtons(answers, answer) {
  return Object.entries(answers).map(([option, value]) => {
    const text = `${t(`convert.option.${option}`)}: ${valueText(option, value)}`;
    const label = t("convert.take_back", { answer: text });
    return button(`${text} ✕`, () => answer(option, ""), { "aria-label": label });
  });
}

/**
 * @param {string} option
 * @param {string} value
 */
function valueText(option, value) {
  if (option === "sheet") return `1:${value}`;
  return ADDITIONS.includes(option) ? t("convert.choice.yes") : choiceText(option, value);
}
