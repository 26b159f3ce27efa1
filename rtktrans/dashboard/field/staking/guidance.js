// The way from the rover to the target, and storing the place as staked or as a check.

import { setText, show } from "../../common/dom.js";
import { UNKNOWN, distance, fixed, plusMinus, signed } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { showNotes } from "../../common/notes.js";
import { offset } from "../../common/offsets.js";
import { Setting, oneOf } from "../../common/settings.js";
import { coordinates } from "../../common/systems.js";
import { outsideLimits } from "../measuring/limits.js";
import { freeName } from "../measuring/names.js";
import { ask, panel } from "../widgets.js";
import { Heading, alongAndRight, stationAndOffset } from "./geometry.js";
import { Sound } from "./sound.js";
import { FAR_M } from "./targets.js";

/** @import { Position } from "../../common/types.js" */
/** @import { Measurer } from "../measuring/measurer.js" */
/** @import { Workspace } from "../workspace.js" */
/** @import { Aim, Targets } from "./targets.js" */
/** @typedef {NonNullable<ReturnType<typeof offset>>} Way */

// Nearer than an RTK fix can tell, a direction is only noise.
const ARRIVED_M = 0.02;
// Further than this from the target, storing is questioned. A check may show a whole wrong frame.
const QUESTIONED_M = { stake: 0.1, check: 3 };
const SUFFIXES = { stake: "stk", check: "chk" };
const MODES = ["north", "walking"];

const mode = new Setting("guide", "north", oneOf(MODES));

export class Guidance {
  #parts = panel("guide");
  #dock = panel("dock");
  #heading = new Heading();
  #sound = new Sound();
  #work;
  #targets;
  #measurer;
  #headingFor = "";

  /**
   * @param {Workspace} work
   * @param {Targets} targets
   * @param {Measurer} measurer
   */
  constructor(work, targets, measurer) {
    this.#work = work;
    this.#targets = targets;
    this.#measurer = measurer;
    const parts = this.#parts;
    parts.change.onclick = () => targets.choose(null);
    parts.sound.onclick = () => this.#sound.toggle();
    for (const name of MODES) parts[`${name}Mode`].onclick = () => (mode.value = name);
    parts.root.addEventListener("click", () => this.show());
    this.#dock.nearest.onclick = () => targets.chooseNearest();
    this.#dock.next.onclick = () => targets.chooseNext();
    this.#dock.stake.onclick = () => this.#store("stake");
    this.#dock.check.onclick = () => this.#store("check");
  }

  show() {
    const aim = this.#targets.current;
    show(this.#parts.root, aim);
    show(this.#dock.atTarget, aim);
    if (!aim) return;
    const live = this.#work.live;
    const here = coordinates(live, aim.system);
    const way = offset(here, aim.values, aim.system);
    const headingDeg = this.#followHeading(aim, here, way);
    const breach = live && outsideLimits(live, this.#work.job?.limits);
    const isOnTarget = way !== null && way.plan < ARRIVED_M;

    this.#showTarget(aim, here);
    this.#showDial(aim, way, headingDeg, isOnTarget && !breach);
    this.#showSteps(way, headingDeg);
    this.#showControls(aim);
    const parts = this.#parts;
    setText(parts.breach, breach ? t("stake.outside_limits", { reason: breach.text }) : "");
    const needsWalk = way && mode.value === "walking" && headingDeg === null;
    const notes = [...aim.notes, ...doubts(aim, live, way), ...(needsWalk ? ["walk"] : [])];
    showNotes(parts.notes, notes);
    setText(parts.precision, live ? precisionText(live) : "");
    setText(parts.uncertain, live && way ? uncertaintyText(aim, live, way) : "");
    if (way && !this.#measurer.running) this.#sound.tell(way.plan, isOnTarget && !breach);
  }

  /**
   * Return the bearing that is up on the dial, or null if north is.
   * @param {Aim} aim
   * @param {(number | null)[]} here
   * @param {Way | null} way
   */
  #followHeading(aim, here, way) {
    // The user turns round between two targets, and may do so during an outage.
    const stamp = aim.title + aim.system;
    if (!way || stamp !== this.#headingFor) this.#heading.forget();
    this.#headingFor = stamp;
    if (way) this.#heading.follow(here, aim.system, this.#work.live?.sigma.gnss_plan ?? 0);
    return mode.value === "walking" ? this.#heading.bearingDeg : null;
  }

  /**
   * @param {Aim} aim
   * @param {(number | null)[]} here
   */
  #showTarget(aim, [north, east]) {
    const parts = this.#parts;
    const planDecimals = aim.system === "etrs89" ? 9 : 3;
    const known = aim.values.filter((value) => value !== null);
    const texts = known.map((value, axis) => fixed(value, axis < 2 ? planDecimals : 3));
    setText(parts.title, aim.title);
    setText(parts.place, [aim.system.toUpperCase(), ...texts].join(" · "));
    const line = aim.target?.line;
    const own = line && north !== null && east !== null && stationAndOffset(line, north, east);
    const figures = own && { station: fixed(own.along, 3), offset: signed(own.right) };
    setText(parts.onLine, figures ? t("line.here", figures) : "");
  }

  /**
   * @param {Aim} aim
   * @param {Way | null} way
   * @param {number | null} headingDeg
   * @param {boolean} hasArrived
   */
  #showDial(aim, way, headingDeg, hasArrived) {
    const parts = this.#parts;
    const hasDirection = way !== null && way.plan >= ARRIVED_M;
    setText(parts.distance, way ? distance(way.plan) : UNKNOWN);
    setText(parts.distanceLabel, t(hasArrived ? "stake.arrived" : "stake.distance"));
    setText(parts.bearingLabel, t(aim.system === "etrs89" ? "stake.azimuth" : "stake.bearing"));
    setText(parts.bearing, hasDirection ? bearingText(way.bearingDeg) : UNKNOWN);
    show(parts.arrow, hasDirection);
    show(parts.arrived, hasArrived);
    show(parts.unsure, way && !hasDirection && !hasArrived);
    parts.rose.setAttribute("transform", `rotate(${-(headingDeg ?? 0)})`);
    parts.letter.setAttribute("transform", `rotate(${headingDeg ?? 0} 0 -53)`); // upright
    if (way) parts.arrow.setAttribute("transform", `rotate(${way.bearingDeg})`);
  }

  /**
   * @param {Way | null} way
   * @param {number | null} headingDeg
   */
  #showSteps(way, headingDeg) {
    const turned = way && alongAndRight(way, headingDeg ?? 0);
    const isNorthUp = headingDeg === null;
    this.#showStep("along", turned?.along, isNorthUp ? ["north", "south"] : ["forward", "back"]);
    this.#showStep("across", turned?.right, isNorthUp ? ["east", "west"] : ["right", "left"]);
    this.#showStep("up", way?.up, ["up", "down"]);
  }

  /**
   * @param {string} part
   * @param {number | null | undefined} valueM
   * @param {string[]} words For a positive and for a negative value.
   */
  #showStep(part, valueM, [positive, negative]) {
    const isKnown = typeof valueM === "number";
    setText(this.#parts[`${part}Label`], t(`stake.${isKnown && valueM < 0 ? negative : positive}`));
    setText(this.#parts[part], isKnown ? distance(Math.abs(valueM)) : UNKNOWN);
  }

  /** @param {Aim} aim */
  #showControls(aim) {
    const dock = this.#dock;
    for (const name of MODES) {
      this.#parts[`${name}Mode`].setAttribute("aria-pressed", mode.value === name);
    }
    this.#parts.sound.setAttribute("aria-pressed", this.#sound.isOn);
    const hasDesign = Boolean(this.#work.mirror?.designPoints.length);
    show(dock.nearest, hasDesign && aim.kind !== "line");
    show(dock.next, hasDesign || aim.kind === "line");
    const canStore = this.#measurer.canStart && aim.target !== null;
    dock.stake.disabled = !canStore;
    dock.check.disabled = !canStore;
  }

  /**
   * The pole, the target and the job can all change while a question is open. So they are read
   * again after each answer, and a pole that has gone further away is asked about again.
   * @param {"stake" | "check"} purpose
   */
  async #store(purpose) {
    const measurer = this.#measurer;
    const pressedId = this.#nameFor(this.#targets.current, purpose);
    if (!(await measurer.confirmPole())) return;
    let acceptedM = 0;
    for (;;) {
      const aim = this.#targets.current;
      if (!aim?.target) return measurer.giveUp(pressedId, "no_target");
      const way = offset(coordinates(this.#work.live, aim.system), aim.values, aim.system);
      if (!way) return measurer.giveUp(pressedId, "not_ready");
      if (way.plan <= acceptedM + QUESTIONED_M[purpose]) {
        const id = this.#nameFor(aim, purpose);
        return measurer.start({ id, code: aim.code, purpose, target: aim.target });
      }
      const title = t("stake.far_off", { distance: distance(way.plan), name: aim.title });
      if (!(await ask({ title, yes: "stake.store_anyway", isRisky: true }))) return;
      acceptedM = way.plan;
    }
  }

  /**
   * @param {Aim | null} aim
   * @param {"stake" | "check"} purpose
   */
  #nameFor(aim, purpose) {
    const taken = new Set(this.#work.mirror?.points.map(({ id }) => id));
    return freeName([aim?.target?.name, SUFFIXES[purpose]].filter(Boolean).join("-"), taken);
  }
}

/** @param {Position} live */
function precisionText({ sigma }) {
  const plan = t("stake.in_plan", { sigma: plusMinus(sigma.gnss_plan, 3) });
  const height = t("stake.in_height", { sigma: plusMinus(sigma.gnss_height, 3) });
  return `${t("sigma.gnss")}: ${plan}, ${height}.`;
}

/**
 * The directions are in millimetres, and the model behind them is not.
 * @param {Aim} aim
 * @param {Position} live
 * @param {Way} way
 */
function uncertaintyText(aim, { sigma }, way) {
  const texts = [];
  if (aim.system === "alb86" && sigma.model_plan) {
    texts.push(t("stake.in_plan", { sigma: plusMinus(sigma.model_plan, 2) }));
  }
  if (aim.system !== "etrs89" && way.up !== null && sigma.model_height) {
    texts.push(t("stake.in_height", { sigma: plusMinus(sigma.model_height, 2) }));
  }
  return texts.length ? `${t("sigma.model")}: ${texts.join(", ")}.` : "";
}

/** @param {number} degrees */
function bearingText(degrees) {
  /** @param {number} circle */
  const inTenths = (circle) => (Math.round((degrees / 360) * circle * 10) % (circle * 10)) / 10;
  return `${fixed(inTenths(360), 1)}° · ${fixed(inTenths(400), 1)} gon`;
}

/**
 * @param {Aim} aim
 * @param {Position | null} live
 * @param {Way | null} way
 */
function doubts(aim, live, way) {
  if (!live) return ["not_live"];
  if (!way) return ["unreachable"];
  if (aim.kind === "catalogue") return [];
  const [north, east] = aim.values;
  const swapped = offset(coordinates(live, aim.system), [east, north, null], aim.system);
  if (swapped && swapped.plan < way.plan / 10) return ["swapped"];
  return way.plan > FAR_M ? ["far"] : [];
}
