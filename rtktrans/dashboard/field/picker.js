// Choosing the rover. The page listens to one only, so the others are asked for when needed.

import { getJson } from "../common/api.js";
import { byId, el, partsOf, setChildren, show } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { TabSetting } from "./tab-setting.js";

const REFRESH_MS = 2000;

export class Picker {
  #setting = new TabSetting("rover", null, (name) => typeof name === "string");
  #dialog = byId("picker");
  #parts = partsOf(this.#dialog);
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    this.#setting.takeFromAddress();
    byId("rover").onclick = () => {
      this.#dialog.showModal();
      this.#refresh();
    };
    setInterval(() => this.#dialog.open && this.#refresh(), REFRESH_MS);
  }

  get name() {
    return this.#setting.value;
  }

  async askIfNone() {
    if (this.name !== null) return;
    await this.#refresh();
    if (this.name === null && !this.#dialog.open) this.#dialog.showModal();
  }

  async #refresh() {
    const answer = await getJson("api/rovers").catch(() => null);
    if (!answer) return;
    const rovers = answer.rovers.map(({ rover, state, position }) => ({
      name: rover,
      tone: position?.fix ?? "off",
      key: position ? `fix.${position.fix}` : `state.${state === "ok" ? "base" : state}`,
    }));
    if (this.name === null && rovers.length === 1) this.#choose(rovers[0].name);
    show(this.#parts.empty, !rovers.length);
    setChildren(this.#parts.choices, rovers, () => rovers.map((rover) => this.#button(rover)));
  }

  #button({ name, tone, key }) {
    const chip = el("span", { class: "chip", "data-tone": tone }, t(key));
    const button = el("button", { type: "button" }, el("span", {}, name), chip);
    button.onclick = () => this.#choose(name);
    return button;
  }

  #choose(name) {
    this.#dialog.close();
    if (name === this.name) return;
    this.#setting.value = name;
    this.#setting.putInAddress();
    this.#onChange();
  }
}
