// What a surveyor must know about a position or a catalogue point, in words.

import { el, setChildren } from "./dom.js";
import { t } from "./i18n.js";

export function positionNotes(position) {
  if (!position) return [];
  return [
    ...(position.fix === "simulated" ? ["simulated"] : []),
    ...(position.coverage === "grid" ? [] : [position.coverage]),
    ...position.warnings,
  ];
}

export function roverNotes(rover) {
  const corrections = rover?.isConfirmed ? rover.status.corrections?.state : undefined;
  const notes = positionNotes(rover?.position);
  return corrections === "down" ? [...notes, "corrections_down"] : notes;
}

export function catalogueNotes(point) {
  return [
    ...(point.plan_status === "rejected" ? ["plan_rejected"] : []),
    ...(point.height_status === "rejected" ? ["height_rejected"] : []),
  ];
}

export function noteItems(names) {
  return names.map((name) =>
    el(
      "li",
      { "data-note": name },
      el("strong", {}, t(`note.${name}`)),
      el("span", {}, ` ${t(`note.${name}.why`)}`),
    ),
  );
}

export function showNotes(list, names) {
  setChildren(list, names, () => noteItems(names));
}
