// The switches for the layers, and the legend.

import { byId, el } from "../common/dom.js";
import { label } from "../common/i18n.js";
import { Setting, oneOf } from "../common/settings.js";

/** A layer that is on or off. */
export function addToggle(map, name, layer) {
  const setting = new Setting(`layer.${name}`, true, oneOf([true, false]));
  const box = el("input", { type: "checkbox" });
  box.onchange = () => (setting.value = box.checked);
  setting.watch((isOn) => {
    box.checked = isOn;
    if (isOn) map.addLayer(layer);
    else map.removeLayer(layer);
  });
  const key = el("i", { class: `key-${name}` });
  byId("layer-choices").append(el("label", {}, box, label("span", `layer.${name}`), key));
}

/** A layer that is "off" or one of several kinds; `labelKeys` names each kind. */
export function addChoice(name, labelKeys, choose) {
  const choices = { off: "layer.off", ...labelKeys };
  const setting = new Setting(`layer.${name}`, "off", oneOf(Object.keys(choices)));
  const group = el("fieldset", {}, label("legend", `layer.${name}`));
  for (const [value, key] of Object.entries(choices)) {
    const radio = el("input", { type: "radio", name, value });
    radio.checked = value === setting.value;
    radio.onchange = () => (setting.value = value);
    group.append(el("label", {}, radio, label("span", key)));
  }
  byId("layer-choices").append(group);
  setting.watch(choose);
}

export function showFixLegend() {
  const entry = (tone, key) => el("span", { "data-tone": tone }, el("i"), label("span", key));
  const fixes = ["rtk_fixed", "rtk_float", "dgps", "single", "simulated"];
  byId("fix-legend").append(
    ...fixes.map((fix) => entry(fix, `fix.${fix}`)),
    entry("off", "map.not_live"),
    el("span", {}, el("b", { class: "key-rejected" }), label("span", "map.rejected")),
  );
}
