// Choosing a target: a point of the job, a place along a line, a catalogue point, or typed numbers.

import { el, setChildren, setText, show } from "../../common/dom.js";
import { distance } from "../../common/format.js";
import { t } from "../../common/i18n.js";
import { catalogueNotes } from "../../common/notes.js";
import { groundOffset } from "../../common/offsets.js";
import { axisKeys, system } from "../../common/systems.js";
import { Mistyped, readCoordinates } from "../typed.js";
import { attempt, button, onSubmit, panel, readNumber } from "../widgets.js";
import { nearestFirst } from "./targets.js";

/** @import { DesignPoint, Point, Position } from "../../common/types.js" */
/** @import { Workspace } from "../workspace.js" */
/** @import { Choice, Targets } from "./targets.js" */

const SOURCES = ["job", "line", "catalogue", "typed"];
const AXES = [0, 1, 2];
const LISTED_POINTS = 50;
const LISTED_ENDS = 300;
const SHORTEST_LINE_M = 0.01;
// A list is sorted again only after a walk, so that it does not shift under a finger.
const RESORT_AFTER_M = 3;

export class Chooser {
  #parts = panel("target");
  #dock = panel("dock");
  #work;
  #targets;
  /** @type {string | null} Null until the user picks one. */
  #pickedSource = null;
  /** @type {Position | null} */
  #sortedAt = null;

  /**
   * @param {Workspace} work
   * @param {Targets} targets
   */
  constructor(work, targets) {
    this.#work = work;
    this.#targets = targets;
    const parts = this.#parts;
    for (const source of SOURCES) {
      parts[`${source}Source`].onclick = () => {
        this.#pickedSource = source;
        setText(parts.error, "");
        this.show();
      };
    }
    parts.find.oninput = () => this.show();
    parts.findEnd.oninput = () => this.show();
    parts.catalogue.onchange = () => (parts.catalogue.dataset.picked = parts.catalogue.value);
    onSubmit(parts.root, () => attempt(parts.error, () => this.#submit()));
  }

  get #source() {
    return this.#pickedSource ?? (this.#work.mirror?.designPoints.length ? "job" : "catalogue");
  }

  get #jobPoints() {
    return this.#targets.candidates;
  }

  get #pointCount() {
    const mirror = this.#work.mirror;
    return mirror ? mirror.designPoints.length + mirror.points.length : 0;
  }

  show() {
    const parts = this.#parts;
    const isChoosing = this.#targets.current === null;
    show(parts.root, isChoosing);
    show(this.#dock.choose, isChoosing);
    if (!isChoosing) return;
    const source = this.#source;
    for (const each of SOURCES) {
      parts[`${each}Source`].setAttribute("aria-pressed", each === source);
      show(parts[`${each}Fields`], each === source);
      parts[`${each}Fields`].disabled = each !== source;
    }
    setText(this.#dock.choose, t(source === "job" ? "stake.start_nearest" : "stake.start"));
    axisKeys(system.value).forEach((key, axis) => {
      const remark = axis === 2 ? t("stake.if_known") : system.value.toUpperCase();
      setText(parts[`axis${axis}`], `${t(key)}, ${remark}`);
    });
    const position = this.#work.position;
    const before = this.#sortedAt;
    const walked = position && before && groundOffset(before.etrs89, position.etrs89);
    if (!walked || walked.plan > RESORT_AFTER_M) this.#sortedAt = position;
    if (source === "job") this.#offerPoints();
    if (source === "line") this.#offerEnds();
    if (source === "catalogue") this.#offerCatalogue();
  }

  #offerPoints() {
    const parts = this.#parts;
    const sought = parts.find.value.trim().toLowerCase();
    setChildren(parts.points, [this.#work.jobStamp, sought, this.#sortedAt?.time], () => {
      const isStaked = this.#targets.stakedTest();
      const designPoints = this.#work.mirror?.designPoints ?? [];
      const counts = { staked: designPoints.filter(isStaked).length, all: designPoints.length };
      setText(parts.count, t(counts.all ? "stake.count" : "stake.no_design", counts));
      const nearest = nearestFirst(this.#found(sought), this.#sortedAt).slice(0, LISTED_POINTS);
      const originOf = this.#originTeller();
      return nearest.map(({ point, awayM }) => {
        const staked = "file" in point && isStaked(point) ? `✓ ${t("purpose.stake")}` : "";
        const origin = "file" in point ? originOf(point) : t("purpose.survey");
        const row = button("", () => this.#targets.choosePoint(point));
        row.append(
          el("strong", {}, point.id),
          el("span", {}, [point.code, origin, staked].filter(Boolean).join(" · ")),
          awayM === null ? "" : distance(awayM),
        );
        return el("li", {}, row);
      });
    });
  }

  #offerEnds() {
    const parts = this.#parts;
    const sought = parts.findEnd.value.trim().toLowerCase();
    show(parts.findEnd, sought || this.#pointCount > LISTED_ENDS);
    for (const select of [parts.lineStart, parts.lineEnd]) {
      if (document.activeElement === select) continue;
      const picked = Number(select.value);
      setChildren(select, [this.#work.jobStamp, sought, this.#sortedAt?.time], () => {
        const nearest = nearestFirst(this.#found(sought), this.#sortedAt).slice(0, LISTED_ENDS);
        const keys = new Set([picked, ...nearest.map(({ point }) => point.key)]);
        const originOf = this.#originTeller();
        const listed = this.#jobPoints.filter(({ key }) => keys.has(key));
        const options = listed.map((point) => {
          const words = [point.id, originOf(point)].filter(Boolean).join(" · ");
          return new Option(words, String(point.key), false, point.key === picked);
        });
        // The empty choice comes first, so that an end which has gone is not replaced by another.
        return [new Option("", ""), ...options];
      });
    }
  }

  /** @param {string} sought In lower case. */
  #found(sought) {
    return this.#jobPoints.filter(({ id, code }) => `${id} ${code}`.toLowerCase().includes(sought));
  }

  /** Return a function that says where a point is from, if another point has its name. */
  #originTeller() {
    const counts = new Map();
    for (const { id } of this.#jobPoints) counts.set(id, (counts.get(id) ?? 0) + 1);
    const files = new Map(this.#work.mirror?.designFiles.map(({ key, name }) => [key, name]));
    return (/** @type {DesignPoint | Point} */ point) => {
      if (counts.get(point.id) === 1) return "";
      return "file" in point ? files.get(point.file) : t("purpose.survey");
    };
  }

  #offerCatalogue() {
    const select = this.#parts.catalogue;
    if (document.activeElement === select) return;
    const catalogue = this.#work.catalogue;
    setChildren(select, [catalogue.length, this.#sortedAt?.time], () =>
      nearestFirst(catalogue, this.#sortedAt).map(({ point, awayM }) => {
        const words = [point.id, ...(awayM === null ? [] : [`${(awayM / 1000).toFixed(1)} km`])];
        words.push(...catalogueNotes(point).map((note) => t(`note.${note}`)));
        return new Option(words.join(" · "), point.id, false, point.id === select.dataset.picked);
      }),
    );
  }

  #submit() {
    const source = this.#source;
    if (source === "job") this.#targets.chooseNearest();
    if (source === "line") this.#targets.choose(this.#readLine());
    if (source === "catalogue") this.#targets.choose({ catalogueId: this.#parts.catalogue.value });
    if (source === "typed") this.#targets.choose(this.#takeTyped());
    if (!this.#targets.current) throw new Mistyped(t("stake.nothing_left"));
  }

  /** @returns {Choice} */
  #readLine() {
    const parts = this.#parts;
    const ends = [Number(parts.lineStart.value), Number(parts.lineEnd.value)];
    const [start, end] = ends.map((key) => this.#jobPoints.find((point) => point.key === key));
    const lengthM = start && end ? (groundOffset(start.etrs89, end.etrs89)?.plan ?? 0) : 0;
    if (lengthM < SHORTEST_LINE_M) throw new Mistyped(t("line.too_short"));
    const side = parts.side.value === "left" ? -1 : 1;
    return {
      job: this.#work.job?.name ?? "",
      ends,
      station: readNumber(parts.station.value, "line.station"),
      offset: side * readNumber(parts.offset.value, "line.offset"),
      step: readNumber(parts.step.value, "line.step"),
    };
  }

  /**
   * Read the typed point and empty its fields, so that the next one inherits nothing.
   * @returns {Choice}
   */
  #takeTyped() {
    const inputs = AXES.map((axis) => this.#parts[`value${axis}`]);
    const texts = inputs.map(({ value }) => value);
    const values = readCoordinates(texts, system.value);
    const name = this.#parts.name.value.trim();
    for (const input of [...inputs, this.#parts.name]) input.value = "";
    return { name, system: system.value, values };
  }
}
