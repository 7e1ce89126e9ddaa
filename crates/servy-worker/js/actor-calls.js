// The caller's side of a message to an actor. The other half is src/actor_calls.rs.

/** @import { Context } from "./instance.js" */

/** @typedef {{ deliver(envelope: string): Promise<string | null> }} Stub */
/** @typedef {{ ACTORS?: { getByName(name: string): Stub } }} Env */

const MOST_TRIES = 4;
const MOST_STUBS = 256;

/**
 * Calls keep their order only on one stub, and a stub belongs to the request or the object that made it.
 * @type {WeakMap<Context, Map<string, Stub>>}
 */
const stubsByContext = new WeakMap();

/**
 * The envelope carries an id, so trying again applies it once at most.
 * @param {Env} env
 * @param {Context} context
 * @param {string} name
 * @param {string} envelope
 */
export async function callActor({ ACTORS }, context, name, envelope) {
  if (!ACTORS) throw new Error("wrangler.toml has no Durable Object binding named ACTORS, for the class Actors");
  const stubs = stubsByContext.get(context) ?? new Map();
  stubsByContext.set(context, stubs);
  for (let tries = 1; ; tries++) {
    const stub = stubs.get(name) ?? ACTORS.getByName(name);
    stubs.delete(name);
    stubs.set(name, stub);
    if (stubs.size > MOST_STUBS) stubs.delete(stubs.keys().next().value);
    try {
      return await stub.deliver(envelope);
    } catch (error) {
      // A stub that has thrown may be broken for good.
      if (stubs.get(name) === stub) stubs.delete(name);
      const { retryable, overloaded } = Object(error);
      if (!retryable || overloaded || tries === MOST_TRIES) throw error;
      await scheduler.wait(Math.random() * 25 * 2 ** tries);
    }
  }
}
