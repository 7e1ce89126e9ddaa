// The floor: no work at all, and the bytes and headers that the refuge gave once for the same request.

import { env } from "cloudflare:workers";

const { body, headers } = JSON.parse(decodeURIComponent(/** @type {{ ANSWER: string }} */ (env).ANSWER));

export default { fetch: () => new Response(body, { headers }) };
