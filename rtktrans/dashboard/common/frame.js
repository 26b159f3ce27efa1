// The parts round both pages: the switches, the state of the link, and asking for the token.

import { TOKEN_PATTERN, token } from "./api.js";
import { byId, el, show } from "./dom.js";
import { label, language, t } from "./i18n.js";
import { SYSTEMS, system } from "./systems.js";

/** Fill a node with a button for each value of a setting. */
function fillSwitch(node, setting, values) {
  for (const value of values) {
    const button = el("button", { type: "button" }, value.toUpperCase());
    button.onclick = () => (setting.value = value);
    setting.watch((chosen) => button.setAttribute("aria-pressed", chosen === value));
    node.append(button);
  }
}

export class Frame {
  #dialog;
  #refusal = label("p", "token.refused", { class: "error", role: "alert" });

  constructor(reconnect) {
    fillSwitch(byId("languages"), language, ["sq", "en"]);
    fillSwitch(byId("systems"), system, SYSTEMS);
    this.#dialog = this.#tokenDialog(reconnect);
    document.body.append(this.#dialog);
    token.watch((value) => show(byId("sign-out"), value));
    byId("sign-out").onclick = () => {
      token.value = "";
      location.reload();
    };
    byId("unlock").onclick = () => this.showLink("locked");
    this.showLink("connecting");
  }

  showLink(state) {
    document.body.dataset.link = state;
    byId("link").dataset.t = `link.${state}`;
    byId("link").textContent = t(`link.${state}`);
    show(byId("cut-off"), state === "down");
    show(byId("unlock"), state === "locked");
    if (state === "locked" && !this.#dialog.open) {
      show(this.#refusal, token.value);
      this.#dialog.showModal();
    }
  }

  #tokenDialog(reconnect) {
    const input = el("input", {
      type: "password",
      required: "",
      pattern: `\\s*${TOKEN_PATTERN}\\s*`,
      autocomplete: "off",
    });
    const form = el(
      "form",
      { method: "dialog" },
      label("h2", "token.title"),
      label("p", "token.help"),
      el("label", {}, label("span", "token.label"), input),
      this.#refusal,
      label("button", "token.submit", { class: "primary" }),
    );
    form.onsubmit = () => {
      token.value = input.value.trim();
      input.value = "";
      reconnect();
    };
    return el("dialog", { id: "token-dialog" }, form);
  }
}
