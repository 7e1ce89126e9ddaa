// The wasm instance. Rust catches its own panics, so whatever is thrown out of wasm is a trap: a stack overflow
// or exhausted memory. Nothing in the instance can be trusted after one, and it is replaced. The same holds after the
// platform has ended a call for using too much CPU.

/**
 * @typedef {object} Exports What wasm-bindgen's module exports.
 * @property {(env: object, settings: string[]) => void} servy_start
 * @property {(size: number) => number} servy_inbox
 * @property {(methodEnd: number, urlEnd: number, bodyEnd: number) => number} servy_fetch
 * @property {(task: number) => unknown} servy_poll
 * @property {(task: number) => void} servy_cancel
 * @property {(object: number, state: DurableObjectState, envelope: string) => string} servy_deliver
 * @property {(object: number, state: DurableObjectState, hasCrashed: boolean) => void} servy_alarm
 * @property {(object: number, sockets: object, event: string, socket: string, text?: string, bytes?: Uint8Array) => string | undefined} servy_hub
 * @property {StartEvent} [servy_scheduled]
 * @property {StartEvent} [servy_queue]
 * @property {StartEvent} [servy_email]
 * @property {StartEvent} [servy_wake]
 * @property {() => void} __wbg_reset_state
 */

/** @typedef {(event: unknown, context: Context) => number} StartEvent Gives its task, or 0 if there is nothing to do. */

/** @typedef {{ waitUntil(work: Promise<unknown>): void }} Context */

/** @type {Exports} */
export let wasm;

/** @type {Record<string, unknown>} */
export let env;

/** How many wasm instances came before the current one. */
export let generation = 0;

/** @type {() => void} */
let startApplication;

/**
 * @param {Exports} exports
 * @param {Record<string, unknown>} bindings
 */
export function start(exports, bindings) {
  env = bindings;
  // wrangler.toml may give a var as a number or a boolean. Objects are bindings.
  const plain = Object.entries(env).filter(([, value]) => Object(value) !== value && value !== null);
  wasm = exports;
  startApplication = () => wasm.servy_start(env, plain.flat().map(String));
  startApplication();
}

export function replace() {
  generation += 1;
  wasm.__wbg_reset_state();
  startApplication();
}
