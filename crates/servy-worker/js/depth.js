// Calls between Durable Objects may be at most 16 deep. An object's calls start from the depth of the last call that it received, so a
// chain of work can reach the limit although no calls are nested. An alarm resets the depth ("starts from the top"), and an early alarm
// does an actor no harm. So a call that is too deep is retried from an alarm.

/** @import { Context } from "./instance.js" */

/**
 * The calls of each object that wait for its alarm.
 * @type {WeakMap<Context, (() => void)[]>}
 */
const waiting = new WeakMap();

/** How long a call waits if the platform is late with the alarm. Another incoming call may have lowered the depth meanwhile. */
const MAX_WAIT_MS = 2000;

/**
 * Whether a call failed at the depth limit. Such a call was never delivered.
 * @param {unknown} error
 */
export const isTooDeep = (error) => /subrequest depth limit exceeded/i.test(Object(error).message);

/**
 * Whether the context is a Durable Object's. Only an object has an alarm; a request does not.
 * @param {Context} context
 * @returns {context is DurableObjectState}
 */
export const isObject = (context) => "storage" in context;

/** @param {DurableObjectState} state */
export const awaitsAlarm = (state) => waiting.has(state);

/**
 * Sets the object's alarm for now, and resolves inside that alarm. The alarm's handler then restores the actor's own alarm time.
 * @param {DurableObjectState} state
 * @returns {Promise<void>}
 */
export function startFromTheTop(state) {
  if (!waiting.has(state)) {
    console.warn("Calls between objects have become too deep, and go on from an alarm.");
    waiting.set(state, []);
    void state.storage.setAlarm(Date.now());
  }
  return new Promise((resume) => {
    const timer = setTimeout(resume, MAX_WAIT_MS);
    waiting.get(state)?.push(() => (clearTimeout(timer), resume()));
  });
}

/**
 * Resumes the calls that wait for the alarm. If there are any, returns a promise that resolves once they have been sent.
 * @param {DurableObjectState} state
 */
export function resumeCalls(state) {
  const calls = waiting.get(state);
  waiting.delete(state);
  calls?.forEach((resume) => resume());
  return calls && scheduler.wait(1);
}
