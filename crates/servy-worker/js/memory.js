// Text and bytes in wasm's memory. wasm-bindgen's glue would do, but costs more than the rest of a request.

/** Up to this length, a loop in JavaScript is quicker than a call into the runtime's encoder or decoder. */
const SHORT = 512;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** @type {WebAssembly.Memory} */
let memory;
let bytes = new Uint8Array();
let words = new Uint32Array();

/** @param {WebAssembly.Memory} instanceMemory */
export function useMemory(instanceMemory) {
  memory = instanceMemory;
  bytes = new Uint8Array();
}

/** Recreates the views if wasm's memory has grown, since growing empties them. Call this after each call into wasm. */
export function refresh() {
  if (bytes.length === 0) {
    bytes = new Uint8Array(memory.buffer);
    words = new Uint32Array(memory.buffer);
  }
}

/**
 * @param {number} address
 * @param {number} index
 */
export function readWord(address, index) {
  return words[(address >>> 2) + index];
}

/**
 * @param {number} address
 * @param {number} length
 */
export function copyBytes(address, length) {
  return bytes.slice(address, address + length);
}

/**
 * The text, if it is short and ASCII.
 * @param {number} address
 * @param {number} length
 * @returns {string | undefined}
 */
export function readShortAscii(address, length) {
  if (length > SHORT) return undefined;
  const units = new Array(length);
  let all = 0;
  for (let index = 0; index < length; index++) all |= units[index] = bytes[address + index];
  return all < 0x80 ? Reflect.apply(String.fromCharCode, null, units) : undefined;
}

/**
 * @param {number} address
 * @param {number} length
 */
export function readText(address, length) {
  return readShortAscii(address, length) ?? decoder.decode(bytes.subarray(address, address + length));
}

/**
 * Writes `text` as UTF-8, and returns its length, which is at most three bytes for each of the text's units.
 * @param {number} address
 * @param {string} text
 */
export function writeText(address, text) {
  let index = 0;
  if (text.length <= SHORT) {
    for (let unit; index < text.length && (unit = text.charCodeAt(index)) < 0x80; index++) bytes[address + index] = unit;
  }
  return index === text.length ? index : encoder.encodeInto(text, bytes.subarray(address, address + text.length * 3)).written;
}

/**
 * @param {number} address
 * @param {number} byte
 */
export function writeByte(address, byte) {
  bytes[address] = byte;
}

/**
 * @param {number} address
 * @param {Uint8Array} source
 */
export function writeBytes(address, source) {
  bytes.set(source, address);
}
