// The caller's side of a message to an actor. The other half is src/actors/calls.rs.

import { isObject, isTooDeep, startFromTheTop } from "./depth.js";
import { MAX_TRIES, isWorthRetrying, pause, required } from "./retries.js";

/** @import { Context } from "./instance.js" */

/** @typedef {{ deliver(envelope: string): Promise<string | null> }} Stub */
/** @typedef {{ ACTORS?: { getByName(name: string): Stub } }} Env */

const MAX_LINES = 256;

/**
 * Each context's lines, by object name. Calls keep their order only on one stub, and a stub belongs to the request or the Durable Object
 * that made it.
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
 * Drops the least recently used line. A line that is retrying calls is kept, or the next call would overtake them.
 * @param {Map<string, Line>} lines
 */
function dropOldest(lines) {
  for (const [name, line] of lines) {
    if (!line.isRetrying) return void lines.delete(name);
  }
}

/** The calls from one context to one Durable Object. An envelope carries an id, so a retried message is applied at most once. */
class Line {
  #context;
  #connect;
  /** @type {Stub | undefined} */
  #stub;
  /**
   * The end of the queue of calls. While calls are being retried, they and all later calls are sent one by one, to keep their order.
   * @type {Promise<unknown>}
   */
  #last = Promise.resolve();
  #queued = 0;
  /** A stub that has worked fails if its object has been reset since, however long ago. Such a failure is retried with a fresh stub. */
  #hasWorked = false;
  /** How often this line has reset the call depth (see depth.js). All the calls that were under way share one reset. */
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
   * @param {number} number The number of this try.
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
   * @param {number} number The number of this try.
   * @returns {Promise<string | null>}
   */
  #try(envelope, number) {
    return this.#deliver(envelope).catch((error) => this.#retry(envelope, number, error));
  }

  /**
   * @param {string} envelope
   * @param {number} tries The number of tries so far.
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
   * Retries a call that was too deep, after an alarm has reset the call depth. This is safe even for a message that may be sent only once,
   * since the message never arrived.
   * @param {string} envelope
   * @param {number} tries The number of tries so far, not counting those that were too deep.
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
