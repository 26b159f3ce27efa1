// What a click on a common point or a base station shows.

import { el } from "../common/dom.js";
import { t } from "../common/i18n.js";
import { noteItems } from "../common/notes.js";
import { SYSTEMS, axisKeys, coordinateTexts } from "../common/systems.js";

export const POPUP_OPTIONS = { minWidth: 290, maxWidth: 380, offset: [0, 0] };

export function placePopup(title, place, remarks, notes) {
  const row = (name, tag, cells) =>
    el(
      "tr",
      {},
      name ? el("th", { scope: "row" }, name) : el("td"),
      ...cells.map((cell) => el(tag, {}, cell)),
    );
  const rows = SYSTEMS.flatMap((name, index) => [
    ...(index === 1
      ? []
      : [
          row(
            "",
            "th",
            axisKeys(name).map((key) => t(key)),
          ),
        ]),
    row(name.toUpperCase(), "td", coordinateTexts(place, name)),
  ]);
  return el(
    "div",
    { class: "place" },
    el("h3", {}, title),
    ...remarks.map((remark) => el("p", {}, remark)),
    el("table", {}, ...rows),
    el("ul", { class: "notes" }, ...noteItems(notes)),
  );
}
