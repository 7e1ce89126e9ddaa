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
