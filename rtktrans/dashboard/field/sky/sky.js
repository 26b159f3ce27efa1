// Why there is no fix: a rover's corrections, the distance to its base, and its satellites.

import { el, setChildren } from "../../common/dom.js";
import { UNKNOWN, fixed, seconds } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { signalBars, skyPlot } from "./charts.js";
import { SatelliteFeed } from "./feed.js";
import "./words.js";

/** @import { Geographic, Position } from "../../common/types.js" */
/** @import { Satellite } from "./feed.js" */

/**
 * What this reads of a Rover.
 * @typedef {object} Watched
 * @property {string} name
 * @property {boolean} isConfirmed
 * @property {boolean} isLive
 * @property {Position | null} position
 * @property {{ state: string, corrections: { state: string, detail: string } | null } | null} status
 * @property {{ corrections?: { station_id: number, etrs89: Geographic } }} stations
 */

const EARTH_RADIUS_KM = 6375; // good to 0.3% in Albania, in any direction

export class Sky {
  #facts = el("dl", { class: "sky-facts" });
  #charts = el("div", { class: "sky-charts" });
  #feed = new SatelliteFeed(() => this.#paint());
  #isOnScreen = false;
  /** @type {Watched | null} */
  #rover = null;

  /** @param {Element} node An empty element to fill. */
  constructor(node) {
    const href = new URL("sky.css", import.meta.url).href;
    document.head.append(el("link", { rel: "stylesheet", href }));
    const panel = el("div", { class: "sky" }, this.#facts, this.#charts);
    node.append(panel);
    new IntersectionObserver((entries) => {
      this.#isOnScreen = entries[entries.length - 1].isIntersecting;
      this.#paint();
    }).observe(panel);
    document.addEventListener("visibilitychange", () => this.#paint());
  }

  /**
   * Call this whenever the page is painted. It costs nothing while the panel is out of sight.
   * @param {Watched | null | undefined} rover
   */
  show(rover) {
    this.#rover = rover ?? null;
    this.#paint();
  }

  #paint() {
    const isSeen = this.#isOnScreen && !document.hidden;
    const rover = this.#rover?.isConfirmed ? this.#rover : null;
    this.#feed.want(isSeen && rover ? rover.name : null);
    if (!isSeen) return;

    const isTalking = ["ok", "no_fix"].includes(rover?.status?.state ?? "");
    const satellites = isTalking ? this.#feed.satellites : [];
    const facts = [
      [t("fact.corrections"), rover ? correctionsText(rover) : UNKNOWN],
      [t("fact.age"), seconds(rover?.isLive ? rover.position?.correction_age : null)],
      [t("sky.base"), rover ? baseText(rover) : UNKNOWN],
      [t("fact.satellites"), satellites?.length ? countText(satellites) : UNKNOWN],
    ];
    setChildren(this.#facts, facts, () =>
      facts.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))),
    );
    setChildren(this.#charts, [isTalking, satellites], () => charts(satellites, isTalking));
  }
}

/**
 * @param {Satellite[] | null} satellites
 * @param {boolean} isTalking
 */
function charts(satellites, isTalking) {
  if (satellites?.length) {
    return [skyPlot(satellites), signalBars(satellites), el("p", {}, t("sky.key"))];
  }
  if (!isTalking) return [el("p", {}, t("sky.silent"))];
  return [el("p", {}, t(satellites ? "sky.none" : "sky.waiting"))];
}

/** @param {Watched} rover */
function correctionsText({ status }) {
  const link = status?.corrections;
  if (!link) return t("sky.no_link");
  const word = t(`corrections.${link.state}`);
  return link.state !== "up" && link.detail ? `${word}: ${link.detail}` : word;
}

/** @param {Watched} rover */
function baseText({ isLive, position, stations }) {
  const base = stations.corrections;
  if (!base || !position || !isLive) return UNKNOWN;
  const apartKm = distanceKm(position.etrs89, base.etrs89);
  const distance = apartKm < 1 ? `${fixed(apartKm * 1000, 0)} m` : `${fixed(apartKm, 1)} km`;
  return t("sky.base_of", { distance, id: base.station_id });
}

/**
 * Without GSA no satellite is marked as used, which does not mean that none is.
 * @param {Satellite[]} satellites
 */
function countText(satellites) {
  const used = satellites.filter((satellite) => satellite.used).length;
  return t(used ? "sky.count" : "sky.seen", { used, seen: satellites.length });
}

/**
 * The great-circle distance, by the haversine formula.
 * @param {Geographic} from
 * @param {Geographic} to
 */
function distanceKm(from, to) {
  const radian = Math.PI / 180;
  const north = Math.sin(((to.lat - from.lat) * radian) / 2);
  const east = Math.sin(((to.lon - from.lon) * radian) / 2);
  const narrowing = Math.cos(from.lat * radian) * Math.cos(to.lat * radian);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(north ** 2 + narrowing * east ** 2));
}
