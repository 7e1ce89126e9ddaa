// A Durable Object's storage. The other half is src/actors/storage.rs.

import { awaitsAlarm, resumeCalls } from "./depth.js";
import { delist } from "./directory.js";
import { env } from "./instance.js";

const ROLL_BACK = Symbol("roll back");

/**
 * The objects whose actor is known to be in the directory.
 * @type {WeakSet<DurableObjectState>}
 */
export const listed = new WeakSet();

/**
 * The number of rows written, the number of columns, their names, and then the values row after row.
 * @param {DurableObjectState} state
 * @param {string} sql
 * @param {unknown[]} parameters
 */
export function query(state, sql, parameters) {
  const cursor = state.storage.sql.exec(sql, ...parameters);
  const names = cursor.columnNames;
  /** @type {unknown[]} */
  const flat = [0, names.length, ...names];
  // A statement with no columns has run to its end already.
  if (names.length > 0) for (const row of cursor.raw()) flat.push(...row);
  flat[0] = cursor.rowsWritten;
  return flat;
}

/**
 * @param {DurableObjectState} state
 * @param {() => boolean} work Tells whether to commit.
 */
export function transaction(state, work) {
  try {
    state.storage.transactionSync(() => {
      if (!work()) throw ROLL_BACK;
    });
  } catch (thrown) {
    if (thrown !== ROLL_BACK) throw thrown;
  }
}

/**
 * Sets or deletes the alarm. If no await comes between the actor's transaction and this call, the runtime commits both together.
 * @param {DurableObjectState} state
 * @param {number | undefined} due
 */
export function setAlarm(state, due) {
  // An alarm that resets the call depth is due at once, and its handler asks the actor for the next alarm.
  if (awaitsAlarm(state)) return;
  const { storage } = state;
  void (due === undefined ? storage.deleteAlarm() : storage.setAlarm(due));
}

/**
 * Sets the alarm again if the platform has given up on it. The alarm is read first, since reading costs no write.
 * @param {DurableObjectState} state
 * @param {number} due
 */
export async function restoreAlarm({ storage }, due) {
  if ((await storage.getAlarm()) === null) await storage.setAlarm(due);
}

/**
 * Frees the storage of an actor that is deleted.
 * @param {DurableObjectState} state
 * @param {string | undefined} name The actor's name in the directory.
 */
export function freeStorage(state, name) {
  listed.delete(state);
  // Calls that wait for an alarm (see depth.js) are resumed now, since the alarm is deleted with the storage.
  void resumeCalls(state);
  // Other messages must wait. Otherwise a message could recreate the actor and list it in the directory before this removes its name.
  void state.blockConcurrencyWhile(async () => {
    await state.storage.deleteAll();
    if (name !== undefined) await delist(env, name);
  });
}

/**
 * Runs `work` with foreign keys off. SQLite ignores the PRAGMA inside a transaction, and the runtime keeps a transaction open from any
 * write until the next await. So storage is synced before each PRAGMA.
 * @template T
 * @param {DurableObjectState} state
 * @param {() => T} work
 */
export async function withoutForeignKeys({ storage }, work) {
  await storage.sync();
  storage.sql.exec("PRAGMA foreign_keys = OFF");
  try {
    return work();
  } finally {
    await storage.sync();
    storage.sql.exec("PRAGMA foreign_keys = ON");
  }
}
