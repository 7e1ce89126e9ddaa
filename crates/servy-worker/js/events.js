// The Worker's events other than requests. The other half is src/events.rs.

import { wasm } from "./instance.js";
import { finish, guarded } from "./tasks.js";

/** @import { Context } from "./instance.js" */

/**
 * The handlers that the application has, and one for Cron Triggers, which start its schedules.
 * @param {object} exports
 */
export function eventHandlers(exports) {
  const names = /** @type {const} */ (["scheduled", "queue", "email"]).filter((name) => `servy_${name}` in exports || name === "scheduled");
  return Object.fromEntries(names.map((name) => [name, handle.bind(null, name)]));
}

/**
 * @param {"scheduled" | "queue" | "email"} name
 * @param {{ scheduledTime?: number }} event
 * @param {unknown} _env
 * @param {Context} context
 */
async function handle(name, event, _env, context) {
  const tasks = [guarded(() => wasm[`servy_${name}`]?.(event, context) ?? 0)];
  if (name === "scheduled") tasks.push(guarded(() => wasm.servy_wake?.(event.scheduledTime, context) ?? 0));
  const outcomes = await Promise.all(tasks.map((task) => task === 0 || (task && finish(task))));
  // So that the platform counts it as failed, and tries a queue's batch again.
  if (!outcomes.every(Boolean)) throw new Error(`The ${name} event failed`);
}
