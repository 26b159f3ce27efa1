// What both pages have in common: the link, the fleet it feeds, and the model.

import { getJson } from "./api.js";
import { Fleet } from "./fleet.js";
import { Frame } from "./frame.js";
import { Link } from "./link.js";

export class Session {
  fleet = new Fleet();
  /** The answer of /api/model, once it has come. */
  model = null;
  #handlers;
  #askedFor = new Set();

  /** `handlers` has onLink(state), onModel(model) and onMessage(message, rover). */
  constructor(handlers) {
    this.#handlers = handlers;
    const frame = new Frame(() => this.link.connect());
    this.link = new Link({
      onState: (state) => {
        if (state !== "up") this.fleet.cutOff();
        frame.showLink(state);
        handlers.onLink(state);
      },
      onModel: (model) => this.#adopt(model),
      onMessage: (message) => {
        if (message.type === "position") this.#follow(message.model);
        handlers.onMessage(message, this.fleet.hear(message));
      },
    });
  }

  #adopt(model) {
    if (JSON.stringify(model) === JSON.stringify(this.model)) return;
    this.model = model;
    this.#askedFor.clear();
    this.#handlers.onModel(model);
  }

  /** The daemon can change its model without dropping its clients. */
  async #follow(modelName) {
    if (modelName === this.model.name || this.#askedFor.has(modelName)) return;
    this.#askedFor.add(modelName);
    try {
      this.#adopt(await getJson("api/model"));
    } catch {
      this.link.connect();
    }
  }
}
