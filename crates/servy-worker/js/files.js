// Files, in R2. The other half is src/storage.rs.

import { env } from "./instance.js";
import { MAX_TRIES, pause } from "./retries.js";
import { offerStream } from "./streams.js";

/** R2's documentation says to try these again: an internal error, no service, and too many writes to one key. */
const TRANSIENT = /\((10001|10043|10058)\)$/;
const TOO_OFTEN = /\(10058\)$/;

export const bucket = () => /** @type {R2Bucket} */ (env.FILES);

export const hasBucket = () => typeof bucket()?.createMultipartUpload === "function";

/**
 * @template T
 * @param {() => Promise<T>} call Must be safe to repeat, and so must not reuse a stream.
 * @returns {Promise<T>}
 */
export async function withRetries(call) {
  for (let tries = 1; ; tries++) {
    try {
      return await call();
    } catch (error) {
      const { message } = Object(error);
      if (tries === MAX_TRIES || !TRANSIENT.test(message)) throw error;
      // A key takes one write a second.
      if (TOO_OFTEN.test(message)) await scheduler.wait(1000);
      await pause(tries);
    }
  }
}

/** @param {string} key */
export const headFile = (key) => withRetries(() => bucket().head(key));

/** @param {string} key */
export const deleteFile = (key) => withRetries(() => bucket().delete(key));

/**
 * @param {number} offset
 * @param {number} length 0 for the whole file.
 */
const rangeOf = (offset, length) => (length ? { range: { offset, length } } : {});

/**
 * @param {string} key
 * @param {number} offset
 * @param {number} length
 */
export const getFile = (key, offset, length) => withRetries(() => bucket().get(key, rangeOf(offset, length)));

/**
 * @param {string} from
 * @param {string} to
 * @param {number} size Without the padding that the file may have.
 */
export async function renameFile(from, to, size) {
  const copy = await withRetries(async () => {
    const old = await bucket().get(from, rangeOf(0, size));
    return old && bucket().put(to, old.body, { httpMetadata: old.httpMetadata, customMetadata: old.customMetadata });
  });
  if (copy) await deleteFile(from);
  return copy;
}

/**
 * R2 may return a short page, even an empty one, so this keeps listing until it has `limit` objects or there are no more.
 * @param {string} prefix
 * @param {string} after
 * @param {number} limit
 */
export async function listFiles(prefix, after, limit) {
  /** @type {R2Object[]} */
  const objects = [];
  /** @type {R2ListOptions} */
  let start = after ? { startAfter: after } : {};
  while (objects.length < limit) {
    const page = await withRetries(() => bucket().list({ ...start, prefix, limit: limit - objects.length, include: ["httpMetadata", "customMetadata"] }));
    objects.push(...page.objects);
    if (!page.truncated) break;
    start = { cursor: page.cursor };
  }
  return objects;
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
