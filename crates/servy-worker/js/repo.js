// The repo, on D1. The other half is src/repo.rs.

import { env } from "./instance.js";

const NULL = 0;
const NUMBER = 1;
const TEXT = 2;
const BLOB = 3;
const encoder = new TextEncoder();

/**
 * Runs a batch of statements. This function never retries. D1 retries by itself, but only reads.
 * @param {unknown[]} flat For each statement its SQL, the number of its values, and those.
 * @param {boolean} isByPlace
 * @param {string} bookmark
 * @param {number} mostBytes
 */
export async function runBatch(flat, isByPlace, bookmark, mostBytes) {
  const primary = /** @type {D1Database | undefined} */ (env.DB);
  if (!primary?.prepare) throw new Error("wrangler.toml binds no D1 database as DB");
  const session = bookmark ? primary.withSession(bookmark) : undefined;
  const statements = [];
  for (let at = 0; at < flat.length; ) {
    const sql = String(flat[at++]);
    const count = Number(flat[at++]);
    statements.push((session ?? primary).prepare(sql).bind(...flat.slice(at, (at += count))));
  }
  const packed = new Packed(mostBytes);
  if (isByPlace) {
    const [columns = [], ...rows] = await statements[0].raw({ columnNames: true });
    packed.addString(session?.getBookmark() ?? "");
    packed.addOutcome(0, columns, rows);
  } else {
    const outcomes = /** @type {D1Result<object>[]} */ (await (session ?? primary).batch(statements));
    packed.addString(session?.getBookmark() ?? "");
    for (const { meta, results } of outcomes) packed.addOutcome(meta.changes, Object.keys(results[0] ?? {}), results.map(Object.values));
  }
  return packed;
}

/**
 * The result of a batch, packed as one list of numbers and one text, so that it is copied into wasm in bulk. It holds the bookmark, and for
 * each statement the number of changes, the columns and the values. Each list follows its length. A string's length is in `numbers`, and
 * its characters are in `text`.
 */
class Packed {
  /** @type {number[]} */
  numbers = [];
  text = "";
  #room;

  /** @param {number} mostBytes Rows past this size are left out. Wasm counts at least as many bytes, and so refuses such a result. */
  constructor(mostBytes) {
    this.#room = mostBytes;
  }

  /** wasm-bindgen would copy a string one character at a time. */
  get utf8() {
    return encoder.encode(this.text);
  }

  /** @param {string} string */
  addString(string) {
    this.numbers.push(string.length);
    this.text += string;
  }

  /**
   * @param {number} changes
   * @param {string[]} columns
   * @param {unknown[][]} rows
   */
  addOutcome(changes, columns, rows) {
    this.numbers.push(changes, columns.length);
    for (const name of columns) this.addString(name);
    const count = this.numbers.push(0) - 1;
    for (let index = 0; index < rows.length && this.#room >= 0; index++) {
      for (const value of rows[index]) this.#addValue(value);
      this.numbers[count] += rows[index].length;
    }
  }

  /** @param {unknown} value */
  #addValue(value) {
    this.#room -= 8;
    if (value === null) this.numbers.push(NULL);
    else if (typeof value === "number") this.numbers.push(NUMBER, value);
    else {
      const string = typeof value === "string" ? value : asLatin1(/** @type {number[]} */ (value));
      this.numbers.push(typeof value === "string" ? TEXT : BLOB);
      this.addString(string);
      this.#room -= string.length;
    }
  }
}

/** @param {number[]} bytes */
function asLatin1(bytes) {
  let string = "";
  for (let at = 0; at < bytes.length; at += 8192) string += String.fromCharCode(...bytes.slice(at, at + 8192));
  return string;
}
