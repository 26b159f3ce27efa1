// Albanian and English. An element with `data-t` follows the language by itself.

import { el } from "./dom.js";
import en from "./en.js";
import { Setting, oneOf } from "./settings.js";
import sq from "./sq.js";

const TEXTS = { sq, en };

export const language = new Setting(
  "language",
  navigator.language.startsWith("sq") ? "sq" : "en",
  oneOf(Object.keys(TEXTS)),
);

/** The text for a key, with its {names} filled in. What a later daemon adds shows as its key. */
export function t(key, values = {}) {
  const text = TEXTS[language.value][key];
  return text?.replace(/\{(\w+)\}/g, (_, name) => values[name]) ?? key;
}

/** Add a page's own texts, given as {key: [English, Albanian]}. */
export function addTexts(pairs) {
  for (const [key, [english, albanian]] of Object.entries(pairs)) {
    TEXTS.en[key] = english;
    TEXTS.sq[key] = albanian;
  }
  translate(document);
}

export const hasText = (key) => key in TEXTS.en;

export function label(tag, key, attributes = {}) {
  return el(tag, { ...attributes, "data-t": key }, t(key));
}

export function translate(root) {
  for (const node of root.querySelectorAll("[data-t]")) node.textContent = t(node.dataset.t);
  for (const node of root.querySelectorAll("[data-t-label]")) {
    node.setAttribute("aria-label", t(node.dataset.tLabel));
    node.setAttribute(node.matches("input") ? "placeholder" : "title", t(node.dataset.tLabel));
  }
}

language.watch((code) => {
  document.documentElement.lang = code;
  translate(document);
});
