// A rover's coordinates, and the words that say when they are not live.

import { setFigure, setText, show } from "./dom.js";
import { clock } from "./format.js";
import { t } from "./i18n.js";
import { axisKeys, coordinateTexts, system } from "./systems.js";

/** Fill the parts axis0…2 and value0…2. */
export function showCoordinates(parts, place) {
  const keys = axisKeys(system.value);
  coordinateTexts(place, system.value).forEach((text, axis) => {
    setText(parts[`axis${axis}`], t(keys[axis]));
    setFigure(parts[`value${axis}`], text);
  });
}

/** Fill the parts history and detail. */
export function showHistory(parts, rover) {
  const isHistory = rover?.position && !rover.isLive && rover.state !== "base";
  show(parts.history, isHistory);
  if (isHistory) setText(parts.history, t("state.last", { time: clock(rover.position.time) }));
  // For the other states the daemon's reason only repeats the state.
  const hasReason = ["waiting", "no_fix", "disconnected"].includes(rover?.state);
  setText(parts.detail, hasReason ? rover.status.detail : "");
}
