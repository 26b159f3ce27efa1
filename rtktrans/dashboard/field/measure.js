// The form that measures a point.

import { byId, partsOf, setData, setText, show } from "../common/dom.js";
import { distance, metres } from "../common/format.js";
import { label, t } from "../common/i18n.js";
import { Setting, oneOf } from "../common/settings.js";
import { Average, GATES, Spoiled } from "./average.js";

const gate = new Setting("gate", GATES[0], oneOf(GATES));
const epochs = new Setting("epochs", 10, Number.isInteger);

export class Measure {
  #parts = partsOf(byId("measure"));
  #store;
  #repaint;
  #job = null;
  #isSimulated = false;
  /** How the last attempt ended. `say` is called anew, so that it follows the language. */
  #outcome = null;

  constructor(store, repaint) {
    this.#store = store;
    this.#repaint = repaint;
    const parts = this.#parts;
    parts.gate.append(...GATES.map((value) => label("option", `fix.${value}`, { value })));
    parts.gate.value = gate.value;
    parts.epochs.value = epochs.value;
    parts.name.value = this.#nameAfter(store.points.at(-1)?.id ?? "P0");
    parts.cancel.onclick = () => this.#end(null);
    byId("measure").onsubmit = (event) => {
      event.preventDefault();
      this.#start();
    };
  }

  hear(position) {
    if (!this.#job) return;
    try {
      this.#job.average.add(position);
    } catch (error) {
      if (!(error instanceof Spoiled)) throw error;
      this.stop(error.reason, error.movedM);
      return;
    }
    if (this.#job.average.count >= this.#job.wanted) this.#save();
  }

  /** Give up a measurement in progress, and say why. */
  stop(reason, movedM = 0) {
    if (!this.#job) return;
    const why = () => t(`measure.${reason}`, { distance: distance(movedM) });
    this.#end({ kind: "bad", say: () => t("measure.stopped", { reason: why() }) });
  }

  show(rover) {
    const [parts, job] = [this.#parts, this.#job];
    if (!job) this.#isSimulated = rover?.position?.fix === "simulated";
    show(parts.gate, !this.#isSimulated);
    show(parts.practice, this.#isSimulated);
    parts.practice.value = t("measure.practice");
    parts.fields.disabled = job !== null;
    parts.start.disabled = !rover?.isLive;
    show(parts.start, !job);
    show(parts.cancel, job);
    show(parts.progress, job);
    if (job) parts.progress.value = job.average.count / job.wanted;
    const outcome = job ? progress(job, rover) : this.#outcome;
    setText(parts.outcome, outcome?.say() ?? "");
    setData(parts.outcome, "kind", outcome?.kind);
  }

  #start() {
    const parts = this.#parts;
    const id = parts.name.value.trim();
    if (this.#store.has(id)) {
      this.#end({ kind: "bad", say: () => t("measure.taken", { name: id }) });
      return;
    }
    gate.value = parts.gate.value;
    epochs.value = parts.epochs.valueAsNumber;
    const average = new Average(this.#isSimulated ? "simulated" : gate.value);
    this.#job = { id, code: parts.code.value.trim(), wanted: epochs.value, average };
    this.#reveal();
  }

  #save() {
    const { id, code, average } = this.#job;
    const point = { id, code, ...average.result() };
    const isStored = this.#store.add(point);
    const saved = point.scatter.plan === null ? "measure.saved_one" : "measure.saved";
    const values = { name: id, scatter: metres(point.scatter.plan) };
    this.#parts.name.value = this.#nameAfter(id);
    this.#end({
      kind: isStored ? "good" : "bad",
      say: () => t(isStored ? saved : "measure.unsaved", values),
    });
  }

  #end(outcome) {
    this.#job = null;
    this.#outcome = outcome;
    this.#reveal();
  }

  /** On a phone the outcome lies below the edge of the screen. */
  #reveal() {
    this.#repaint();
    this.#parts.outcome.scrollIntoView({ block: "nearest" });
  }

  /** The next free name: P009 gives P010, and a name without a number gets one. */
  #nameAfter(id) {
    const [, stem, digits] = id.match(/^(.*?)(\d{0,9})$/s);
    const next = stem + String(Number(digits || 1) + 1).padStart(digits.length, "0");
    return this.#store.has(next) ? this.#nameAfter(next) : next;
  }
}

function progress({ average, wanted }, rover) {
  const counts = { count: average.count, wanted };
  const paused = (reason) => ({
    kind: "paused",
    say: () => t("measure.paused", { ...counts, reason }),
  });
  if (!rover?.isLive) return paused(t(rover?.wordKey ?? "state.unknown"));
  if (!average.admits(rover.position.fix)) {
    return paused(
      t("measure.below_gate", { fix: t(rover.wordKey), gate: t(`fix.${average.gate}`) }),
    );
  }
  return { kind: "busy", say: () => t("measure.progress", counts) };
}
