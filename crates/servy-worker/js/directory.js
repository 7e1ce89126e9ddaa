// The directory: Durable Objects that record which actors exist. Backups need it, since a Worker has no way to list Durable Objects. An
// actor is listed in the shard that its name hashes to, or in one of the next shards if that fails, so that no single object can block new
// actors.

import { MAX_TRIES, isWorthRetrying, pause, required, within } from "./retries.js";

/** Part of the stored format. The shard `main` holds the actors that format 1 listed (see docs/backups.md), and gets no new ones. */
const SHARDS = 16;
const ALL = ["main", ...Array(SHARDS).keys()];

const TIME_LIMIT_MS = 1000;

/**
 * @typedef {object} Directory
 * @property {(name: string, at: number) => Promise<void>} enlist
 * @property {(name: string, at: number) => Promise<void>} delist
 * @property {(after: string, most: number) => Promise<string[]>} listed
 */
/** @typedef {{ ACTORS?: { getByName(name: string): Directory } }} Env */

/**
 * @param {Env} env
 * @param {string | number} key
 */
function shard({ ACTORS }, key) {
  return required(ACTORS).getByName(`servy-directory/${key}`);
}

/** @param {string} name */
function shardIndexOf(name) {
  let hash = 0;
  for (let index = 0; index < name.length; index++) hash = Math.imul(hash ^ name.charCodeAt(index), 0x9e3779b1);
  return hash >>> 28;
}

/**
 * @param {Env} env
 * @param {string} name
 */
export async function enlist(env, name) {
  for (let tries = 1; ; tries++) {
    const listed = shard(env, (shardIndexOf(name) + tries - 1) % SHARDS).enlist(name, Date.now());
    try {
      return await (tries < MAX_TRIES ? within(TIME_LIMIT_MS, listed) : listed);
    } catch (error) {
      if (tries === MAX_TRIES) throw error;
    }
  }
}

/**
 * Removes a name from the directory. A failure is ignored: a stale name costs a backup one extra call, and does no other harm.
 * @param {Env} env
 * @param {string} name
 */
export function delist(env, name) {
  return within(TIME_LIMIT_MS, shard(env, shardIndexOf(name)).delist(name, Date.now())).catch(() => {});
}

/**
 * The next `most` names of each shard, as JSON.
 * @param {Env} env
 * @param {string} after
 * @param {number} most
 */
export async function listActors(env, after, most) {
  /** @param {string | number} key */
  const read = async (key) => {
    for (let tries = 1; ; tries++) {
      try {
        return await shard(env, key).listed(after, most);
      } catch (error) {
        if (!isWorthRetrying(error) || tries === MAX_TRIES) throw error;
        await pause(tries);
      }
    }
  };
  return JSON.stringify((await Promise.all(ALL.map(read))).flat());
}

/**
 * @param {DurableObjectStorage} storage A shard's own.
 * @param {string} after
 * @param {number} most
 */
export function readPage({ kv }, after, most) {
  return Array.from(kv.list({ startAfter: after, limit: most }), ([name]) => name);
}
