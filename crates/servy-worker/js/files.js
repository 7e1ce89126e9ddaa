// Files, in R2. The other half is src/storage.rs.

import { env } from "./instance.js";
import { offerStream } from "./streams.js";

/** @import { Context } from "./instance.js" */

/** R2 takes a stream only if its length is known, and else parts of one size, of which this is the least. */
const PART_BYTES = 5 << 20;

const bucket = () => /** @type {R2Bucket} */ (env.FILES);

export const hasBucket = () => typeof bucket()?.createMultipartUpload === "function";

/** @param {string} key */
export const headFile = async (key) => bucket().head(key);

/** @param {string} key */
export const deleteFile = async (key) => bucket().delete(key);

/**
 * @param {string} key
 * @param {number} offset
 * @param {number} length 0 for the whole file.
 */
export const getFile = async (key, offset, length) => bucket().get(key, length ? { range: { offset, length } } : {});

/**
 * @param {string} from
 * @param {string} to
 */
export async function renameFile(from, to) {
  const old = await bucket().get(from);
  if (!old) return null;
  const copy = await bucket().put(to, old.body, { httpMetadata: old.httpMetadata, customMetadata: old.customMetadata });
  await bucket().delete(from);
  return copy;
}

/**
 * @param {string} prefix
 * @param {string} after
 * @param {number} limit
 */
export async function listFiles(prefix, after, limit) {
  /** @type {R2ListOptions} */
  const options = { prefix, limit, include: ["httpMetadata", "customMetadata"] };
  let page = await bucket().list(after ? { ...options, startAfter: after } : options);
  // R2 may give fewer than it has, even none.
  while (page.truncated && page.objects.length === 0) page = await bucket().list({ ...options, cursor: page.cursor });
  return page.objects;
}

/** @param {R2Object | R2Object[] | null} objects */
export function metadataOf(objects) {
  const facts = (/** @type {R2Object} */ { key, size, httpEtag, uploaded, httpMetadata, customMetadata }) => ({
    key,
    content_type: httpMetadata?.contentType ?? "",
    name: customMetadata?.name ?? "",
    size,
    etag: httpEtag,
    stored_at: uploaded.getTime(),
  });
  return JSON.stringify([objects ?? []].flat().map(facts));
}

/** @param {R2ObjectBody | null} object */
export const offerBody = (object) => offerStream(object?.body ?? null);

/** A file on its way. It holds one part at most, and a file of one part takes one call. */
export class Upload {
  #key;
  #options;
  #held = new Uint8Array();
  #length = 0;
  /** @type {Promise<R2MultipartUpload> | undefined} */
  #multipart;
  /** @type {R2UploadedPart[]} */
  #parts = [];

  /**
   * @param {string} key
   * @param {string} contentType
   * @param {string} name
   */
  constructor(key, contentType, name) {
    this.#key = key;
    this.#options = { httpMetadata: { contentType }, customMetadata: /** @type {Record<string, string>} */ (name ? { name } : {}) };
  }

  /**
   * @param {Uint8Array} chunk A view of wasm's memory.
   * @returns {Promise<void> | undefined}
   */
  write(chunk) {
    const rest = this.#hold(chunk);
    return rest.length > 0 ? this.#sendParts(rest.slice()) : undefined;
  }

  async finish() {
    if (!this.#multipart) return bucket().put(this.#key, this.#held.subarray(0, this.#length), this.#options);
    await this.#sendPart();
    const object = await (await this.#multipart).complete(this.#parts);
    this.#multipart = undefined;
    // What `complete` gives need not have the metadata.
    return { key: this.#key, size: object.size, httpEtag: object.httpEtag, uploaded: object.uploaded, ...this.#options };
  }

  /**
   * Failing this, R2 drops the parts after a week.
   * @param {Context} context
   */
  abandon(context) {
    if (this.#multipart) context.waitUntil(this.#multipart.then((multipart) => multipart.abort()).catch(() => {}));
  }

  /**
   * Gives what does not fit in this part.
   * @param {Uint8Array} chunk
   */
  #hold(chunk) {
    const fitting = chunk.subarray(0, PART_BYTES - this.#length);
    const length = this.#length + fitting.length;
    if (length > this.#held.length) {
      const larger = new Uint8Array(Math.min(PART_BYTES, 4 * length));
      larger.set(this.#held);
      this.#held = larger;
    }
    this.#held.set(fitting, this.#length);
    this.#length = length;
    return chunk.subarray(fitting.length);
  }

  /** @param {Uint8Array} rest */
  async #sendParts(rest) {
    for (; rest.length > 0; rest = this.#hold(rest)) await this.#sendPart();
  }

  async #sendPart() {
    const multipart = await (this.#multipart ??= bucket().createMultipartUpload(this.#key, this.#options));
    this.#parts.push(await multipart.uploadPart(this.#parts.length + 1, this.#held.subarray(0, this.#length)));
    this.#length = 0;
  }
}
