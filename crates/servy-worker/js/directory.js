// The one object that knows which actors exist, for backups. A Worker has no way to list Durable Objects.

const PAGE = 10_000;

/** @typedef {{ enlist(name: string): Promise<void>, listed(after: string): Promise<string[]> }} Directory */
/** @typedef {{ ACTORS?: { getByName(name: string): Directory } }} Env */

/** @param {Env} env */
export function directory({ ACTORS }) {
  if (!ACTORS) throw new Error("wrangler.toml has no Durable Object binding named ACTORS, for the class Actors");
  return ACTORS.getByName("servy-directory/main");
}

/** @param {Env} env */
export async function listActors(env) {
  /** @type {string[]} */
  const names = [];
  for (let page; (page = await directory(env).listed(names.at(-1) ?? "")).length > 0; ) names.push(...page);
  return JSON.stringify(names.map((name) => ({ kind: name.split("/", 1)[0], key: name.slice(name.indexOf("/") + 1) })));
}

/**
 * @param {DurableObjectStorage} storage The directory's own.
 * @param {string} after
 */
export function readPage({ kv }, after) {
  return Array.from(kv.list({ startAfter: after, limit: PAGE }), ([name]) => name);
}
