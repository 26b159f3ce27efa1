// What the page knows of each rover, and whether that is still true.

import { Stopwatch } from "./link.js";

// A rover may be `ok` yet send only every ten seconds, as controllers do to a caster.
const AGED_S = 3;

export class Rover {
  status = null;
  /** The latest position, which is history unless `isLive`. */
  position = null;
  stations = {};
  /** Whether the present connection has spoken of this rover. */
  isConfirmed = false;
  #received = null;

  constructor(name) {
    this.name = name;
  }

  get isLive() {
    return this.#received !== null;
  }

  /** "live", "base", "cut_off", or the daemon's word for a rover that is not `ok`. */
  get state() {
    if (!this.isConfirmed) return "cut_off";
    if (this.status.state !== "ok") return this.status.state;
    if (this.isLive) return "live";
    return this.stations.source ? "base" : "waiting";
  }

  /** Whole seconds since a live position came, or 0 while that is too little to mention. */
  get agedS() {
    const ageS = this.isLive ? Math.floor(this.#received.elapsedMs / 1000) : 0;
    return ageS < AGED_S ? 0 : ageS;
  }

  /** The name of its colour: the fix while it is live. */
  get tone() {
    return this.isLive ? this.position.fix : "off";
  }

  /** The key of the one word that says most. */
  get wordKey() {
    return this.isLive ? `fix.${this.position.fix}` : `state.${this.state}`;
  }

  hear(message) {
    if (message.type === "position") {
      this.position = message;
      // A late position comes while the rover is stale, and is history from the start.
      this.#received = this.status.state === "ok" ? new Stopwatch() : null;
    } else if (message.type === "station") {
      this.stations[message.role] = message;
    } else {
      this.#hearStatus(message);
    }
  }

  cutOff() {
    this.isConfirmed = false;
    this.#received = null;
  }

  #hearStatus(status) {
    if (!this.isConfirmed) [this.stations, this.position] = [{}, null];
    this.isConfirmed = true;
    this.status = status;
    if (status.state !== "ok") {
      this.#received = null;
      this.position = status.last_position;
      delete this.stations.source;
    }
    if ((status.corrections?.state ?? "down") === "down") delete this.stations.corrections;
  }
}

export class Fleet {
  rovers = new Map();
  /** Whether all of the present state has come. */
  isComplete = false;

  /** Take a message in, and return the rover that it changed, if any. */
  hear(message) {
    const name = message.rover;
    if (message.type === "heartbeat") return this.#complete();
    if (message.type === "status" && message.state === "removed") this.rovers.delete(name);
    else if (message.type === "status" && !this.rovers.has(name)) {
      this.rovers.set(name, new Rover(name));
    }
    if (!["status", "position", "station"].includes(message.type)) return undefined;
    const rover = this.rovers.get(name);
    rover?.hear(message);
    return rover;
  }

  cutOff() {
    this.isComplete = false;
    for (const rover of this.rovers.values()) rover.cutOff();
  }

  /** The present state comes before the first heartbeat, so whoever it left out has gone. */
  #complete() {
    this.isComplete = true;
    for (const rover of this.rovers.values()) {
      if (!rover.isConfirmed) this.rovers.delete(rover.name);
    }
  }
}
