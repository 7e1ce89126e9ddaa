// Batches an actor's messages. Messages that are handled in one turn of the event loop share one write to the disk, but the runtime gives
// each message a turn of its own. So while an object is busy with writes, its messages are collected here and handled together.

const MAX_BATCH_SIZE = 128;

/** After a wait that collected no batch, this many writing messages are delivered without waiting. So a lone caller seldom waits. */
const BATCH_RETRY_AFTER_MESSAGES = 16;

/** @typedef {string | null} Reply */

export class Batches {
  /** @type {{ envelope: string, answer(reply: Reply | Promise<Reply>): void }[]} */
  #waiting = [];
  #isBusy = false;
  #untilNextTry = BATCH_RETRY_AFTER_MESSAGES;
  #deliver;
  #mayGoOn;

  /**
   * @param {(envelope: string) => Reply | Promise<Reply>} deliver
   * @param {() => boolean} mayGoOn False while the object's storage is being freed, for which the next message must wait.
   */
  constructor(deliver, mayGoOn) {
    this.#deliver = deliver;
    this.#mayGoOn = mayGoOn;
  }

  /**
   * @param {string} envelope
   * @returns {Reply | Promise<Reply>}
   */
  take(envelope) {
    if (!this.#isBusy && this.#waiting.length === 0) {
      const reply = this.#deliver(envelope);
      if (hasWritten(reply) && this.#mayGoOn()) this.#isBusy = --this.#untilNextTry <= 0;
      return reply;
    }
    if (this.#waiting.length === 0) setTimeout(() => this.#work(), 0);
    return new Promise((answer) => this.#waiting.push({ envelope, answer }));
  }

  #work() {
    let done = 0;
    let writes = 0;
    for (let mustPause = false; !mustPause && done < Math.min(this.#waiting.length, MAX_BATCH_SIZE); done++) {
      const { envelope, answer } = this.#waiting[done];
      const reply = attempt(this.#deliver, envelope);
      answer(reply);
      writes += Number(hasWritten(reply));
      mustPause = reply instanceof Promise || !this.#mayGoOn();
    }
    this.#waiting.splice(0, done);
    [this.#isBusy, this.#untilNextTry] = [writes > 1, BATCH_RETRY_AFTER_MESSAGES];
    // A timer, unlike a promise, waits for `blockConcurrencyWhile`.
    if (this.#waiting.length > 0) setTimeout(() => this.#work(), 0);
  }
}

/**
 * @param {(envelope: string) => Reply | Promise<Reply>} deliver
 * @param {string} envelope
 */
function attempt(deliver, envelope) {
  try {
    return deliver(envelope);
  } catch (error) {
    return Promise.reject(error);
  }
}

/** @param {Reply | Promise<Reply>} reply */
function hasWritten(reply) {
  return typeof reply === "string" && reply.endsWith('"wrote":true}}');
}
