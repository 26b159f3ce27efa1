// The cells of a map that something has been drawn in, so that nothing is drawn over it.

const MAX_COLUMNS = 10_000;

export class Room {
  /** @type {Set<number>} */
  #taken = new Set();
  #cellPx;

  /** @param {number} cellPx */
  constructor(cellPx) {
    this.#cellPx = cellPx;
  }

  /**
   * Take the cells that a box touches, if they are all free, and return whether they were.
   * @param {{ x: number, y: number }} corner
   */
  take({ x, y }, widthPx = 0, heightPx = 0) {
    const size = this.#cellPx;
    const cells = [];
    for (let row = Math.floor(y / size); row <= (y + heightPx) / size; row++) {
      for (let column = Math.floor(x / size); column <= (x + widthPx) / size; column++) {
        const cell = row * MAX_COLUMNS + column;
        if (this.#taken.has(cell)) return false;
        cells.push(cell);
      }
    }
    for (const cell of cells) this.#taken.add(cell);
    return true;
  }
}
