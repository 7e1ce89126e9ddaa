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
 * With no await between them, the runtime stores this together with the transaction before it.
 * @param {DurableObjectState} state
 * @param {number | undefined} due
 */
export function setAlarm(state, due) {
  // That one is due at once, and its handler asks the actor for the next.
  if (awaitsAlarm(state)) return;
  const { storage } = state;
  void (due === undefined ? storage.deleteAlarm() : storage.setAlarm(due));
}

/**
 * Sets the alarm if the platform has given up on it. Looking writes nothing.
 * @param {DurableObjectState} state
 * @param {number} due
 */
export async function restoreAlarm({ storage }, due) {
  if ((await storage.getAlarm()) === null) await storage.setAlarm(due);
}

/**
 * Frees the storage of an actor that is deleted.
 * @param {DurableObjectState} state
 * @param {string | undefined} name In the directory.
 */
export function freeStorage(state, name) {
  listed.delete(state);
  // The alarm that they wait for goes with the storage.
  void resumeCalls(state);
  // Other messages wait, or one that makes the actor anew could be listed before this one is struck off.
  void state.blockConcurrencyWhile(async () => {
    await state.storage.deleteAll();
    if (name !== undefined) await delist(env, name);
  });
}

/**
 * SQLite ignores this switch inside a transaction, and the runtime keeps one open from any write to the next wait.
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
