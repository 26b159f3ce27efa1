// One rover's satellites. The daemon reads them only while a client asks, so this has a connection
// of its own, which is open only while they are wanted.

import { socketAddress } from "../../common/api.js";
import { Stopwatch } from "../../common/link.js";

/**
 * @typedef {object} Satellite
 * @property {string} system
 * @property {number} id
 * @property {number | null} elevation
 * @property {number | null} azimuth
 * @property {number | null} cn0
 * @property {boolean} used
 */

const SILENCE_MS = 3500; // three heartbeats, or three lists, missed
const FIRST_LIST_MS = 12_000; // some receivers send GSV only every 10 s

export class SatelliteFeed {
  #onChange;
  /** @type {string | null} */
  #rover = null;
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Satellite[] | null} */
  #satellites = null;
  #opened = new Stopwatch();
  #heard = new Stopwatch();
  #listed = new Stopwatch();

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** The present list. It is null while it is too early to say that there are none. */
  get satellites() {
    if (this.#satellites && this.#listed.elapsedMs < SILENCE_MS) return this.#satellites;
    return this.#satellites || this.#opened.elapsedMs > FIRST_LIST_MS ? [] : null;
  }

  /**
   * Ask for this rover's satellites, or with null for none. Call it often: it also replaces a
   * connection that has fallen silent.
   * @param {string | null} rover
   */
  want(rover) {
    const isSilent = this.#socket !== null && this.#heard.elapsedMs > SILENCE_MS;
    if (rover === this.#rover && !isSilent) return;
    this.#rover = rover;
    this.#satellites = null;
    this.#socket?.close();
    this.#socket = rover === null ? null : this.#open(rover);
  }

  /** @param {string} rover */
  #open(rover) {
    const socket = new WebSocket(socketAddress({ rover, satellites: 1, rate: 1, heartbeat: 1 }));
    this.#opened = new Stopwatch();
    this.#heard = new Stopwatch();
    socket.onmessage = (event) => {
      this.#heard = new Stopwatch();
      const message = JSON.parse(event.data);
      if (message.type !== "satellites") return;
      this.#satellites = message.satellites;
      this.#listed = new Stopwatch();
      this.#onChange();
    };
    return socket;
  }
}
