// Files on their way into R2. The other half is src/storage.rs.
//
// R2 accepts a stream only if it is told the length first. So a file is uploaded in one of these ways:
// - A small file is buffered, and sent with one call, which can be retried.
// - A file of a known length is one stream. The runtime can pipe the rest of that stream without running our code.
// - A file whose length is nearly known, such as the only file of a form, is one stream too, padded with zeros.
// - Any other file that may be padded is one stream for each part, and the last part is padded. That can be many zeros, so
//   a few such files at a time are buffered instead, up to the size of a part.
// - Any remaining file is buffered and sent one part at a time.

import { bucket, withRetries } from "./files.js";
import { generation } from "./instance.js";
import { restOf } from "./streams.js";

/** @import { Context } from "./instance.js" */
/** @import { Message } from "./streams.js" */

/** The parts of a multipart upload must have equal sizes, and this is the smallest size that R2 allows. */
const PART_BYTES = 5 << 20;

const SMALL_BYTES = 256 << 10;

/** One `put` takes 5 GiB, less 5 MiB. */
const MAX_PUT_BYTES = 5115 * 2 ** 20;

const MAX_ROOMY_UPLOADS = 2;

/**
 * How many uploads are buffering more than `SMALL_BYTES` to avoid padding. The count restarts with each wasm instance, since the uploads of
 * an instance that trapped never end.
 */
let roomy = { generation, uploads: 0 };

/**
 * A call to R2 whose body is still being written.
 * @template T
 */
class Sending {
  #stream;
  #writer;
  #piping = new AbortController();

  /**
   * @param {number} length
   * @param {(body: ReadableStream) => Promise<T>} call
   */
  constructor(length, call) {
    this.room = length;
    this.#stream = new FixedLengthStream(length);
    this.#writer = this.#stream.writable.getWriter();
    this.result = call(this.#stream.readable);
    // If R2 gives up, a write would otherwise wait for it for ever.
    this.result.catch((error) => this.abort(error));
  }

  /** @param {Uint8Array} bytes */
  async write(bytes) {
    this.room -= bytes.length;
    await this.#writer.write(bytes);
  }

  /** Pads the stream with zeros up to its declared length, and returns R2's answer. */
  async end() {
    const zeros = new Uint8Array(Math.min(this.room, SMALL_BYTES));
    while (this.room > 0) await this.write(zeros.slice(0, this.room));
    if (this.#stream.writable.locked) await this.#writer.close();
    return this.result;
  }

  /** @param {ReadableStream} rest */
  async pipe(rest) {
    this.#writer.releaseLock();
    this.room = 0;
    await Promise.all([rest.pipeTo(this.#stream.writable, { signal: this.#piping.signal }), this.result]);
  }

  /** @param {unknown} reason */
  abort(reason) {
    this.#piping.abort(reason);
    this.#writer.abort(reason).catch(() => {});
  }
}

export class Upload {
  #key;
  #options;
  #limit;
  #fit;
  /** How much has been written, without padding. */
  #size = 0;
  #held = new Uint8Array();
  #heldLength = 0;
  #isRoomy = false;
  #outgoing = new Uint8Array();
  /** @type {Sending<R2Object> | undefined} */
  #whole;
  /** @type {Sending<R2UploadedPart> | undefined} */
  #part;
  /** @type {Promise<R2MultipartUpload> | undefined} */
  #multipart;
  /** @type {R2UploadedPart[]} */
  #parts = [];

  /**
   * @param {string} key
   * @param {string} contentType
   * @param {string} name
   * @param {number | undefined} length
   * @param {"exact" | "near" | "loose"} fit Unless it is exact, `length` is only the most that it can be, and the file may be padded.
   */
  constructor(key, contentType, name, length, fit) {
    this.#key = key;
    this.#options = { httpMetadata: { contentType }, customMetadata: /** @type {Record<string, string>} */ (name ? { name } : {}) };
    this.#limit = length;
    this.#fit = fit;
  }

  /**
   * @param {Uint8Array} chunk A view of wasm's memory.
   * @returns {Promise<void> | undefined}
   */
  write(chunk) {
    this.#size += chunk.length;
    if (this.#limit === undefined || (this.#fit === "loose" ? this.#size : this.#limit) <= SMALL_BYTES || this.#takeRoom()) {
      const rest = this.#hold(chunk);
      return rest.length > 0 ? this.#sendHeldParts(rest.slice()) : undefined;
    }
    return this.#stream(this.#copy(chunk), this.#limit);
  }

  /**
   * Has the runtime pipe the rest of the body to R2. Resolves to the length of that rest, or to `null` if the body fails. Returns
   * `undefined` instead of a promise if the body cannot be piped.
   * @param {Message} source
   */
  writeRest(source) {
    const limit = this.#limit;
    if (limit === undefined || this.#fit !== "exact" || limit <= SMALL_BYTES || limit > MAX_PUT_BYTES || this.#size >= limit) return undefined;
    return this.#pipe(source, limit);
  }

  async finish() {
    let object;
    if (this.#whole) {
      object = await this.#whole.end();
    } else if (this.#multipart) {
      if (this.#part) this.#parts.push(await this.#part.end());
      else if (this.#heldLength > 0) await this.#sendHeldPart();
      const multipart = await this.#multipart;
      object = await withRetries(() => multipart.complete(this.#parts));
    } else {
      const bytes = this.#takeHeld();
      object = await withRetries(() => bucket().put(this.#key, bytes, this.#options));
    }
    this.#whole = this.#part = this.#multipart = undefined;
    // What `complete` gives need not have the metadata.
    return { key: this.#key, size: this.#size, httpEtag: object.httpEtag, uploaded: object.uploaded, ...this.#options };
  }

  /**
   * Aborts the upload. If the abort fails, R2 drops the uploaded parts after a week.
   * @param {Context} context
   */
  abandon(context) {
    this.#leaveRoom();
    (this.#whole ?? this.#part)?.abort(new Error("The upload was abandoned."));
    if (this.#multipart) context.waitUntil(this.#multipart.then((multipart) => multipart.abort()).catch(() => {}));
  }

  /**
   * Copies the chunk into a reused buffer, so the copy is valid only until the next call. A new buffer for each chunk would leave tens of
   * megabytes for the garbage collector.
   * @param {Uint8Array} chunk
   */
  #copy(chunk) {
    if (this.#outgoing.length < chunk.length) this.#outgoing = new Uint8Array(chunk.length + 1024);
    this.#outgoing.set(chunk);
    return this.#outgoing.subarray(0, chunk.length);
  }

  /** Whether this upload may go on buffering. Takes one of the few places for that, if the upload needs one and one is free. */
  #takeRoom() {
    if (this.#fit !== "loose" || this.#whole || this.#multipart || this.#size > PART_BYTES) return false;
    if (roomy.generation !== generation) roomy = { generation, uploads: 0 };
    if (!this.#isRoomy && roomy.uploads < MAX_ROOMY_UPLOADS) {
      this.#isRoomy = true;
      roomy.uploads += 1;
    }
    return this.#isRoomy;
  }

  #leaveRoom() {
    if (this.#isRoomy) roomy.uploads -= 1;
    this.#isRoomy = false;
  }

  /**
   * Buffers the chunk, and returns the bytes that do not fit in the current part.
   * @param {Uint8Array} chunk
   */
  #hold(chunk) {
    const fitting = chunk.subarray(0, PART_BYTES - this.#heldLength);
    const length = this.#heldLength + fitting.length;
    if (length > this.#held.length) {
      const larger = new Uint8Array(Math.min(length <= SMALL_BYTES ? SMALL_BYTES : PART_BYTES, 4 * length));
      larger.set(this.#held);
      this.#held = larger;
    }
    this.#held.set(fitting, this.#heldLength);
    this.#heldLength = length;
    return chunk.subarray(fitting.length);
  }

  #takeHeld() {
    const bytes = this.#held.subarray(0, this.#heldLength);
    this.#heldLength = 0;
    return bytes;
  }

  #beginMultipart() {
    return (this.#multipart ??= withRetries(() => bucket().createMultipartUpload(this.#key, this.#options)));
  }

  /** @param {Uint8Array} rest */
  async #sendHeldParts(rest) {
    for (; rest.length > 0; rest = this.#hold(rest)) await this.#sendHeldPart();
  }

  async #sendHeldPart() {
    const multipart = await this.#beginMultipart();
    const bytes = this.#takeHeld();
    this.#parts.push(await withRetries(() => multipart.uploadPart(this.#parts.length + 1, bytes)));
  }

  /**
   * Sends what is held, and then `chunk`.
   * @param {Uint8Array} chunk
   * @param {number} limit
   */
  async #stream(chunk, limit) {
    const held = this.#takeHeld();
    this.#held = new Uint8Array();
    for (let rest of [held, chunk]) {
      while (rest.length > 0) {
        const sending = await this.#withRoom(limit);
        const piece = rest.subarray(0, sending.room);
        if (piece.length === 0) throw new Error("The file is longer than its declared length.");
        rest = rest.subarray(piece.length);
        await sending.write(piece);
      }
    }
    this.#leaveRoom();
  }

  /**
   * The stream that takes the next bytes.
   * @param {number} limit
   */
  async #withRoom(limit) {
    if (limit <= (this.#fit === "loose" ? PART_BYTES : MAX_PUT_BYTES)) {
      return (this.#whole ??= new Sending(limit, (body) => bucket().put(this.#key, body, this.#options)));
    }
    if (this.#part?.room) return this.#part;
    const multipart = await this.#beginMultipart();
    if (this.#part) this.#parts.push(await this.#part.end());
    const length = Math.min(PART_BYTES, limit - this.#parts.length * PART_BYTES);
    return (this.#part = new Sending(length, (body) => multipart.uploadPart(this.#parts.length + 1, body)));
  }

  /**
   * @param {Message} source
   * @param {number} limit
   */
  async #pipe(source, limit) {
    await this.#stream(new Uint8Array(), limit);
    const sending = await this.#withRoom(limit);
    const length = sending.room;
    // If either side fails, the other fails too. So only the order of the failures tells whether R2 or the body is at fault.
    let hasR2Failed = false;
    sending.result.catch(() => (hasR2Failed = true));
    try {
      await sending.pipe(/** @type {ReadableStream} */ (restOf(source)));
    } catch (error) {
      if (hasR2Failed || /\(\d{5}\)$/.test(Object(error).message)) throw error;
      return null;
    }
    this.#size = limit;
    return length;
  }
}
