// The floor: the bytes and headers that Servy gave once for the same request, and no work but to wait for a body.

import { env } from "cloudflare:workers";

const { body, init, readsBody } = JSON.parse(decodeURIComponent(/** @type {{ ANSWER: string }} */ (env).ANSWER));

const answer = () => new Response(body, init);

export default { fetch: readsBody ? (/** @type {Request} */ request) => request.text().then(answer) : answer };
