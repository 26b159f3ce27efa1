// The user's choices. They hold for this page even where the browser refuses to store them.

const PREFIX = "rtktrans.setting.v1.";

export class Setting {
  #key;
  #value;
  #listeners = [];

  constructor(name, fallback, isValid) {
    this.#key = PREFIX + name;
    this.#value = fallback;
    try {
      const stored = JSON.parse(localStorage.getItem(this.#key));
      if (stored !== null && isValid(stored)) this.#value = stored;
    } catch {
      // The fallback stands.
    }
  }

  get value() {
    return this.#value;
  }

  set value(value) {
    this.#value = value;
    try {
      localStorage.setItem(this.#key, JSON.stringify(value));
    } catch {
      // It is forgotten on a reload.
    }
    for (const listener of this.#listeners) listener(value);
  }

  /** Call now, and after each change. */
  watch(listener) {
    this.#listeners.push(listener);
    listener(this.#value);
  }
}

export const oneOf = (choices) => (value) => choices.includes(value);
