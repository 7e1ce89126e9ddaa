// Cloudflare's rules for calling Durable Objects: retry with a fresh stub and some jitter, and never retry an overloaded object.

export const MAX_TRIES = 4;

/** @param {unknown} error */
export function isWorthRetrying(error) {
  const { retryable, overloaded } = Object(error);
  return Boolean(retryable) && !overloaded;
}

/** @param {number} tries The number of tries so far. */
export function pause(tries) {
  return scheduler.wait(Math.random() * 25 * 2 ** tries);
}

/**
 * The promise's result, unless that takes longer than `millis`.
 * @template T
 * @param {number} millis
 * @param {Promise<T>} promise
 * @returns {Promise<T>}
 */
export function within(millis, promise) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer came within ${millis} ms`)), millis);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * @template T
 * @param {T | undefined} binding
 */
export function required(binding) {
  if (!binding) throw new Error("wrangler.toml has no Durable Object binding named ACTORS, for the class Actors");
  return binding;
}
