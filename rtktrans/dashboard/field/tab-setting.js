// A choice that belongs to one browser tab. A new tab starts with the last choice of any tab.

import { Setting } from "../common/settings.js";

const PREFIX = "rtktrans.tab.v1.";

export class TabSetting extends Setting {
  #name;

  /**
   * @param {string} name
   * @param {unknown} fallback
   * @param {(value: any) => boolean} isValid
   */
  constructor(name, fallback, isValid) {
    super(name, fallback, isValid);
    this.#name = name;
    try {
      const text = sessionStorage.getItem(PREFIX + name);
      const own = text === null ? undefined : JSON.parse(text);
      if (own === null) this.value = fallback;
      else if (own !== undefined && isValid(own)) this.value = own;
    } catch {
      // The browser's last choice stands.
    }
    this.watch(() => this.#store());
  }

  /** Take the value that the page's address gives under this name, if it gives one. */
  takeFromAddress() {
    const linked = new URLSearchParams(location.search).get(this.#name);
    if (linked) this.value = linked;
  }

  putInAddress() {
    const address = new URL(location.href);
    if (this.value === null) address.searchParams.delete(this.#name);
    else address.searchParams.set(this.#name, this.value);
    history.replaceState(null, "", address);
  }

  #store() {
    try {
      sessionStorage.setItem(PREFIX + this.#name, JSON.stringify(this.value));
    } catch {
      // It is forgotten on a reload.
    }
  }
}
