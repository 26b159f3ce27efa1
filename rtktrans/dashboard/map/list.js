// The list of rovers beside the map.

import { byId, setText, show } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { Card } from "./card.js";

const byName = new Intl.Collator("sq", { numeric: true }).compare;

export class RoverList {
  #cards = new Map();
  #onSelect;

  constructor(onSelect) {
    this.#onSelect = onSelect;
  }

  show(fleet, selected) {
    const { rovers } = fleet;
    this.#keepCardsFor(rovers);
    const wanted = byId("find").value.trim().toLowerCase();
    let [live, matches] = [0, 0];
    for (const [name, rover] of rovers) {
      const card = this.#cards.get(name);
      const isMatch = name.toLowerCase().includes(wanted);
      show(card.node, isMatch);
      if (isMatch) card.show(rover, name === selected);
      matches += isMatch;
      live += ["live", "base"].includes(rover.state);
    }
    setText(byId("count"), rovers.size ? t("rovers.count", { live, all: rovers.size }) : "");
    setText(byId("no-rovers"), t(rovers.size ? "rovers.no_match" : "rovers.none"));
    show(byId("no-rovers"), !matches && (rovers.size || fleet.isComplete));
  }

  reveal(name) {
    this.#cards.get(name)?.node.scrollIntoView({ block: "nearest" });
  }

  #keepCardsFor(rovers) {
    for (const [name, card] of this.#cards) {
      if (!rovers.has(name)) {
        card.node.remove();
        this.#cards.delete(name);
      }
    }
    if (this.#cards.size === rovers.size) return;
    // Only new cards are inserted, so that the others keep the focus and any selected text.
    let next = null;
    for (const name of [...rovers.keys()].sort(byName).reverse()) {
      if (!this.#cards.has(name)) {
        this.#cards.set(name, new Card(name, this.#onSelect));
        byId("rovers").insertBefore(this.#cards.get(name).node, next);
      }
      next = this.#cards.get(name).node;
    }
  }
}
