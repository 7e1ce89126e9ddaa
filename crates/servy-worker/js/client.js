// Outgoing HTTP. The other half is src/http/client.rs.

import { fieldsOf } from "./responses.js";

export class Exchange {
  #controller = new AbortController();
  status = 0;
  headerLines = "";

  /**
   * @param {string} method
   * @param {string} url
   * @param {string} headers Names and values, each followed by a newline.
   * @param {Uint8Array} body A view of wasm's memory.
   */
  async send(method, url, headers, body) {
    const response = await fetch(url, {
      method,
      headers: fieldsOf(headers),
      body: body.length === 0 ? null : body.slice(),
      redirect: "manual",
      signal: this.#controller.signal,
    });
    this.status = response.status;
    for (const [name, value] of response.headers) this.headerLines += `${name}:${value}\n`;
    return response;
  }

  abort() {
    this.#controller.abort();
  }
}
