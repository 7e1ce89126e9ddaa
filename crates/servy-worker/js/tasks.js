// Polls the futures that wait in wasm. The other half is src/tasks.rs.

import { generation, replace, wasm } from "./instance.js";

/** @import { Context } from "./instance.js" */

/** @type {Map<number, (value: void) => void>} */
const sleepers = new Map();

/** @param {number} task */
export function wake(task) {
  sleepers.get(task)?.();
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
  // Wasm may still be on the stack, below the caller.
  await undefined;
  while (generation === home) {
    const woken = new Promise((resume) => sleepers.set(task, resume));
    let result;
    try {
      result = wasm.servy_poll(task);
    } catch (trap) {
      recover(trap);
    }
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
 */
export function cancel(task) {
  try {
    wasm.servy_cancel(task);
  } catch (trap) {
    recover(trap);
  }
  wake(task);
}

/**
 * @param {Context} context
 * @param {number} task
 */
export function runInBackground(context, task) {
  context.waitUntil(finish(task));
}
