// Polls the futures that wait in wasm. The other half is src/tasks.rs.

import { generation, replace, wasm } from "./instance.js";

/** @import { Context } from "./instance.js" */

/** @type {Map<number, (value: void) => void>} */
const sleepers = new Map();

/** @param {number} task */
export function wake(task) {
  sleepers.get(task)?.();
}

/** Calls into wasm never nest. So outside a call, this is true only if the platform killed the last call half-way. */
let isInside = false;

/**
 * Call this before each call into wasm. No `catch` or `finally` runs when the platform kills a call, so only the next call can detect that
 * it happened.
 */
export function enter() {
  if (isInside) recover("the last call never returned, as when it runs out of CPU time");
  isInside = true;
}

export function leave() {
  isInside = false;
}

/**
 * Calls into wasm. Gives `undefined` after a trap.
 * @template T
 * @param {() => T} call
 */
export function guarded(call) {
  enter();
  try {
    return call();
  } catch (trap) {
    recover(trap);
    return undefined;
  } finally {
    leave();
  }
}

/**
 * Replaces an instance that trapped, and fails the tasks that were in it.
 * @param {unknown} trap
 */
export function recover(trap) {
  console.error("The wasm instance trapped, and is replaced:", String(trap));
  replace();
  for (const resume of sleepers.values()) resume();
  sleepers.clear();
}

/**
 * The task's result, or `undefined` if it was lost with its instance.
 * @param {number} task
 * @returns {Promise<unknown>}
 */
export async function finish(task) {
  const home = generation;
  // Yields first, since wasm may still be on the stack, below the caller.
  await undefined;
  while (generation === home) {
    const woken = new Promise((resume) => sleepers.set(task, resume));
    const result = guarded(() => (generation === home ? wasm.servy_poll(task) : undefined));
    if (result !== undefined) {
      sleepers.delete(task);
      return result;
    }
    await woken;
  }
  return undefined;
}

/**
 * Drops a task that waits. Its `finish` gives `null`.
 * @param {number} task
 * @param {number} home The generation of the wasm instance that started the task.
 */
export function cancel(task, home) {
  guarded(() => {
    if (generation !== home) return;
    wasm.servy_cancel(task);
    wake(task);
  });
}

/**
 * @param {Context} context
 * @param {number} task
 */
export function runInBackground(context, task) {
  context.waitUntil(finish(task));
}
