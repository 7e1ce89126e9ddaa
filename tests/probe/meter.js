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

/** The rows that D1 says each statement has read and written. */
export async function rowsInD1(database, statements) {
  const rows = [];
  for (const sql of statements) {
    const { meta } = await database.prepare(sql).all();
    rows.push({ read: meta.rows_read, written: meta.rows_written });
  }
  return rows;
}

/** The same, in a Durable Object. */
export function rowsInObject(storage, statements) {
  return statements.map((sql) => {
    const cursor = storage.sql.exec(sql);
    cursor.toArray();
    return { read: cursor.rowsRead, written: cursor.rowsWritten };
  });
}
