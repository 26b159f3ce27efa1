// One rover in the list.

import { byId, el, partsOf, setChildren, setData, setText, show } from "../common/dom.js";
import { UNKNOWN, clock, distance, fixed, metres, plusMinus, seconds } from "../common/format.js";
import { label, language, t, translate } from "../common/i18n.js";
import { roverNotes, showNotes } from "../common/notes.js";
import { showCoordinates, showHistory } from "../common/readout.js";
import { modelSigmaTexts, system } from "../common/systems.js";
import "./words.js";

export class Card {
  node = byId("card").content.firstElementChild.cloneNode(true);
  #parts = partsOf(this.node);
  #shown = [];

  constructor(name, onSelect) {
    translate(this.node);
    this.node.dataset.rover = this.#parts.name.textContent = name;
    this.node.onclick = (event) => {
      const isCopying = !getSelection().isCollapsed && !event.target.closest("button");
      if (!isCopying && !event.target.closest(".more")) onSelect(name);
    };
    const address = `field?${new URLSearchParams({ rover: name })}`;
    this.#parts.facts = el("dl");
    this.#parts.more.append(this.#parts.facts, label("a", "rovers.open", { href: address }));
  }

  show(rover, isSelected) {
    const { position, status, state, agedS } = rover;
    const shown = [position, status, state, agedS, isSelected, system.value, language.value];
    if (shown.every((value, index) => value === this.#shown[index])) return;
    this.#shown = shown;

    const parts = this.#parts;
    const live = rover.isLive ? position : null;
    setData(this.node, "state", state);
    setData(this.node, "tone", rover.tone);
    setData(this.node, "placed", position !== null);
    setData(this.node, "selected", isSelected);
    parts.name.setAttribute("aria-expanded", isSelected);
    setText(parts.word, t(rover.wordKey));
    showHistory(parts, rover);
    showCoordinates(parts, state === "base" ? rover.stations.source : position);
    setText(parts.precision, plusMinus(live?.sigma.gnss_plan, 3));
    setText(parts.satellites, fixed(live?.satellites, 0));
    setText(parts.age, seconds(live?.correction_age));
    setText(parts.link, agedS ? t("state.aged", { seconds: agedS }) : t(`state.${state}`));
    showNotes(parts.notes, roverNotes(rover));
    show(parts.more, isSelected);
    if (isSelected) this.#showMore(rover);
  }

  #showMore({ position, status, isConfirmed }) {
    const inPlanAndHeight = ([plan, height]) => `${plan} / ${height}`;
    const gnss = [position?.sigma.gnss_plan, position?.sigma.gnss_height];
    const corrections = isConfirmed && status.corrections;
    const facts = [
      [
        t("sigma.both", { what: t("sigma.gnss") }),
        inPlanAndHeight(gnss.map((m) => plusMinus(m, 3))),
      ],
      [t("sigma.both", { what: t("sigma.model") }), inPlanAndHeight(modelSigmaTexts(position))],
      [t("fact.antenna"), metres(position?.antenna_height)],
      [t("fact.sheet"), position?.sheet ?? UNKNOWN],
      [t("fact.model"), position?.model ?? UNKNOWN],
      ...(position?.site ? [[t("fact.site"), position.site]] : []),
      [t("fact.time"), position ? clock(position.time) : UNKNOWN],
    ];
    if (corrections) {
      const why = corrections.state === "down" ? `: ${corrections.detail}` : "";
      facts.push([t("fact.corrections"), t(`corrections.${corrections.state}`) + why]);
      const change = corrections.base_change;
      if (change) {
        const bases =
          change.kind === "moved"
            ? t("crew.base_moved", { id: change.station_id })
            : `${change.earlier_station_id} → ${change.station_id}`;
        const text = `${bases}, ${distance(change.distance)}, ${clock(change.time)}`;
        facts.push([t("fact.base_change"), text]);
      }
    }
    const upstream = isConfirmed && (corrections?.upstream ?? status.crew?.upstream);
    if (upstream) facts.push([t("fact.upstream"), upstream]);
    if (isConfirmed && status.crew) facts.push(...crewFacts(status.crew));
    setChildren(this.#parts.facts, facts, () =>
      facts.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))),
    );
  }
}

function crewFacts(crew) {
  return [
    [t("fact.user"), crew.user],
    [t("fact.mount"), crew.mount],
    [t("fact.address"), crew.address ?? UNKNOWN],
    [t("fact.client"), crew.client || UNKNOWN],
    [t("fact.login"), clock(crew.since)],
    [t("crew.duration"), duration(crew.duration)],
    [t("fact.sent"), size(crew.bytes)],
    [t("fact.logout"), crew.last_logout ?? UNKNOWN],
    ...(crew.evictions ? [[t("crew.evictions"), `${crew.evictions}×`]] : []),
  ];
}

function duration(totalS) {
  const minutes = Math.floor(totalS / 60);
  if (minutes === 0) return `${Math.floor(totalS)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function size(bytes) {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${fixed(bytes / 1000, 1)} kB` : `${fixed(bytes / 1e6, 1)} MB`;
}
