// Words what the conversion of a file tells, from its code. The codes are those of
// pointfiles/notices.py. The command line's texts name its options, so these are written anew.

import { addTexts, hasText, language, t } from "./i18n.js";
import drawings from "./notice-texts/drawings.js";
import files from "./notice-texts/files.js";
import lists from "./notice-texts/lists.js";
import words from "./notice-texts/words.js";

/**
 * @typedef {object} Notice
 * @property {string} code
 * @property {Record<string, any>} [values] Text, numbers, lists, places and other notices.
 * @property {string} [text] In English, for a code that this page does not know.
 * @property {string | null} [option] The option that would change the outcome.
 * @property {string[]} [choices]
 * @property {number | null} [line]
 */

/** Points that spread further than this are not one site, as in pointfiles/landing.py. */
const ONE_SITE_KM = 5;
/** The values that are words of a fixed list, and not the user's own text. */
const WORDS = ["surface", "other_surface", "system", "found", "angles", "kind"];
/** @type {Record<string, number>} */
const DECIMALS = { separation_m: 0, difference_m: 3, x: 3, y: 3 };

const byCode = Object.entries({ ...files, ...lists, ...drawings });
addTexts(Object.fromEntries(byCode.map(([code, pair]) => [`notice.${code}`, pair])));
addTexts(words);

/**
 * A notice in the user's language.
 * @param {Notice} notice
 * @returns {string}
 */
export function noticeText(notice) {
  const phrase = phraseText(notice);
  const text = notice.line ? t("notice.line", { line: notice.line, text: phrase }) : phrase;
  const fileName = notice.values?.name ?? notice.values?.names;
  if (fileName && text.startsWith(fileName)) return text;
  return text.charAt(0).toLocaleUpperCase(language.value) + text.slice(1);
}

/**
 * What to write on the button that sets an option to a choice.
 * @param {string} option
 * @param {string} choice
 * @returns {string}
 */
export function choiceText(option, choice) {
  if (option === "from") return wordText(choice);
  return hasText(`choice.${option}.${choice}`) ? t(`choice.${option}.${choice}`) : choice;
}

/**
 * The name of a system, a height surface or the like. An unknown one stays as it is.
 * @param {string} word
 * @returns {string}
 */
export function wordText(word) {
  return hasText(`word.${word}`) ? t(`word.${word}`) : word;
}

/**
 * A notice as a part of a sentence.
 * @param {Notice} notice
 * @returns {string}
 */
export function phraseText({ code, values = {}, text }) {
  if (code === "place") return placeText(values);
  if (code === "columns_used") return t("notice.columns_used", { columns: usedText(values.used) });
  // A job keeps what a drawing left behind with its reason in English, and without a code.
  const isUncoded = values.left !== undefined && !values.left.code;
  if (isUncoded || !hasText(`notice.${code}`)) return text ?? code;
  const worded = Object.entries(values).map(([name, value]) => [name, valueText(name, value)]);
  return t(`notice.${code}`, Object.fromEntries(worded));
}

/**
 * @param {string} name
 * @param {any} value
 * @returns {string}
 */
function valueText(name, value) {
  if (value === null) return t("notice.place_outside");
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value === "object") return "code" in value ? phraseText(value) : placeText(value);
  if (name in DECIMALS) return value.toFixed(DECIMALS[name]);
  return WORDS.includes(name) ? wordText(value) : String(value);
}

/** @param {Record<string, any>} place */
function placeText({ town, town_distance_km, spread_km, lat_deg, lon_deg }) {
  const km = Math.round(town_distance_km);
  let where = t(km ? "place.from_town" : "place.in_town", { km, town });
  if (town === null) where = t("place.far", { lat: lat_deg.toFixed(3), lon: lon_deg.toFixed(3) });
  return spread_km > ONE_SITE_KM ? t("place.spread", { where, km: Math.round(spread_km) }) : where;
}

/** @param {Record<string, string>} used The name of a column, by its role. */
function usedText(used) {
  return Object.entries(used)
    .map(([role, column]) => t("notice.column_as", { column, role: wordText(role) }))
    .join(", ");
}
