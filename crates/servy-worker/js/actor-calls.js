// The caller's side of a message to an actor. The other half is src/actors/calls.rs.

import { isObject, isTooDeep, startFromTheTop } from "./depth.js";
import { MAX_TRIES, isWorthRetrying, pause, required } from "./retries.js";

/** @import { Context } from "./instance.js" */

/** @typedef {{ deliver(envelope: string): Promise<string | null> }} Stub */
/** @typedef {{ ACTORS?: { getByName(name: string): Stub } }} Env */

const MAX_LINES = 256;

/**
 * Calls keep their order only on one stub, and a stub belongs to the request or the object that made it.
 * @type {WeakMap<Context, Map<string, Line>>}
 */
const linesByContext = new WeakMap();

/**
 * @param {Env} env
 * @param {Context} context
 * @param {string} name
 * @param {string} envelope
 * @param {boolean} mayRetry
 */
export async function callActor({ ACTORS }, context, name, envelope, mayRetry) {
  const lines = linesByContext.get(context) ?? new Map();
  linesByContext.set(context, lines);
  const line = lines.get(name) ?? new Line(context, () => required(ACTORS).getByName(name));
  lines.delete(name);
  lines.set(name, line);
  if (lines.size > MAX_LINES) dropOldest(lines);
  return line.call(envelope, mayRetry ? 1 : MAX_TRIES);
}

/**
 * A line whose calls are being tried again stays, or the next call would overtake them.
 * @param {Map<string, Line>} lines
 */
function dropOldest(lines) {
  for (const [name, line] of lines) {
    if (!line.isRetrying) return void lines.delete(name);
  }
}

/** The way to one object. An envelope carries an id, so trying it again applies it once at most. */
class Line {
  #context;
  #connect;
  /** @type {Stub | undefined} */
  #stub;
  /**
   * While calls are being tried again, they and all later ones go one by one, to keep their order.
   * @type {Promise<unknown>}
   */
  #last = Promise.resolve();
  #queued = 0;
  /** A stub that has worked fails once its object was reset, however long ago, and a fresh one will do. */
  #hasWorked = false;
  /** How often it has started from the top. All the calls that were under way share one such start. */
  #climbs = 0;

  /**
   * @param {Context} context
   * @param {() => Stub} connect
   */
  constructor(context, connect) {
    this.#context = context;
    this.#connect = connect;
  }

  get isRetrying() {
    return this.#queued > 0;
  }

  /**
   * @param {string} envelope
   * @param {number} number Of this try.
   */
  call(envelope, number) {
    if (this.#queued > 0) return this.#enqueue(() => this.#try(envelope, number));
    const climbs = this.#climbs;
    /** @param {unknown} error */
    const recover = (error) => (isTooDeep(error) && this.#climbs > climbs ? this.#try(envelope, number) : this.#retry(envelope, number, error));
    return this.#deliver(envelope).catch((error) => this.#enqueue(() => recover(error)));
  }

  /** @param {() => Promise<string | null>} work */
  #enqueue(work) {
    this.#queued += 1;
    const done = this.#last.then(work).finally(() => (this.#queued -= 1));
    this.#last = done.catch(() => {});
    return done;
  }

  /**
   * @param {string} envelope
   * @param {number} number Of this try.
   * @returns {Promise<string | null>}
   */
  #try(envelope, number) {
    return this.#deliver(envelope).catch((error) => this.#retry(envelope, number, error));
  }

  /**
   * @param {string} envelope
   * @param {number} tries So far.
   * @param {unknown} error
   * @returns {Promise<string | null>}
   */
  async #retry(envelope, tries, error) {
    // A stub that has thrown may be broken for good.
    this.#stub = undefined;
    if (isTooDeep(error) && isObject(this.#context)) return this.#retryFromTheTop(envelope, tries, this.#context);
    const wasStale = this.#hasWorked && !Object(error).overloaded;
    if (!(wasStale || isWorthRetrying(error)) || tries === MAX_TRIES) throw error;
    await pause(tries);
    return this.#try(envelope, tries + 1);
  }

  /** @param {string} envelope */
  async #deliver(envelope) {
    if (!this.#stub) [this.#stub, this.#hasWorked] = [this.#connect(), false];
    const reply = await this.#stub.deliver(envelope);
    this.#hasWorked = true;
    return reply;
  }

  /**
   * Even a message that may be sent only once can be sent again, since it never arrived.
   * @param {string} envelope
   * @param {number} tries So far, but for those that were too deep.
   * @param {DurableObjectState} state
   * @returns {Promise<string | null>}
   */
  async #retryFromTheTop(envelope, tries, state) {
    for (let climbs = 1; ; climbs++) {
      await startFromTheTop(state);
      this.#climbs += 1;
      try {
        return await this.#deliver(envelope);
      } catch (error) {
        if (!isTooDeep(error)) return this.#retry(envelope, tries, error);
        this.#stub = undefined;
        if (climbs === MAX_TRIES) throw error;
      }
    }
  }
}
