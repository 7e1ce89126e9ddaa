// The Durable Object class, and its storage. The other halves are src/actor_objects.rs and src/storage.rs.

import { wasm } from "./instance.js";
import { recover } from "./tasks.js";

const ROLL_BACK = Symbol("roll back");

let lastObject = 0;

/** @param {typeof import("cloudflare:workers").DurableObject} DurableObject */
export function createActorClass(DurableObject) {
  return class Actors extends DurableObject {
    /** A new number each time the object wakes, since it may have lived elsewhere meanwhile. */
    #number = ++lastObject;

    /**
     * The reply, or `null` after a trap.
     * @param {string} envelope
     */
    deliver(envelope) {
      try {
        return wasm.servy_deliver(this.#number, this.ctx, envelope);
      } catch (trap) {
        recover(trap);
        return null;
      }
    }

    alarm() {
      try {
        wasm.servy_alarm(this.#number, this.ctx);
      } catch (trap) {
        recover(trap);
        // The runtime tries a failed alarm again.
        throw trap;
      }
    }
  };
}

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
  for (const row of cursor.raw()) flat.push(...row);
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
export function setAlarm({ storage }, due) {
  void (due === undefined ? storage.deleteAlarm() : storage.setAlarm(due));
}
