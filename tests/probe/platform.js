// Limits and faults of Cloudflare's network that local workerd lacks.

/** Only six fetches wait for their heads at once, and the others wait for those. */
export function limitConnections() {
  const { fetch } = globalThis;
  let open = 0;
  globalThis.fetch = async (...request) => {
    while (open === 6) await scheduler.wait(10);
    open += 1;
    try {
      return await fetch(...request);
    } finally {
      open -= 1;
    }
  };
}

/** Every other call that has no stream fails, and a page of a listing has two files at most. */
export function unsettleBucket(bucket) {
  const prototype = Object.getPrototypeOf(bucket);
  for (const name of ["head", "get", "put", "delete", "list", "createMultipartUpload"]) {
    const original = prototype[name];
    let calls = 0;
    prototype[name] = async function (...args) {
      if (!(args[1] instanceof ReadableStream) && ++calls % 2 === 1) throw new Error(`${name}: We encountered an internal error. (${calls % 4 === 1 ? 10001 : 10043})`);
      if (name === "list") args[0] = { ...args[0], limit: Math.min(2, args[0]?.limit ?? 2) };
      return original.apply(this, args);
    };
  }
}
