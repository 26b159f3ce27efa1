// The small controls that the page is built from.

import { byId, el } from "../common/dom.js";

/** @typedef {(option: string, value: string) => void} Answer Sets an option; "" takes it back. */

/** @param {string} id */
export const node = (id) => /** @type {HTMLElement} */ (byId(id));

/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {string} id */
export const select = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/**
 * @param {string} text
 * @param {() => void} onClick
 * @param {Record<string, string>} [attributes]
 * @returns {HTMLButtonElement}
 */
export function button(text, onClick, attributes = {}) {
  const made = el("button", { type: "button", ...attributes }, text);
  made.onclick = onClick;
  return made;
}

/**
 * Give a menu these choices. If `chosen` is none of them, the first is shown.
 * @param {HTMLSelectElement} menu
 * @param {string[][]} choices Each is a value and its text.
 * @param {string} chosen
 */
export function fillMenu(menu, choices, chosen) {
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  menu.selectedIndex = Math.max(0, choices.findIndex(([value]) => value === chosen));
  return menu;
}
