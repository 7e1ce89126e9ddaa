// Counts rows as Cloudflare does: what each statement reports, each alarm, and each key.

export const counts = { rows: 0, transactions: 0, deliveries: 0, calls: {} };

let isMetered = false;

function wrap(object, name, after) {
  const prototype = Object.getPrototypeOf(object);
  const original = prototype[name];
  prototype[name] = function (...args) {
    const result = original.apply(this, args);
    after(result);
    return result;
  };
}

export function meter({ storage }) {
  if (isMetered) return;
  isMetered = true;
  // A cursor knows once it has been read.
  wrap(storage.sql, "exec", (cursor) => queueMicrotask(() => (counts.rows += cursor.rowsWritten)));
  wrap(storage, "transactionSync", () => (counts.transactions += 1));
  for (const [object, name] of [[storage, "setAlarm"], [storage, "deleteAlarm"], [storage.kv, "put"], [storage.kv, "delete"]]) {
    wrap(object, name, () => (counts.rows += 1));
  }
}
