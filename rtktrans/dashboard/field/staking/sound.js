// Beeps that come faster and higher as the target comes nearer. Arrival is one long high tone.

const HEARD_WITHIN_M = 10;
const BEEP_S = 0.06;
const ARRIVED = { pitchHz: 1760, lengthS: 0.5, pauseS: 0.1 };

export class Sound {
  /** @type {AudioContext | null} */
  #audio = null;
  #quietUntilS = 0;

  get isOn() {
    return this.#audio !== null;
  }

  /** A browser lets a page make sound only after a press, so the choice is not remembered. */
  toggle() {
    this.#audio?.close();
    this.#audio = this.#audio ? null : new AudioContext();
    this.#quietUntilS = 0;
  }

  /**
   * Beep, if it is time to. Without calls there is silence.
   * @param {number} distanceM
   * @param {boolean} hasArrived
   */
  tell(distanceM, hasArrived) {
    const audio = this.#audio;
    if (!audio || distanceM > HEARD_WITHIN_M || audio.currentTime < this.#quietUntilS) return;
    const farness = Math.sqrt(distanceM / HEARD_WITHIN_M);
    const near = { pitchHz: 1100 - 600 * farness, lengthS: BEEP_S, pauseS: 0.1 + 1.4 * farness };
    const { pitchHz, lengthS, pauseS } = hasArrived ? ARRIVED : near;
    const tone = new OscillatorNode(audio, { frequency: pitchHz });
    tone.connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + lengthS);
    this.#quietUntilS = audio.currentTime + lengthS + pauseS;
  }
}
