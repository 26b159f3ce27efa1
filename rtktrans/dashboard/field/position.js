// The rover's fix and coordinates, in large figures.

import { byId, partsOf, setData, setText, show } from "../common/dom.js";
import { UNKNOWN, clock, fixed, metres, plusMinus, seconds } from "../common/format.js";
import { t } from "../common/i18n.js";
import { roverNotes, showNotes } from "../common/notes.js";
import { showCoordinates, showHistory } from "../common/readout.js";
import { modelSigmaTexts, system } from "../common/systems.js";

const parts = partsOf(byId("position"));

/**
 * `rover` is undefined while the daemon has said nothing of this name. `doubts` are the notes on
 * why its coordinates are not the job's.
 */
export function showPosition(name, rover, session, doubts) {
  const position = rover?.position;
  const live = rover?.isLive ? position : null;
  const agedS = rover?.agedS;
  setText(byId("rover"), name ?? t("rovers.choose"));
  setText(byId("word"), word(name, rover, session));
  setData(byId("band"), "tone", live && !agedS ? rover.tone : "off");
  setData(byId("position"), "live", Boolean(live && !agedS && !doubts.length));
  setData(byId("position"), "system", system.value);

  showHistory(parts, rover);
  if (agedS) {
    setText(parts.history, t("state.last", { time: clock(position.time) }));
    show(parts.history, true);
  }
  showCoordinates(parts, position);
  showNotes(parts.notes, [...new Set([...doubts, ...roverNotes(rover)])]);
  const [modelPlan, modelHeight] = modelSigmaTexts(position);
  const texts = {
    gnssPlan: plusMinus(position?.sigma.gnss_plan, 3),
    gnssHeight: plusMinus(position?.sigma.gnss_height, 3),
    modelPlan,
    modelHeight,
    satellites: fixed(live?.satellites, 0),
    age: seconds(live?.correction_age),
    antenna: metres(position?.antenna_height),
    time: position ? clock(position.time) : UNKNOWN,
    sheet: position?.sheet ?? UNKNOWN,
    model: position?.site ? `${position.model} + ${position.site}` : (position?.model ?? UNKNOWN),
  };
  for (const [part, text] of Object.entries(texts)) setText(parts[part], text);
}

function word(name, rover, { fleet, link }) {
  if (rover?.agedS) return `${t(rover.wordKey)}, ${t("state.aged", { seconds: rover.agedS })}`;
  if (rover) return t(rover.wordKey);
  if (link.state !== "up") return t(`link.${link.state}`);
  return fleet.isComplete && name !== null ? t("state.unknown") : "";
}
