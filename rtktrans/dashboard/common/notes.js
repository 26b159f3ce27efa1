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
  const status = rover?.isConfirmed ? rover.status : undefined;
  const baseChange = status?.corrections?.base_change;
  return [
    ...positionNotes(rover?.position),
    ...(status?.corrections?.state === "down" ? ["corrections_down"] : []),
    ...(baseChange ? [baseChange.kind] : []),
    ...(status?.crew?.warning ? ["shared_login"] : []),
    ...(status?.clash ? ["clash"] : []),
  ];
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
