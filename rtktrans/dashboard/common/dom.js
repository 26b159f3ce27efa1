// Building the page. Everything here writes text, never markup.

export const byId = (id) => document.getElementById(id);

/** An element with attributes and children; strings become text. */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// The setters leave an unchanged node alone, which spares the layout and the user's selection.

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setData(node, name, value) {
  if (node.dataset[name] !== String(value)) node.dataset[name] = value;
}

export function show(node, isShown) {
  node.toggleAttribute("hidden", !isShown);
}

/** A number whose thousands stand apart by style alone, so that it is copied without spaces. */
export function setFigure(node, text) {
  if (node.textContent === text) return;
  const groups = text.replace(/(\d)(?=(?:\d{3})+\.)/g, "$1\n").split("\n");
  node.replaceChildren(...groups.map((group) => el("span", { class: "digits" }, group)));
}

const shownKeys = new WeakMap();

/** Fill a node with `build()`, unless it already shows what `key` describes. */
export function setChildren(node, key, build) {
  const text = document.documentElement.lang + JSON.stringify(key);
  if (shownKeys.get(node) === text) return;
  shownKeys.set(node, text);
  node.replaceChildren(...build());
}

/** The descendants that have a `data-part`, by its name. */
export function partsOf(root) {
  const nodes = [...root.querySelectorAll("[data-part]")];
  return Object.fromEntries(nodes.map((node) => [node.dataset.part, node]));
}
