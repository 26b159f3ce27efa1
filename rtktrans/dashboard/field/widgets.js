// The controls and dialogs that the panels share.

import { el, partsOf, setText } from "../common/dom.js";
import { label, t } from "../common/i18n.js";
import { failureText } from "./texts/refusals.js";
import { Mistyped } from "./typed.js";

/**
 * Return an element of the page, as `root`, with its descendants by their `data-part`.
 * @param {string} id
 * @returns {Record<string, any>}
 */
export function panel(id) {
  const root = document.getElementById(id);
  return { ...partsOf(root), root };
}

/**
 * @param {string} text
 * @param {() => unknown} onPress
 * @param {Record<string, string>} [attributes]
 * @returns {HTMLButtonElement}
 */
export function button(text, onPress, attributes = {}) {
  const node = el("button", { type: "button", ...attributes }, text);
  node.onclick = () => onPress();
  return node;
}

/**
 * @param {HTMLFormElement} form
 * @param {() => unknown} handle
 */
export function onSubmit(form, handle) {
  form.onsubmit = (event) => {
    event.preventDefault();
    handle();
  };
}

/**
 * Do something that can fail. If it does, say why in `errorNode`. Return whether it worked.
 * @param {HTMLElement} errorNode
 * @param {() => unknown} act
 */
export async function attempt(errorNode, act) {
  setText(errorNode, "");
  try {
    await act();
    return true;
  } catch (error) {
    setText(errorNode, failureText(error));
    errorNode.scrollIntoView({ block: "nearest" });
    return false;
  }
}

/**
 * Read a typed number, which may have a decimal comma. Throws `Mistyped`.
 * @param {string} text
 * @param {string} labelKey
 */
export function readNumber(text, labelKey) {
  const plain = text.replace(/\s/g, "").replace(",", ".");
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain)) return Number(plain);
  throw new Mistyped(t("stake.not_number", { axis: t(labelKey), text }));
}

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label The key of its label.
 * @property {string} [value]
 * @property {[string, string][]} [choices] The value and the text of each, for a list.
 * @property {Record<string, string>} [attributes]
 */

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} [text]
 * @property {(Field | Node)[]} [fields]
 * @property {string | null} [yes] The key of the button that answers; null if the fields do.
 * @property {string} [no] The key of the button that does not.
 * @property {boolean} [isRisky] Whether it is the button that does not answer that stands out.
 * @property {(values: Record<string, string>) => unknown} [act] If it fails, the dialog stays open.
 */

/**
 * Ask in a dialog. Resolve to whether the user answered, and `act` worked.
 * @param {Question} question
 * @returns {Promise<boolean>}
 */
export function ask(question) {
  const { title, text, fields = [], yes = "save", no = "cancel", isRisky, act } = question;
  const error = el("p", { class: "error", role: "alert" });
  const submit = label("button", yes ?? "");
  const cancel = button(t(no), () => dialog.close());
  (isRisky ? cancel : submit).classList.add("primary");
  const form = el(
    "form",
    { autocomplete: "off" },
    el("h2", {}, title),
    ...(text ? [el("p", {}, text)] : []),
    ...fields.map((field) => (field instanceof Node ? field : labelled(field))),
    error,
    el("div", { class: "row" }, cancel, yes ? submit : ""),
  );
  const dialog = el("dialog", { "aria-label": title }, form);
  onSubmit(form, async () => {
    const entries = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
    submit.disabled = true;
    if (await attempt(error, () => act?.(Object.fromEntries(entries)))) dialog.close("yes");
    submit.disabled = false;
  });
  document.body.append(dialog);
  dialog.showModal();
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.select();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/**
 * @param {Field} field
 * @returns {HTMLLabelElement}
 */
export function labelled({ name, label: key, value, choices, attributes }) {
  const control = choices
    ? el("select", { name }, ...choices.map(([choice, text]) => new Option(text, choice)))
    : el("input", { name, autocapitalize: "off", spellcheck: "false", ...attributes });
  if (value !== undefined) control.value = value;
  return el("label", {}, label("span", key), control);
}

/**
 * Return a list of labelled figures.
 * @param {[string, string][]} pairs The label and the figure of each.
 * @returns {HTMLElement}
 */
export function figures(pairs) {
  const cells = pairs.map(([name, text]) => el("div", {}, el("dt", {}, name), el("dd", {}, text)));
  return el("dl", { class: "figures" }, ...cells);
}

/**
 * @param {Blob} content
 * @param {string} fileName
 */
export function download(content, fileName) {
  const href = URL.createObjectURL(content);
  el("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
