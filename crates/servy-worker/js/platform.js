// Services of the runtime that the host hands on to plugs.

/** @param {Uint8Array} bytes */
export function fillRandom(bytes) {
  crypto.getRandomValues(bytes);
}

/**
 * @param {"debug" | "info" | "warn" | "error"} level
 * @param {string} line
 */
export function writeLog(level, line) {
  console[level](line);
}

export class Timer {
  /** @param {number} millis */
  constructor(millis) {
    /** @type {() => void} */
    this.clear = () => {};
    this.rung = new Promise((ring) => {
      const id = setTimeout(ring, Math.ceil(millis));
      // Clearing also resolves the promise, since wasm frees whatever waits for a promise only once the promise settles.
      this.clear = () => (clearTimeout(id), ring(undefined));
    });
  }
}
