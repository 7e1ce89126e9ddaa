// Calls between objects may be 16 deep. An object's calls start from the depth of the last call that it got, so a chain of work
// can get there though nothing is nested. An alarm starts from the top again, and an early one does an actor no harm.

/** @import { Context } from "./instance.js" */

/**
 * The calls of each object that wait for its alarm.
 * @type {WeakMap<Context, (() => void)[]>}
 */
const waiting = new WeakMap();

/** In case the platform is late with the alarm. Another call may have brought the object nearer the top meanwhile. */
const MAX_WAIT_MS = 2000;

/**
 * Such a call was never delivered.
 * @param {unknown} error
 */
export const isTooDeep = (error) => /subrequest depth limit exceeded/i.test(Object(error).message);

/**
 * A request has no alarm.
 * @param {Context} context
 * @returns {context is DurableObjectState}
 */
export const isObject = (context) => "storage" in context;

/** @param {DurableObjectState} state */
export const awaitsAlarm = (state) => waiting.has(state);

/**
 * Ends inside the object's next alarm, which is set for now. The alarm's handler sets the one that the actor had again.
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
 * Lets the calls that wait go on. Gives a promise, if there are any, which lasts until they have been sent.
 * @param {DurableObjectState} state
 */
export function resumeCalls(state) {
  const calls = waiting.get(state);
  waiting.delete(state);
  calls?.forEach((resume) => resume());
  return calls && scheduler.wait(1);
}
