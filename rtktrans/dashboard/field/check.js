// Standing on a catalogue point: what is measured, less what the catalogue says.

import { byId, partsOf, setText, show } from "../common/dom.js";
import { fixed, signed } from "../common/format.js";
import { t } from "../common/i18n.js";
import { catalogueNotes, showNotes } from "../common/notes.js";
import { offset } from "../common/offsets.js";
import { coordinates } from "../common/systems.js";

// Wide enough that a wrong frame, about a metre, shows as a bad check rather than as none.
const ON_POINT_M = 3;
const CHECKED = ["alb86", "etrs89"];

const parts = partsOf(byId("check"));

/** `position` is null unless it is live. */
export function showCheck(catalogue, position) {
  const difference = (point, name) =>
    offset(coordinates(point, name), coordinates(position, name), name);
  const awayM = (point) => Math.min(...CHECKED.map((s) => difference(point, s)?.plan ?? Infinity));
  const near = position ? catalogue.filter((point) => awayM(point) <= ON_POINT_M) : [];
  const [point] = near.sort((one, other) => awayM(one) - awayM(other));
  show(byId("check"), point);
  if (!point) return;

  setText(parts.title, t("check.title", { id: point.id }));
  for (const name of CHECKED) {
    const { north, east, plan, up } = difference(point, name) ?? {};
    const texts = [signed(north), signed(east), fixed(plan, 3), signed(up)];
    texts.forEach((text, index) => setText(parts[name].cells[index + 1], text));
  }
  showNotes(parts.notes, catalogueNotes(point));
  const isFitted = [point.plan_status, point.height_status].includes("accepted");
  setText(parts.remark, [t("check.sense"), ...(isFitted ? [t("check.fitted")] : [])].join(" "));
}
